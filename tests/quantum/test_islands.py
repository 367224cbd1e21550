"""The mode at zero frequency of a conductor that only capacitors reach."""

import numpy as np
import pytest
import qutip
from scipy.constants import e, hbar

import circuitqed as cq
from circuitqed import Circuit, CouplingCap, Ground, Inductor, Line, Node, Resistor, Transmon
from circuitqed.units import GHz, fF, kHz, mm, nH, ns

from . import oracles

SILICON = cq.Medium.from_impedance(50, 6.2)
EJS, OWN, CG, PAD, L = (15 * GHz, 14 * GHz), 75 * fF, 6 * fF, 500 * fF, 2 * nH


def ends(EJs=EJS, levels=5):
    a, b = (Transmon(EJs[i], C=OWN, levels=levels, name=name) for i, name in enumerate("ab"))
    return a >> CouplingCap(CG), CouplingCap(CG) >> b


def lumped_bus():
    (left, right), x, y = ends(), Node(), Node()
    pads = (node >> CouplingCap(PAD) >> Ground() for node in (x, y))
    return Circuit(left >> x >> Inductor(L) >> y >> right, *pads)


def exact_lumped_bus(fock):
    """With no charge on the two pads together, their difference is one oscillator."""
    C = np.diag([OWN, OWN, PAD, PAD]) + CG * np.kron([[1, -1], [-1, 1]], np.eye(2))
    charges = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, -1]])
    inverse = charges.T @ np.linalg.inv(C) @ charges
    omega, a = np.sqrt(inverse[2, 2] / L), qutip.destroy(fock)
    parts = [oracles.transmon(EJS[i], oracles.charging_energy(inverse[i, i]), 5) for i in (0, 1)]
    zero_point = np.sqrt(hbar * omega / (2 * inverse[2, 2])) / (2 * e)
    parts.append((omega * ns * a.dag() * a, zero_point * (a + a.dag())))
    H, n = (
        [qutip.expand_operator(p[k], [5, 5, fock], i) for i, p in enumerate(parts)] for k in (0, 1)
    )
    J = 8 * oracles.charging_energy(inverse) * oracles.RADIANS
    return sum(H) + sum(J[i, j] * n[i] * n[j] for i in range(3) for j in range(i))


def test_a_floating_lumped_bus_matches_its_exact_hamiltonian():
    H = exact_lumped_bus(8)
    energies, vectors = oracles.dressed(H)
    E, model = energies.reshape(5, 5, 8)[..., 0], cq.compile(lumped_bus(), quantum_modes=1, fock=5)
    assert model.dressed_frequencies["a"] == pytest.approx(E[1, 0], abs=1 * kHz)
    assert model.zz("a", "b") == pytest.approx(E[1, 1] - E[1, 0] - E[0, 1], abs=1 * kHz)

    result = cq.simulate(model, 10 * ns, initial={"a": [1, 1], "b": [1, 1j]}, samples=4)
    start = vectors.reshape(-1, 5, 5, 8)[:, :2, :2, 0].reshape(-1, 4) @ [1, 1j, 1, 1j] / 2
    states = (oracles.evolve(H, start, result.times) @ vectors.conj()).reshape(4, 25, 8)
    expected = states @ states.conj().transpose(0, 2, 1)
    assert abs(result.density_matrix("a", "b", frame="lab") - expected).max() < 1e-4
    assert abs(result.energy / result.energy[0] - 1).max() < 1e-6


def exchange(middle, **options):
    """Half the splitting of two equal qubits, in Hz."""
    left, right = ends((EJS[0],) * 2, levels=3)
    H = cq.to_qutip(cq.compile(left >> middle >> right, **options), fock=2).H0
    return np.diff(H.eigenenergies()[1:3])[0] / (4 * np.pi)


def test_exchange_through_a_line_converges_to_its_transfer_impedance():
    qubit, bus = Transmon(EJS[0], oracles.charging_energy(1 / (OWN + CG))), Line(4 * mm, SILICON)
    omega, charge = 2 * np.pi * qubit.f01, 2 * e * CG / (OWN + CG) * abs(qubit.charge_matrix[0, 1])
    expected = (
        charge**2 * omega * 50 / np.sin(omega * bus.length / SILICON.velocity) / hbar / 2 / np.pi
    )
    one, three = (exchange(bus, quantum_modes=k, max_frequency=20 * GHz) for k in (1, 3))
    assert one == pytest.approx(expected, rel=0.1)
    assert three == pytest.approx(expected, rel=0.025)


@pytest.mark.parametrize("loss", [{}, {"R": 10.0, "G": 1e-4}])
def test_a_short_trace_couples_as_its_capacitance_does(loss):
    trace, node = Line(0.2 * mm, cq.Medium(SILICON.L, SILICON.C, **loss)), Node()
    lumped = Circuit(node, node >> CouplingCap(trace.length * SILICON.C) >> Ground())
    assert exchange(trace, quantum_modes=1) == pytest.approx(exchange(lumped), rel=2e-3)


def test_qubits_on_a_matched_line_stay_apart():
    (left, right), line = ends(), Line(2 * mm, SILICON)
    readout = left["a"] >> CouplingCap(CG) >> Line(4 * mm, SILICON) >> Ground()
    feed = Resistor(50) >> line >> Resistor(50)
    circuit = Circuit(feed, left >> line.start, line.end >> right, readout)
    assert len(cq.compile(circuit, quantum_modes=1).system.groups) == 2
