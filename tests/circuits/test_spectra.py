"""Qubits' levels against scqubits and closed forms, and the three bases against each other."""

import numpy as np
import pytest
import scqubits
from scipy.constants import e, h

import circuitqed as cq
from circuitqed import CouplingCap, Fluxonium, Transmon
from circuitqed.units import GHz, fF, ns

from .common import every_scheme, feed, gap, relative_gap


def assert_agrees(qubit, peer):
    energies, vectors = peer.eigensys(qubit.levels)
    charge = peer.matrixelement_table("n_operator", evecs=vectors, evals_count=qubit.levels)
    np.testing.assert_allclose(qubit.energies / GHz, energies - energies[0], rtol=1e-9)
    assert relative_gap(abs(qubit.charge_matrix), abs(charge)) < 1e-9


@pytest.mark.parametrize("ng", [0.02, 0.25, 0.49, -1.3])
@pytest.mark.parametrize("ratio", [2, 10, 25, 60, 250])
def test_transmons_agree_with_scqubits(ratio, ng):
    peer = scqubits.Transmon(EJ=0.2 * ratio, EC=0.2, ng=ng, ncut=40)
    assert_agrees(Transmon(0.2 * ratio * GHz, 0.2 * GHz, ng=ng), peer)


@pytest.mark.parametrize("ng", [0, 0.5])
def test_transmons_agree_at_the_symmetric_offsets(ng):
    peer = scqubits.Transmon(EJ=8.805, EC=0.3522, ng=ng, ncut=40)
    assert_agrees(Transmon(8.805 * GHz, 0.3522 * GHz, ng=ng), peer)


@pytest.mark.parametrize("flux", [0, 0.2, 0.5])
@pytest.mark.parametrize("energies", [(8.91, 2.48, 0.5303), (4, 1, 1), (4, 1, 0.05), (1, 0.5, 3)])
def test_fluxoniums_agree_with_scqubits(energies, flux):
    EJ, EC, EL = energies
    peer = scqubits.Fluxonium(EJ=EJ, EC=EC, EL=EL, flux=flux, cutoff=400 if EL < 0.1 else 160)
    assert_agrees(Fluxonium(EJ * GHz, EC * GHz, EL=EL * GHz, flux=flux), peer)


def test_wells_behind_high_barriers_are_found():
    few, many = (Fluxonium(40 * GHz, 2e7, EL=5e7, flux=0.2, levels=count) for count in (20, 45))
    np.testing.assert_allclose(few.energies, many.energies[:20], rtol=1e-9)


def test_a_harmonic_fluxonium_has_a_ladder():
    qubit = Fluxonium(0, 1 * GHz, EL=2 * GHz, levels=40)
    np.testing.assert_allclose(qubit.energies, 4 * GHz * np.arange(40), rtol=1e-11)
    steps = np.sqrt(np.arange(1, 40) / 4)
    assert gap(qubit.charge_matrix, np.diag(steps, 1) + np.diag(steps, -1)) < 1e-10


def test_the_signed_charge_element_is_continuous_along_a_flux_sweep():
    qubits = [
        Fluxonium(4 * GHz, 1 * GHz, EL=1 * GHz, flux=flux, levels=4)
        for flux in np.linspace(0.4, 0.6, 201)
    ]
    matrices = np.array([qubit.charge_matrix for qubit in qubits])
    assert (matrices[:, 0, 1].real > 0.1).all()
    assert abs(np.diff(matrices, axis=0)).max() < 0.02
    waves = [np.interp(0.5, q.spectrum.phases, q.spectrum.wavefunctions[:, 1]) for q in qubits]
    assert abs(np.diff(waves)).max() < 0.02


def test_from_spectrum_meets_its_targets():
    qubit = Transmon.from_spectrum(5 * GHz, -0.3 * GHz)
    assert (qubit.f01, qubit.anharmonicity) == pytest.approx((5 * GHz, -0.3 * GHz), rel=1e-9)
    assert qubit.replace(levels=2).anharmonicity == pytest.approx(-0.3 * GHz)


def test_ec_counts_the_coupler_and_c_does_not():
    def compiled(Cg, **given):
        return cq.compile(feed(None) >> CouplingCap(Cg) >> Transmon(15 * GHz, name="q", **given))

    for Cg in (1 * fF, 20 * fF):
        found = [compiled(Cg, **given).qubits["q"].EC for given in ({"C": 80 * fF}, {"EC": 2e8})]
        assert found == pytest.approx([e**2 / (2 * h * (80 * fF + Cg)), 2e8], rel=1e-12)


