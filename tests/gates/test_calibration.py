"""Calibrated pulses, replayed by a plain run."""

from math import pi

import numpy as np
import pytest

import circuitqed as cq
from circuitqed import Drag, FlatTop, Gaussian, Sampled
from circuitqed.paper.devices import control_device, fluxonium_device
from circuitqed.units import GHz, MHz, fF, mm, ns, ps, uV

from .devices import crossing, driven, pair, transmon

QUBIT = transmon()
SHAPE = Gaussian(0, QUBIT.f01, 3 * ns)


def replay(model, found, **options):
    return cq.simulate(model, found.duration, drives=found.drives, **options)


@pytest.mark.parametrize("coupling", ["one-way", "two-way"])
def test_a_pi_pulse_on_the_weakly_coupled_control_device(coupling):
    model = cq.compile(control_device(Cg=0.55 * fF), coupling=coupling)
    found = cq.calibrate(model, Gaussian(0, 4.5962 * GHz, 5 * ns), 1, area=pi)
    assert replay(model, found).populations()[-1, 1] > 0.999999
    assert found.reached
    assert found.trials <= 15
    assert found.parameters == {
        "amplitude": found.pulse.amplitude,
        "frequency": found.pulse.frequency,
    }
    assert "target reached" in repr(found)
    assert f"frequency = {found.pulse.frequency / GHz:.7g} GHz (from 4.5962 GHz)" in repr(found)


@pytest.mark.parametrize("device", [control_device, fluxonium_device])
def test_a_population_is_met_near_the_start_by_the_amplitude_alone(device):
    model = cq.compile(device(), coupling="one-way")
    shape = Gaussian(0, model.qubits["q"].f01, 1.5 * ns)
    found = cq.calibrate(model, shape, {1: 0.5}, area=5.5 * pi, duration=15 * ns)
    assert replay(model, found).populations()[-1, 1] == pytest.approx(0.5, abs=1e-5)
    assert found.pulse.frequency == shape.frequency
    # The next solution but one lies 2π away.
    assert abs(found.pulse.amplitude / cq.pulse_amplitude(model, shape, pi) - 5.5) < 1


def test_the_compile_options_and_the_scheme_are_kept():
    paper = {"loading": False, "order": 1, "mass": "consistent", "element_size": 0.1 * mm}
    model = cq.compile(control_device(), coupling="one-way", basis="fem-eigen", **paper)
    stepping = {"integrator": cq.Leapfrog(), "dt": 0.5 * ps}
    shape = Gaussian(0, model.qubits["q"].f01, 2 * ns)
    found = cq.calibrate(model, shape, {1: 0.5}, area=pi / 2, duration=20 * ns, **stepping)
    assert replay(model, found, **stepping).populations()[-1, 1] == pytest.approx(0.5, abs=1e-6)
    assert found.result.dt == 0.5 * ps


@pytest.mark.parametrize("azimuth", [0, 2, 4])
def test_a_superposition_is_met_by_the_phase_and_not_by_a_detuning(azimuth):
    circuit = driven(QUBIT)
    found = cq.calibrate(circuit, SHAPE, [1, np.exp(1j * azimuth)], area=pi / 2)
    expected = [np.cos(azimuth), np.sin(azimuth), 0]
    assert replay(circuit, found).bloch()[-1] == pytest.approx(expected, abs=2e-3)
    assert found.pulse.frequency == QUBIT.f01


def test_a_poor_start():
    found = cq.calibrate(driven(QUBIT), Gaussian(3 * uV, QUBIT.f01 - 20 * MHz, 3 * ns), 1)
    assert found.result.populations()[-1, 1] > 0.9999


def test_a_waveform_without_an_amplitude_is_scaled():
    times = np.linspace(0, 30 * ns, 61)
    shape = Sampled(times, np.sin(pi * times / times[-1]) ** 2, frequency=QUBIT.f01)
    found = cq.calibrate(driven(QUBIT), shape, 1, area=pi)
    assert replay(driven(QUBIT), found).populations()[-1, 1] > 0.9999


def test_the_arguments_of_a_function_in_any_units():
    def pulse(microvolts, detuning=0.0, sigma=3 * ns):
        return Gaussian(microvolts * uV, QUBIT.f01 + detuning, sigma)

    by_fields = cq.calibrate(driven(QUBIT), SHAPE, 1, area=pi).pulse
    found = cq.calibrate(driven(QUBIT), pulse, 1, vary={"microvolts": 70, "detuning": 0})
    assert found.pulse.amplitude == pytest.approx(by_fields.amplitude, rel=1e-3)
    assert found.parameters["detuning"] == pytest.approx(by_fields.frequency - QUBIT.f01, rel=1e-2)


def test_a_flux_pulse_swaps_an_excitation():
    circuit = pair()

    def swap(flux, length):
        return {"a.flux": FlatTop(flux, 0, length, rise=2 * ns)}

    start = {"flux": crossing(circuit, 1), "length": 22 * ns}
    found = cq.calibrate(
        circuit, swap, {(0, 1): 1}, vary=start, qubit=("a", "b"), initial={"a": 1}, tolerance=1e-3
    )
    assert replay(circuit, found, initial={"a": 1}).populations("b")[-1, 1] > 0.999


