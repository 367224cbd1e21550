"""The network's half of the second-order schemes: Newmark's recurrence on half-step voltages.

With v⁻ and v⁺ the voltages half a step before and after the flux φ, and Δv = v⁺ − v⁻::

    (M + γhR + βh²K) Δv = h (D w − R v⁻ − K φ − (γ − ½) h K v⁻) + B_out (a⁺ − a⁻)

β = 0, γ = ½ is the leapfrog, and β = ¼, γ = ½ the trapezoidal rule. Nothing here inverts M.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..islands import find_islands
from ..system import Array, State, System
from .factors import Factors, factorise, solve
from .jit import helper
from .products import INDEX, Entries, Rows, add_product, copy, fill, flatten, pack_forms
from .recorder import Snapshot

_REGAUGE_STEPS = 256


class Network(NamedTuple):
    """The recurrence's matrices, for one step h."""

    h: float
    factors: Factors
    forcing: Entries
    """Gives the right-hand side, short of the qubits' part, from (φ, v⁻, w)."""
    injection: Entries
    sensing: Entries
    direct: Entries
    feedback: Entries
    observables: Rows
    regauge: Entries


class Fields(NamedTuple):
    """The recurrence's state and scratch space. The first three are views of `known`."""

    flux: Array
    before: Array
    inputs: Array
    known: Array
    after: Array
    force: Array
    scratch: Array
    mean_before: Array
    mean_after: Array
    mean_change: Array
    controls: Array
    """u, and then a constant 1 that weights the generator's constant part."""


def networks(system: System, h: float, beta: float, gamma: float) -> tuple[Network, Network]:
    """The matrices of the opening half step from t = 0, and those of every later step."""
    # Explicit steps make an unknown without mass grow, so a line's loss is always averaged.
    betas = np.full(system.nodes, float(beta))
    betas[system.relaxing] = max(beta, gamma / 2)
    M, R, K, D = system.M, system.R, system.K, system.D
    implicit_K = h * h * sparse.diags_array(betas) @ K
    later = Network(
        h=h,
        factors=factorise(M + gamma * h * R + implicit_K),
        forcing=flatten(h * sparse.hstack([-K, -R - (gamma - 0.5) * h * K, D])),
        injection=flatten(system.B_out),
        sensing=flatten(system.B_in.T),
        direct=flatten(system.W),
        feedback=flatten(system.F),
        observables=pack_forms(system.A),
        regauge=_regauge(system),
    )
    opening = sparse.hstack([-h / 2 * K, -gamma * h * R - implicit_K, gamma * h * D])
    return later._replace(forcing=flatten(opening)), later


def _regauge(system: System) -> Entries:
    """Takes out of the flux whatever offset K cannot feel.

    Charge trapped on a floating line makes its flux grow for ever, and rounding error with it.
    """
    nodes, islands = find_islands(system.K, system.driven, system.relaxing)
    # An island's last node is its reference, so that it is the last to change.
    references = np.zeros(len(nodes), int)
    np.maximum.at(references, islands, nodes)
    return Entries(nodes.astype(INDEX), references[islands].astype(INDEX), -np.ones(len(nodes)))


def new_fields(system: System, initial: State) -> Fields:
    """The state at t = 0, where "before" means t = 0 itself."""
    n, means = system.nodes, system.means(initial.y)
    known = np.concatenate([initial.flux, initial.voltage, np.zeros(system.D.shape[1])])
    return Fields(
        flux=known[:n],
        before=known[n : 2 * n],
        inputs=known[2 * n :],
        known=known,
        after=np.zeros(n),
        force=np.zeros(n),
        scratch=np.zeros(n),
        mean_before=means,
        mean_after=means.copy(),
        mean_change=np.zeros(system.channels),
        controls=np.append(np.zeros(system.channels), 1.0),
    )


@helper
def gather_force(network: Network, fields: Fields, inputs: Array) -> None:
    """The part of the right-hand side that the qubits do not change."""
    copy(inputs, fields.inputs)
    fill(fields.force, 0.0)
    add_product(network.forcing, fields.known, fields.force)


@helper
def find_controls(network: Network, fields: Fields, inputs: Array) -> None:
    """From the qubits' means half a step ahead, find the voltages and the controls there."""
    for k in range(len(fields.mean_change)):
        fields.mean_change[k] = fields.mean_after[k] - fields.mean_before[k]
        fields.controls[k] = 0.0
    copy(fields.force, fields.after)
    add_product(network.injection, fields.mean_change, fields.after)
    solve(network.factors, fields.after, fields.scratch)
    for i in range(len(fields.after)):
        fields.after[i] += fields.before[i]
    add_product(network.sensing, fields.after, fields.controls)
    add_product(network.direct, inputs, fields.controls)
    add_product(network.feedback, fields.mean_after, fields.controls)


@helper
def take_snapshot(network: Network, fields: Fields, snapshot: Snapshot) -> None:
    """The quantities at the whole step, between the two half steps."""
    for i in range(len(fields.flux)):
        snapshot.flux[i] = fields.flux[i]
        snapshot.voltage[i] = snapshot.velocity[i] = (fields.after[i] + fields.before[i]) / 2
        snapshot.slew[i] = (fields.after[i] - fields.before[i]) / network.h
    for k in range(len(fields.mean_change)):
        snapshot.mean[k] = fields.mean_before[k] + fields.mean_change[k] / 2
        snapshot.mean_rate[k] = fields.mean_change[k] / network.h


@helper
def move_on(network: Network, fields: Fields, step: int) -> None:
    """Make the whole step after this one the present."""
    if step % _REGAUGE_STEPS == 0:
        add_product(network.regauge, fields.flux, fields.flux)
    for i in range(len(fields.flux)):
        fields.flux[i] += network.h * fields.after[i]
        fields.before[i] = fields.after[i]
    copy(fields.mean_after, fields.mean_before)
