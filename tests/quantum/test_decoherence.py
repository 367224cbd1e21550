"""T1, Tphi and thermal populations."""

import numpy as np
import pytest
import qutip
from scipy.constants import e, hbar

import circuitqed as cq
from circuitqed import CouplingCap, Transmon, VoltageSource
from circuitqed.units import GHz, fF, ns, uV

from . import oracles

T1, TPHI, CG = 40 * ns, 30 * ns, 0.2 * fF
T2 = 1 / (1 / (2 * T1) + 1 / TPHI)


def driven(drive=None, **options):
    qubit = Transmon(15 * GHz, 0.25 * GHz, name="q", **{"levels": 4} | options)
    return VoltageSource(drive, name="drive") >> CouplingCap(CG) >> qubit


def test_an_excited_state_relaxes_to_the_thermal_population():
    circuit = driven(T1=T1, thermal_population=0.08, levels=2)
    with pytest.warns(cq.AccuracyWarning, match="top level"):
        result = cq.simulate(circuit, 100 * ns, initial={"q": 1}, samples=11)
    expected = 0.08 + 0.92 * np.exp(-result.times / T1)
    assert result.populations()[:, 1] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("scheme", [cq.Radau(), cq.CrankNicolson(), cq.Newmark()], ids=repr)
def test_t1_and_ramsey_decays(scheme):
    start, tolerance = {"q": [1, 1]}, 1e-8 if scheme == cq.Radau() else 1e-3
    result = cq.simulate(driven(T1=T1, Tphi=TPHI), 20 * ns, initial=start, integrator=scheme)
    t, detuning = result.times, 0.1 * GHz
    x, _, z = result.bloch(frame=result.circuit["q"].f01 - detuning).T
    assert z == pytest.approx(1 - np.exp(-t / T1), abs=tolerance)
    assert x == pytest.approx(np.exp(-t / T2) * np.cos(2 * np.pi * detuning * t), abs=tolerance)


def test_an_echo_undoes_a_detuning_but_not_the_dephasing():
    # A fluxonium at half flux is all but a two-level system, so a plain π pulse is exact enough.
    T2, wait = 2000 * ns, 400 * ns
    qubit = cq.Fluxonium(4 * GHz, 1 * GHz, EL=1 * GHz, flux=0.5, levels=3, Tphi=T2, name="q")
    rabi_per_volt = 2 * np.pi * 4 * qubit.EC * CG / e * qubit.charge_matrix[0, 1].real
    sigma = 20 * ns
    amplitude = np.pi / (rabi_per_volt * sigma * np.sqrt(2 * np.pi))
    flip = cq.Gaussian(amplitude, qubit.f01, sigma, center=wait)
    circuit = VoltageSource(flip) >> CouplingCap(CG) >> qubit

    def echo(offset):
        drives = {"q.flux": cq.FlatTop(offset, 0, 2 * wait, rise=10 * ns)}
        result = cq.simulate(circuit, 2 * wait, initial={"q": [1, 1]}, drives=drives, samples=5)
        return result.bloch() @ [1, 1j, 0]

    tuned, detuned = echo(0), echo(1.5e-3)
    assert abs(tuned[-1]) == pytest.approx(np.exp(-2 * wait / T2), abs=1e-3)
    assert abs(np.angle(detuned[1] / tuned[1])) > 0.5
    assert abs(np.angle(detuned[-1] / tuned[-1])) < 0.02


def test_a_driven_run_matches_mesolve():
    circuit = driven(T1=T1, Tphi=TPHI, thermal_population=0.03, levels=5)
    pulse = cq.Gaussian(150 * uV, circuit["q"].f01, 1.5 * ns)
    start = np.array([[0.7, 0.2j], [-0.2j, 0.3]])
    model = cq.compile(circuit, coupling="one-way")
    result = cq.simulate(model, 15 * ns, drives={"drive": pulse}, initial={"q": start}, samples=7)

    H, n = oracles.transmon(15 * GHz, 0.25 * GHz, 5)
    beta = CG / (e**2 / (2 * 2 * np.pi * hbar * 0.25 * GHz))
    a, down, dephasing = qutip.destroy(5), ns / T1, 2 * ns / TPHI
    expected = qutip.mesolve(
        [H, [2 * e * beta / hbar * ns * n, oracles.in_nanoseconds(pulse)]],
        qutip.Qobj(np.pad(start, (0, 3))),
        result.times / ns,
        [np.sqrt(0.97 * down) * a, np.sqrt(0.03 * down) * a.dag(), dephasing**0.5 * qutip.num(5)],
        options=oracles.TIGHT,
    ).states
    assert np.ptp(result.populations()[:, 1]) > 0.2
    error = abs(result.density_matrix(frame="lab") - [rho.full() for rho in expected]).max()
    assert error < 1e-6


def test_a_mixed_start_is_the_average_of_its_parts_when_coupling_is_one_way():
    circuit = driven(levels=5)
    model = cq.compile(circuit, coupling="one-way")
    drives = {"drive": cq.Gaussian(100 * uV, circuit["q"].f01, 1 * ns)}
    mixed, ground, excited = (
        cq.simulate(model, 10 * ns, drives=drives, initial={"q": start}, samples=5)
        for start in (np.diag([0.6, 0.4]), 0, 1)
    )
    average = 0.6 * ground.density_matrix() + 0.4 * excited.density_matrix()
    assert mixed.density_matrix() == pytest.approx(average, abs=1e-6)
    with pytest.raises(cq.CircuitError, match="density_matrix"):
        mixed.states()


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        ([[1, 1], [0, 1]], "not a density matrix"),
        ([[1, 0], [0, -0.5]], "not a density matrix"),
        ([0, 0], "cannot be normalised"),
        (np.ones(9), "do not fit"),
        (4, "levels 0 to 3"),
    ],
)
def test_a_bad_initial_state_is_refused(start, cause):
    with pytest.raises(cq.CircuitError, match=cause):
        cq.simulate(driven(), 1 * ns, initial={"q": start})
