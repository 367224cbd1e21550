"""The Legendre transform, and the rule by which it changes a capacitance matrix."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from integrators.system import Array

from .variables import Expr, e, h


def legendre(lagrangian: Expr, velocity: Expr, momentum: Expr) -> Expr:
    """momentum · velocity − lagrangian, in terms of momentum = ∂lagrangian/∂velocity.

    The Lagrangian is quadratic in the velocity. If it holds none, the result is just its negative.
    """
    conjugate = sp.diff(lagrangian, velocity)
    mass = sp.diff(conjugate, velocity)
    if mass == 0:
        return -lagrangian
    return (momentum - conjugate.subs(velocity, 0)) ** 2 / (2 * mass) - lagrangian.subs(velocity, 0)


@cache
def _pivot_rule() -> Callable[..., Any]:
    """How one entry of each kind changes when a single voltage is traded for its charge."""
    own, to_i, to_j, between, V, V_i, V_j, Q = sp.symbols("own to_i to_j between V V_i V_j Q")
    lagrangian = own * V**2 / 2 + (to_i * V_i + to_j * V_j) * V + between * V_i * V_j
    routhian = -legendre(lagrangian, V, Q)
    entries = [sp.diff(routhian, a, b) for a, b in ((Q, Q), (Q, V_i), (V_i, V_j))]
    rule: Callable[..., Any] = sp.lambdify([own, to_i, to_j, between], entries, [np])
    return rule


def trade_for_charges(capacitance: Array, indices: Sequence[int]) -> Array:
    """Legendre-transform ½ Vᵀ C V in the voltages at `indices`. It takes floats or symbols.

    The result is the Hessian of the Routhian, in those charges and the other voltages. Its block
    of charges is −(C⁻¹), which gives E_C. Its mixed block is −β. Its block of voltages is the load
    that the network is left with.
    """
    matrix = capacitance
    for k in indices:
        row = matrix[k]
        corner, edge, matrix = _pivot_rule()(row[k], row[:, None], row[None, :], matrix)
        matrix[k, :] = matrix[:, k] = edge[:, 0]
        matrix[k, k] = corner
    return matrix


@cache
def charging_energy() -> Expr:
    """E_C/h as a function of C_Σ, defined by H = 4 E_C n² for n Cooper pairs."""
    C, V, n = sp.symbols("C_Sigma V n", positive=True)
    return sp.Lambda(C, sp.diff(legendre(C * V**2 / 2, V, 2 * e * n), n, 2) / (8 * h))
