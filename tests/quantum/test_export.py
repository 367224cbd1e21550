"""Models handed to QuTiP."""

import numpy as np
import pytest
import qutip

import circuitqed as cq
from circuitqed.units import GHz, fF, ns, uV

from ..reference import REFERENCE, circuit_of
from .test_flux import PULSE, fluxonium
from .test_modes import tank

OPTIONS = {"atol": 1e-10, "rtol": 1e-9, "nsteps": 10**7}


def populations(exported, times, levels=None):
    start = exported.state(levels)
    states = qutip.mesolve(exported.H, start, times, exported.c_ops, options=OPTIONS).states
    return np.array([state.ptrace(0).diag().real for state in states])


def test_without_modes_it_is_the_one_way_model():
    case = "control_fast/one-way"
    times = np.linspace(0, REFERENCE[case]["duration"], 11)
    found = populations(cq.to_qutip(circuit_of(case)), times)
    assert abs(found - REFERENCE[case]["populations"][0]).max() < 1e-5


def test_a_lossy_driven_mode_gives_the_library_s_own_run():
    pulse = cq.Gaussian(3 * uV, 6.3 * GHz, 0.6 * ns) + cq.Gaussian(40 * uV, 4.8 * GHz, 0.6 * ns)
    circuit = tank(pulse, Cd=15 * fF, resistor=True, levels=5).replace("q", T1=50 * ns)
    model = cq.compile(circuit, quantum_modes=1, fock=4)
    result = cq.simulate(model, 6 * ns, initial={"q": 1}, samples=4)
    exported = cq.to_qutip(model, fock=7)
    assert len(exported.c_ops) == 2
    found = populations(exported, result.times, {"q": 1})
    assert np.ptp(found[:, 1]) > 0.2
    assert abs(found - result.populations(dressed=False)).max() < 1e-3


def test_a_flux_pulse_is_exported():
    qubit = fluxonium(flux_pulse=PULSE)
    result = cq.simulate(qubit, 4 * ns, initial={"q": 1}, samples=5)
    found = populations(cq.to_qutip(qubit), result.times, {"q": 1})
    assert np.ptp(found[:, 1]) > 1e-2
    assert abs(found - result.populations()).max() < 1e-5


def test_what_cannot_be_exported_is_refused():
    with pytest.raises(cq.CircuitError, match="no qubit"):
        cq.to_qutip(cq.VoltageSource() >> cq.Resistor(50))
    with pytest.raises(cq.CircuitError, match="no known end"):
        cq.to_qutip(tank(cq.Tone(1 * uV, 5 * GHz)))
    with pytest.warns(cq.AccuracyWarning, match="too many for fock=2"):
        cq.to_qutip(tank(cq.Gaussian(100 * uV, 6.4 * GHz, 1 * ns)), quantum_modes=1, fock=2)


def test_its_options_keep_qutip_from_stepping_over_a_late_pulse():
    circuit = tank(cq.Gaussian(900 * uV, 4.9 * GHz, 1 * ns).delay(100 * ns))
    exported = cq.to_qutip(circuit, 110 * ns)
    run = qutip.sesolve(exported.H, exported.state(), [0, 110 * ns], options=exported.options)
    expected = cq.simulate(cq.compile(circuit, coupling="one-way"), 110 * ns).populations()[-1]
    assert expected[0] < 0.9
    assert abs(run.states[-1].full()[:, 0]) ** 2 == pytest.approx(expected, abs=1e-3)
