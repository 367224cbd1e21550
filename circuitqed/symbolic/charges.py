"""Legendre transforms of capacitance matrices, in a form that people can read."""

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np
import sympy as sp

from integrators.system import Array

from .legendre import trade_for_charges
from .notation import Notation
from .variables import Expr

_ROUNDING = 1e-12
_LONGEST = 20  # operations in an entry, beyond which it gets a name of its own
_LARGEST_FACTORED = 5  # rows: factoring is slow


def hessian(energy: Expr, variables: Sequence[Expr]) -> Array:
    """The matrix of a quadratic form, as an array of expressions."""
    slopes = [sp.diff(energy, variable) for variable in variables]
    return np.array([[sp.diff(slope, other) for other in variables] for slope in slopes], object)


def quadratic_form(matrix: Array, variables: Sequence[Expr]) -> Expr:
    """½ xᵀ matrix x, with one term for each pair of variables."""
    pairs = combinations_with_replacement(range(len(variables)), 2)
    return sp.Add(
        *(
            sp.Mul(sp.S.Half if i == j else 1, matrix[i, j], variables[i], variables[j])
            for i, j in pairs
        )
    )


def trade(matrix: Array, indices: Sequence[int], notation: Notation) -> tuple[Array, list[int]]:
    """`trade_for_charges`, and which of the `indices` were traded.

    A voltage that is left with no capacitance has no conjugate charge: it is just the reference
    for the others. Between trades long entries are abbreviated, or they would grow exponentially.
    """
    traded, scales = [], [notation.number(entry) for entry in matrix.diagonal()]
    for k in indices:
        if notation.number(matrix[k, k]) <= _ROUNDING * scales[k]:
            continue
        before, matrix = matrix, trade_for_charges(matrix, [k])
        for i, j in np.argwhere(np.triu(matrix != before)):
            entry = sp.sympify(matrix[i, j])
            if notation.values:
                cancels = k not in (i, j) and abs(entry) <= _ROUNDING * abs(before[i, j])
                entry = sp.S.Zero if cancels else entry
            elif len(matrix) <= _LARGEST_FACTORED:
                entry = sp.factor(entry)
            if k != indices[-1] and sp.count_ops(entry) > _LONGEST:
                entry = notation.abbreviate(entry)
            matrix[i, j] = matrix[j, i] = entry
        traded.append(k)
    return matrix, traded
