"""Each scheme's limits, and what happens beyond them."""

import math

import numpy as np
import pytest

import circuitqed as cq
from circuitqed import CouplingCap, Ground, Inductor, Line, Resistor, VoltageSource
from circuitqed.paper import MEDIUM
from circuitqed.units import GHz, fF, mm, nH, ns, ps, uV
from integrators.errors import quietly

from ..reference import model_of
from .circuits import UNCONDITIONAL, lossless_line, over, pulse, tank, transmon

CONDITIONAL = [cq.Leapfrog(), cq.Newmark(beta=0), cq.Newmark(beta=1 / 6)]
KICK = cq.Gaussian(1, 0, 20 * ps)


def run_at(share, model, scheme, steps=20_000, **options):
    dt = share * cq.stability(model, scheme, initial=options.get("initial")).max_dt
    with quietly():
        return cq.simulate(
            model, steps * dt, integrator=scheme, dt=dt, check_stability=False, **options
        )


def kicked_line(end=None, medium=MEDIUM, **options):
    line = Line(3 * mm, medium)
    if end is None:
        return cq.compile(VoltageSource(KICK) >> CouplingCap(50 * fF) >> line, **options)
    return cq.compile(VoltageSource(KICK) >> Resistor(50) >> line >> Resistor(end), **options)


@pytest.mark.parametrize("mesh", [{}, {"order": 1, "element_size": 0.1 * mm, "mass": "consistent"}])
@over([*CONDITIONAL, cq.Newmark(0.1, 0.6)])
def test_the_network_s_limit_is_sharp(scheme, mesh):
    model = kicked_line(**mesh)
    report = cq.stability(model, scheme)
    assert (report.limited_by, report.is_estimate) == ("network", False)
    assert abs(run_at(0.99, model, scheme).voltage("line1")).max() < 10
    with pytest.raises(cq.StabilityError, match="diverged"):
        run_at(1.05, model, scheme)


@pytest.mark.parametrize(("mass", "share"), [("lumped", 1), ("consistent", 1 / math.sqrt(3))])
def test_leapfrog_s_limit_is_courant_s(mass, share):
    model = cq.compile(
        Line(3 * mm, MEDIUM), order=1, element_size=0.1 * mm, mass=mass, max_frequency=GHz
    )
    expected = share * 0.1 * mm / MEDIUM.velocity
    assert cq.stability(model, cq.Leapfrog()).max_dt == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize("ohms", [0.001, 50, 209, 1e9])
@over(CONDITIONAL)
def test_stability_does_not_depend_on_a_termination(scheme, ohms):
    assert abs(run_at(0.99, kicked_line(ohms), scheme).voltage("line1")).max() < 2


@pytest.mark.parametrize("ohms_per_metre", [10, 1e4, 1e7])
@over(CONDITIONAL)
def test_series_loss_leaves_the_limit_sharp(scheme, ohms_per_metre):
    model = kicked_line(medium=cq.Medium(MEDIUM.L, MEDIUM.C, R=ohms_per_metre))
    assert abs(run_at(0.99, model, scheme, 100_000).voltage("line1")).max() < 10


@pytest.mark.parametrize("basis", [{}, {"basis": "fem-eigen"}])
def test_a_qubit_s_limit_is_sharp(basis):
    model, start = cq.compile(tank(), coupling="one-way", **basis), {"q": np.ones(6)}
    report = cq.stability(model, cq.Leapfrog())
    assert (report.limited_by, report.is_estimate) == ("q", False)
    top = model.qubits["q"].energies[-1]
    assert report.max_dt == pytest.approx(1 / (2 * np.pi * top), rel=1e-9, abs=0)
    assert run_at(0.99, model, cq.Leapfrog(), initial=start).populations().max() < 0.17
    with pytest.raises(cq.StabilityError, match="diverged"):
        run_at(1.05, model, cq.Leapfrog(), initial=start)


def test_the_full_mesh_s_limit_is_sharp_and_far_smaller():
    model, start = cq.compile(tank(), coupling="one-way", basis="fem"), {"q": np.ones(6)}
    reduced = cq.stability(tank(), cq.Leapfrog()).max_dt
    assert cq.stability(model, cq.Leapfrog()).max_dt < reduced / 100
    assert run_at(0.99, model, cq.Leapfrog(), 2000, initial=start).populations().max() < 0.17
    with pytest.raises(cq.StabilityError, match="diverged"):
        run_at(1.05, model, cq.Leapfrog(), 2000, initial=start)


