"""Dispersive shifts from perturbation theory."""

import math
from typing import Any

import numpy as np

from integrators.errors import CircuitError

from ..._checks import count, engineering, flag, number
from ...circuit import Circuit
from ...compiler import Model
from .band import choose_mode
from .linear import LinearCircuit
from .mode import Mode
from .perturbation import CoupledMode
from .shifts import MOST_MIXING, Shifts


def dispersive_shifts(
    circuit: Circuit | Model,
    mode: Mode | str | float,
    qubit: str | None = None,
    *,
    order: int = 2,
    photons: float = 0,
    self_energy: bool = True,
) -> Shifts:
    """How far each level of a qubit pulls one resonance, in Hz, by perturbation theory.

    Entry m is E(m, photons + 1) − E(m, photons) − f, in the quantum theory of the qubit and that
    mode alone: H/h = H_q + f a†a + λ n (a + a†) + λ²n²/f. A level that is too near resonance for
    the theory warns when it is read.

    Args:
        circuit: A circuit, or a model, which gives its `loading`, `coupling` and qubits.
        mode: One from `cq.modes`, or its frequency in Hz, or the name of an element, which means
            the lowest mode under 20 GHz that lives there.
        qubit: Its name, if there are several. Those that capacitors join to it are part of H_q,
            in their ground state, and the pull that they have without it is taken off.
        order: 2 or 4, in the coupling.
        photons: The number in the mode, or its mean. Only order 4 depends on it.
        self_energy: False drops λ²n²/f, as textbook models do. Only order 4 depends on it.
    """
    if count(order, "order", 2, 4) == 3:
        raise CircuitError("order is 3, but odd orders vanish. Use 2 or 4.")
    photons = number(photons, "photons", allow="zero")
    linear = LinearCircuit.of(circuit)
    name = linear.named_qubit(qubit)
    chosen = choose_mode(linear, mode)
    theory = _coupled(linear, name, chosen, flag(self_energy, "self_energy"))
    theirs, their_mixing = 0.0, 0.0
    for others, partner in linear.partners(name):
        alone = _coupled(others, partner, chosen, self_energy)
        theirs, their_mixing = _step(alone, 0, order, photons)
    label = linear.netlist.label(name)

    def shift(level: int) -> tuple[float, str | None]:
        state = linear.state_index(name, {name: level})
        together, mixing = _step(theory, state, order, photons)
        value, mixing = together - theirs, max(mixing, their_mixing)
        if mixing > MOST_MIXING:
            return value, (
                f"{label} in level {level} is too near resonance with the mode at "
                f"{engineering(chosen.frequency, 'Hz')} for perturbation theory at {photons:g} "
                f"photons: other states mix in with a weight of {mixing:.2g}, above the limit of "
                f"{MOST_MIXING:g}. Detune them, use fewer photons, or simulate with quantum_modes."
            )
        # Only the whole network can tell whether other modes are too close to be left out.
        doubt = linear.doubt({name: level}, steps=order // 2)
        return value, doubt or chosen.shift[name]._entry(level)[1]

    return Shifts(label, linear.netlist.qubits[name].levels, shift)


def _coupled(circuit: LinearCircuit, qubit: str, mode: Mode, self_energy: bool) -> CoupledMode:
    """A mode with a qubit's space, in the eigenstates of that space."""
    space, basis = circuit.space_of(qubit), circuit.basis_of(qubit)
    couplings = np.array([mode._charge_coupling(name) for name in space.qubits])
    # Loss gives the couplings a phase, which a Hamiltonian has no place for.
    real = (couplings * np.exp(-1j * np.angle(max(couplings, key=abs)))).real * circuit.is_two_way
    operator: Any = sum(coupling * space.charge(q) for q, coupling in enumerate(real))
    vectors, adjoint = basis.vectors, basis.vectors.conj().T
    return CoupledMode(
        basis.energies.ravel(),
        mode.frequency,
        lambda states: adjoint @ (operator @ (vectors @ states)),
        self_energy,
    )


def _step(theory: CoupledMode, state: int, order: int, photons: float) -> tuple[float, float]:
    """The shift of the step up from `photons`, and the largest mixing of the states that it joins.

    Up to fourth order the shift is linear in the photon number, so interpolation is exact.
    """
    numbers = range(math.floor(photons), math.ceil(photons) + 2)
    corrections = [theory.correction(state, n) for n in numbers]
    steps = np.diff([own.energies[order] for own in corrections])
    return float(np.interp(photons, numbers[:-1], steps)), max(own.mixing for own in corrections)