def test_a_parameter_at_the_end_of_its_range_moves_inwards():
    shape = FlatTop(40 * uV, QUBIT.f01, 20 * ns, rise=10 * ns)
    found = cq.calibrate(driven(QUBIT), shape, {1: 0.7}, vary="rise")
    assert found.pulse.rise < 10 * ns
    assert replay(driven(QUBIT), found).populations()[-1, 1] == pytest.approx(0.7, abs=1e-5)


def test_the_run_waits_for_a_long_cable():
    circuit = driven(QUBIT, length=300 * mm)  # 4.3 ns
    found = cq.calibrate(
        circuit, FlatTop(0, QUBIT.f01, 20 * ns, rise=5 * ns), {1: 0.5}, area=pi / 2
    )
    later = cq.simulate(circuit, 40 * ns, drives=found.drives)
    assert later.populations()[-1, 1] == pytest.approx(0.5, abs=1e-4)


def test_a_target_out_of_reach_reports_the_best_value():
    detuned = Gaussian(0, QUBIT.f01 + 15 * MHz, 3 * ns)
    model = cq.compile(driven(QUBIT), coupling="one-way")
    with pytest.warns(cq.AccuracyWarning, match="did not reach its target") as caught:
        found = cq.calibrate(model, detuned, 1, area=pi, vary="amplitude")

    def population(factor):
        drives = {"drive": factor * found.pulse}
        return cq.simulate(model, found.duration, drives=drives).populations()[-1, 1]

    assert population(0.97) < population(1) > population(1.03)
    assert not found.reached
    assert found.error == pytest.approx(1 - population(1), abs=1e-9)
    assert f"P1 = {population(1):.6f}" in str(caught[0].message)
    assert "NOT reached" in repr(found)


def test_decay_puts_a_target_out_of_reach():
    with pytest.warns(cq.AccuracyWarning, match=r"P1 = 0\.98"):
        cq.calibrate(driven(transmon(T1=1000 * ns)), SHAPE, 1, area=pi)


def test_too_few_trials_are_reported():
    with pytest.warns(cq.AccuracyWarning, match="raise max_trials"):
        assert cq.calibrate(driven(QUBIT), SHAPE, 1, area=2, max_trials=2).trials == 2


@pytest.mark.parametrize("progress", [True, False])
def test_progress_counts_the_trials(progress, capsys):
    found = cq.calibrate(driven(QUBIT), SHAPE, 1, area=pi, progress=progress)
    assert (f"{found.trials} trials" in capsys.readouterr().err) == progress


def test_only_the_final_run_warns():
    qubit = transmon(levels=3)
    with pytest.warns(cq.AccuracyWarning, match="top level") as caught:
        found = cq.calibrate(driven(qubit), Gaussian(0, qubit.f01, 1 * ns), {1: 0.9}, area=2.5)
    assert found.trials > 2
    assert [warning.filename for warning in caught] == [__file__]


def test_drag_for_a_qubit_has_the_sign_that_lowers_leakage():
    model = cq.compile(driven(transmon(levels=5)), coupling="one-way", max_frequency=8 * GHz)
    shape = Drag.for_qubit(QUBIT, 1, 1.2 * ns)
    amplitude = cq.pulse_amplitude(model, shape, pi / 2)

    def leakage(sign):
        pulse = Drag(amplitude, QUBIT.f01, 1.2 * ns, drag=sign * shape.drag)
        return cq.gate_fidelity(model, "X90", drives={"drive": pulse}).leakage

    assert 30 * leakage(1) < leakage(0) < leakage(-1) / 2


@pytest.mark.parametrize(
    ("pulse", "target", "options", "message"),
    [
        (SHAPE, 1, {}, "zero throughout the run"),
        (SHAPE, 0.5, {}, r"give \{1: 0.5\}"),
        (SHAPE, {1: 1.2}, {}, "at most 1"),
        (SHAPE, {1: -0.2}, {}, "zero or positive"),
        (SHAPE, 4, {}, "from 0 to 3"),
        (SHAPE, {(0, 1): 1}, {}, "one for each"),
        (SHAPE, np.eye(2), {}, "mixed state"),
        (SHAPE, 1, {"vary": ["amplitdue"]}, "Did you mean 'amplitude'"),
        (SHAPE, 1, {"vary": []}, "must name what to vary"),
        (SHAPE, 1, {"vary": "duration"}, "no starting value"),
        (SHAPE, 1, {"vary": "frequency", "area": pi}, "needs 'amplitude' in vary"),
        (SHAPE, 1, {"area": pi, "duration": 50}, r"50 \* ns"),
        (SHAPE, 1, {"area": pi, "integrator": "leapfrog"}, "must be a scheme"),
        (FlatTop(0.1, 0, 9 * ns, rise=1 * ns), 1, {}, "one of 'drive', 'q.flux'"),
        (lambda t: 0 * t, 1, {}, "must name what to vary"),
        (lambda a, b: SHAPE, 1, {"vary": {"a": 1}}, "missing a required argument: 'b'"),
        (lambda a: a, 1, {"vary": {"a": 1}}, "must return a waveform"),
        (lambda a: Gaussian(uV, 5 * GHz, ns), 1, {"vary": {"a": 1}}, "do not change"),
        (3, 1, {"vary": "amplitude"}, "must be a waveform"),
    ],
)
def test_refusals(pulse, target, options, message):
    with pytest.raises(cq.CircuitError, match=message):
        cq.calibrate(driven(QUBIT), pulse, target, **options)