def test_a_driven_qubit_s_limit_follows_from_the_peak_voltage():
    qubit, volts = transmon(), 2e-3
    circuit = VoltageSource(pulse(volts, sigma=2 * ns)) >> CouplingCap(5 * fF) >> qubit
    report = cq.stability(circuit, cq.Leapfrog())
    # 2eβ/h = 4 EC Cg / e.
    drive = 4 * qubit.EC * 5 * fF / 1.602176634e-19 * volts * qubit.charge_matrix
    top = abs(np.linalg.eigvalsh(np.diag(qubit.energies) + drive)).max()
    assert report.limits["q"] == pytest.approx(1 / (2 * np.pi * top), rel=2e-2, abs=0)
    assert top > 2 * qubit.energies[-1]
    assert report.is_estimate and "estimate" in str(report)


@over(UNCONDITIONAL)
def test_unconditional_schemes_stay_bounded_at_100_times_leapfrog_s_limit(scheme):
    model, start = cq.compile(lossless_line(), quantum_modes=0), {"q": [1, 1]}
    dt = 100 * cq.stability(model, cq.Leapfrog()).max_dt
    assert cq.stability(model, scheme).max_dt == math.inf
    with pytest.warns(cq.AccuracyWarning) as caught:
        result = cq.simulate(model, 20_000 * dt, integrator=scheme, dt=dt, initial=start)
    assert any("too coarse" in str(warning.message) for warning in caught)
    assert result.energy.max() < 1.5 * result.energy[0]


@over(UNCONDITIONAL)
def test_unconditional_schemes_stay_bounded_when_driven(scheme):
    model = model_of("control/two-way")
    dt = 100 * cq.stability(model, cq.Leapfrog()).max_dt
    with quietly():
        result = cq.simulate(model, 50 * ns, integrator=scheme, dt=dt)
    assert result.populations().sum(axis=1).max() < 1 + 1e-6
    assert abs(result.voltage("load")).max() < 80 * uV


@over([cq.CrankNicolson(), cq.Newmark(), cq.Radau()])
def test_an_iteration_that_would_fail_is_reported(scheme):
    circuit = VoltageSource(cq.Tone(5e-3, 0)) >> CouplingCap(5 * fF) >> transmon()
    limit = cq.stability(circuit, scheme).iteration_dt
    with quietly():
        assert cq.simulate(circuit, 100 * limit, integrator=scheme, dt=limit / 2).times[-1] > 0
        with pytest.raises(cq.StabilityError, match="did not converge") as failure:
            cq.simulate(circuit, 100 * limit, integrator=scheme, dt=5 * limit)
    assert np.isfinite(failure.value.result.populations()).all()


@over(CONDITIONAL)
def test_an_inductor_on_a_massless_node_is_refused_beforehand(scheme):
    circuit = VoltageSource(KICK) >> Resistor(50) >> Inductor(1 * nH, name="coil") >> Ground()
    assert cq.stability(circuit, scheme).max_dt == 0
    with pytest.raises(cq.StabilityError, match=r"coil.*every step size.*Radau"):
        cq.simulate(circuit, 1 * ns, integrator=scheme)


def test_leapfrog_refuses_to_damp():
    assert cq.stability(tank(T1=1e-6), cq.Leapfrog()).limits["q"] == 0
    with pytest.raises(cq.StabilityError, match="cannot damp"):
        cq.simulate(tank(T1=1e-6), 1 * ns, integrator=cq.Leapfrog())


def test_a_step_beyond_the_limit_is_refused():
    with pytest.raises(cq.StabilityError, match=r"dt = 50 ps is beyond.*set by q"):
        cq.simulate(tank(), 1 * ns, integrator=cq.Leapfrog(), dt=50 * ps)


def test_a_blow_up_beyond_the_limit_is_not_blamed_on_the_parasitic_mode_alone():
    options = {"initial": {"q": [1, 1]}, "check_stability": False}
    with quietly(), pytest.raises(cq.StabilityError, match=r"beyond its limit.*cq\.stability"):
        cq.simulate(tank(), 10 * ns, integrator=cq.Leapfrog(), dt=50 * ps, **options)


def test_leapfrog_s_parasitic_mode_is_caught_below_the_limit():
    feed = VoltageSource(pulse(3 * uV, sigma=2 * ns)) >> Resistor(50) >> Line(2 * mm, MEDIUM)
    model = cq.compile(feed >> CouplingCap(12 * fF) >> transmon(), quantum_modes=0)
    dt = 0.99 * cq.stability(model, cq.Leapfrog()).max_dt
    with pytest.raises(cq.StabilityError, match="parasitic") as failure:
        cq.simulate(model, 20_000 * ns, integrator=cq.Leapfrog(), dt=dt, initial={"q": [1, 1]})
    partial = failure.value.result
    assert len(partial.times) > 1 and np.isfinite(partial.populations()).all()


@pytest.mark.parametrize(
    "make",
    [
        lambda: cq.Newmark(gamma=0.49),
        lambda: cq.Newmark(beta=-0.1),
        lambda: cq.Newmark(beta=math.nan),
        lambda: cq.Radau(stages=9),
    ],
)
def test_bad_settings_are_refused(make):
    with pytest.raises(cq.CircuitError, match=r"gamma|beta|stages"):
        make()