@pytest.mark.parametrize("by", ["C", "EC"])
def test_two_joined_transmons_have_the_inverse_capacitance_matrix(by):
    inverse = e**2 / (2 * h) * np.linalg.inv(np.array([[90, -10], [-10, 90]]) * fF)
    given = {"C": 80 * fF} if by == "C" else {"EC": inverse[0, 0]}
    a, b = (
        Transmon(EJ * GHz, levels=10, name=name, **given) for name, EJ in (("a", 15), ("b", 12))
    )
    model = cq.compile(a >> CouplingCap(10 * fF) >> b)
    n, one = np.diag(np.arange(-12.0, 13)), np.eye(25)
    cosine = (np.eye(25, k=1) + np.eye(25, k=-1)) / 2
    own = [4 * inverse[0, 0] * n @ n - qubit.EJ * cosine for qubit in (a, b)]
    H = np.kron(own[0], one) + np.kron(one, own[1]) + 8 * inverse[0, 1] * np.kron(n, n)
    exact = np.linalg.eigvalsh(H)
    found = [model.dressed_frequencies[name] for name in "ba"]
    assert found == pytest.approx(exact[1:3] - exact[0], rel=1e-8)


QUBITS = {
    "transmon": (Transmon(8.805 * GHz, 0.3522 * GHz, ng=0.3, name="q"), 50),
    "fluxonium": (Fluxonium(2 * GHz, 2 * GHz, EL=1 * GHz, flux=0.15, name="q"), 149),
}


def driven(qubit, angle=1.0):
    """A pulse that would turn two levels by `angle`, through a coupler that is 4% of CΣ."""
    sigma, beta, Cg = 0.2 * ns, 0.04, 0.04 * e**2 / (2 * h * qubit.EC)
    rate = 4 * np.pi * e * beta * qubit.charge_matrix[0, 1].real / h
    pulse = cq.Gaussian(angle / (rate * sigma * np.sqrt(2 * np.pi)), qubit.f01, sigma)
    return feed(pulse) >> CouplingCap(Cg) >> qubit


@pytest.mark.parametrize("kind", QUBITS)
def test_the_phase_mesh_converges_to_exact_eigenstates_at_second_order(kind):
    qubit, nodes = QUBITS[kind]
    circuit = driven(qubit)
    exact, errors = cq.simulate(circuit, 2 * ns, samples=9).populations(), []
    for factor in (1, 2, 4):
        model = cq.compile(circuit, basis="fem-eigen", phase_nodes=nodes * factor)
        spectrum = model.qubits["q"]
        errors.append(
            [
                abs(spectrum.f01 - qubit.f01),
                abs(spectrum.charge_matrix[0, 1] - qubit.charge_matrix[0, 1]),
                gap(cq.simulate(model, 2 * ns, samples=9).populations(), exact),
            ]
        )
    orders = -np.diff(np.log2(errors), axis=0)
    assert gap(orders[-1], 2) < 0.1, orders


@pytest.mark.filterwarnings("ignore:The top level")
@pytest.mark.parametrize("kind", QUBITS)
def test_the_mesh_eigenstates_approach_the_full_mesh_as_levels_are_added(kind):
    qubit, nodes = QUBITS[kind]

    def populations(basis, levels):
        circuit = driven(qubit.replace(levels=levels), 2.0)
        model = cq.compile(circuit, basis=basis, phase_nodes=nodes)
        return cq.simulate(model, 2 * ns, samples=9).populations()[:, :2]

    full = populations("fem", 6)
    errors = [gap(populations("fem-eigen", levels), full) for levels in (2, 4, 8, 16)]
    assert errors == sorted(errors, reverse=True)
    assert errors[0] > 1e-3 and errors[-1] < 1e-5, errors


@every_scheme
@pytest.mark.parametrize("basis", ["eigen", "fem", "fem-eigen"])
@pytest.mark.parametrize("kind", QUBITS)
def test_every_scheme_runs_every_basis(kind, basis, scheme):
    qubit, nodes = QUBITS[kind]
    circuit, mesh = driven(qubit), {} if basis == "eigen" else {"phase_nodes": nodes}
    result = cq.simulate(
        cq.compile(circuit, basis=basis, **mesh), 2 * ns, integrator=scheme, samples=9
    )
    same_levels = cq.compile(circuit, basis="fem-eigen" if mesh else "eigen", **mesh)
    expected = cq.simulate(same_levels, 2 * ns, samples=9)
    assert expected.populations()[-1, 1] > 0.01
    assert gap(result.populations(), expected.populations()) < 2e-3
    assert gap(result.charge(), expected.charge()) < 5e-3


def test_a_coarse_phase_mesh_warns():
    with pytest.warns(cq.AccuracyWarning, match="On 8 phase nodes"):
        cq.compile(QUBITS["transmon"][0], basis="fem-eigen", phase_nodes=8)


def test_levels_that_reach_the_pins_warn():
    with pytest.warns(cq.AccuracyWarning, match="±6π"):
        cq.compile(Fluxonium(4 * GHz, 1 * GHz, EL=0.05 * GHz), basis="fem-eigen", phase_nodes=500)
