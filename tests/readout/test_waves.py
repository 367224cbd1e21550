import numpy as np
import pytest

import circuitqed as cq
from circuitqed import Ground, Line, Resistor, VoltageSource
from circuitqed.paper import readout_device
from circuitqed.units import GHz, mm, ns, ps, uV

from . import circuits
from .circuits import CPW, PULSE, load, source

TWO_PORTS = [circuits.hanger, circuits.stepped, circuits.loop, circuits.lossy, circuits.unequal]
BAND = np.linspace(5.4 * GHz, 6.6 * GHz, 1201)


@pytest.mark.parametrize("R", [0, 20, 50, 300])
def test_a_mismatched_line_returns_a_scaled_echo(R):
    line = Line(30 * mm, CPW, name="line")
    result = cq.simulate(source() >> line >> load(R), 7 * ns, probes={"mid": line.at(10 * mm)})
    t, delay, gamma = result.times, 10 * mm / CPW.velocity, (R - 50) / (R + 50)
    port, inside = cq.waves(result, "in"), cq.waves(result, "mid")
    for wave, expected in [
        (port.incident, PULSE(t)),
        (port.reflected, gamma * PULSE(t - 6 * delay)),
        (inside.incident, PULSE(t - delay)),
        (inside.reflected, gamma * PULSE(t - 5 * delay)),
    ]:
        assert abs(wave - expected / 2).max() < 1e-5 * uV


def test_waves_do_not_depend_on_the_direction_of_writing():
    mirrored = load(75) >> Line(5 * mm, CPW) >> Resistor(30, name="in") >> VoltageSource(PULSE)
    a, b = (
        cq.simulate(c, 6 * ns) for c in (source(R=30) >> Line(5 * mm, CPW) >> load(75), mirrored)
    )
    for port in ("in", "out"):
        assert abs(cq.waves(a, port).reflected).max() > 0.02 * uV
        assert abs(cq.waves(a, port).reflected - cq.waves(b, port).reflected).max() < 1e-9 * uV


@pytest.mark.parametrize("build", TWO_PORTS)
def test_a_pulse_measures_the_s_parameters(build):
    result, S = cq.simulate(build(), 20 * ns), cq.s_parameters(build(), BAND)
    for output in ("in", "out"):
        measured = cq.reflection_spectrum(result, BAND, output=output)
        assert abs(measured.s - S[output, "in"]).max() < 1e-4


def test_a_resonance_needs_no_ring_down():
    result = cq.simulate(circuits.tank(), 15 * ns)  # 80% of its energy is still there
    f = circuits.TANK_FREQUENCY + circuits.TANK_KAPPA * np.linspace(-5, 5, 101)
    s = 2j * np.pi * f
    y = circuits.TANK_R * (s * circuits.TANK_C + 1 / (s * circuits.TANK_L))
    assert abs(cq.reflection_spectrum(result, f).s - (1 - y) / (1 + y)).max() < 1e-4


def test_a_lossless_two_port_loses_no_power():
    result = cq.simulate(circuits.unequal(), 20 * ns)
    reflected, passed = (cq.reflection_spectrum(result, output=o) for o in ("in", "out"))
    assert abs(passed.s).max() > 0.7
    assert abs(abs(reflected.s) ** 2 + abs(passed.s) ** 2 - 1).max() < 1e-4


@pytest.mark.parametrize(("dt", "samples"), [(17, None), (7, 777), (3, 700), (7, 600)])
def test_uneven_samples_serve_too(dt, samples):
    result = cq.simulate(circuits.hanger(), 20 * ns, dt=dt * ps, samples=samples)
    exact = cq.s_parameters(circuits.hanger(), BAND)["out", "in"]
    assert abs(cq.reflection_spectrum(result, BAND, output="out").s - exact).max() < 1e-3
    (fit,) = cq.fit_resonances(result, "out", 5 * GHz, 7 * GHz)
    (mode,) = cq.modes(circuits.hanger(), 5 * GHz, 7 * GHz)
    assert (fit.frequency, fit.kappa) == pytest.approx((mode.frequency, mode.kappa), abs=300)


def test_echoes_that_have_not_died_away_warn():
    cable = source(R=5) >> Line(200 * mm, CPW) >> Ground()
    with pytest.warns(cq.AccuracyWarning, match="still rings"):
        cq.reflection_spectrum(cq.simulate(cable, 12 * ns))


@pytest.mark.parametrize(("duration", "output"), [(10, "out"), (20, "in"), (50, "in")])
def test_a_wave_still_on_its_way_warns(duration, output):
    cable = source(R=45) >> Line(1.5, CPW) >> load(20)  # 12.5 ns long
    with pytest.warns(cq.AccuracyWarning, match="not have reached the port"):
        cq.reflection_spectrum(cq.simulate(cable, duration * ns), output=output)
    measured = cq.reflection_spectrum(cq.simulate(cable, 100 * ns), BAND, output=output)
    assert abs(measured.s - cq.s_parameters(cable, BAND)[output, "in"]).max() < 1e-3


@pytest.mark.parametrize("level", [0, 1])
def test_a_weak_pulse_sees_the_qubits_level(level):
    device = readout_device(cq.Gaussian(0.3 * uV, 5.96 * GHz, 1 * ns))
    band, states = np.linspace(5.95 * GHz, 5.98 * GHz, 301), {"q": level}
    measured = cq.reflection_spectrum(cq.simulate(device, 40 * ns, initial=states), band)
    exact = cq.s_parameters(device, band, states=states)["input", "input"]
    assert abs(measured.s - exact).max() < 1e-4


def test_a_run_that_stops_with_its_pulse_warns():
    with pytest.warns(cq.AccuracyWarning, match="still rings"):
        cq.reflection_spectrum(cq.simulate(circuits.hanger(), 5.2 * ns))


def test_another_source_matters_only_in_the_same_band():
    def run(other):
        far = Resistor(50, name="far") >> VoltageSource(other)
        return cq.simulate(source() >> Line(5 * mm, CPW) >> far, 12 * ns)

    apart = run(cq.Gaussian(1 * uV, 2 * GHz, 0.5 * ns))
    assert abs(cq.reflection_spectrum(apart, port="in").s).max() < 1e-4
    with pytest.raises(cq.CircuitError, match="Choose one with port="):
        cq.reflection_spectrum(apart)
    with pytest.raises(cq.CircuitError, match="one port at a time"):
        cq.reflection_spectrum(run(PULSE), port="in")


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda r: cq.reflection_spectrum(r, [9 * GHz]), "too little to measure"),
        (lambda r: cq.reflection_spectrum(r, [5.9, 6.0]), r"6 \* GHz"),
        (lambda r: cq.reflection_spectrum(r, "all"), "flat list"),
        (lambda r: cq.reflection_spectrum(r, port="out"), "No wave enters through 'out'"),
        (lambda r: cq.waves(r, "drive"), "Its port is 'in'"),
        (lambda r: cq.waves(r.circuit, "in"), "cq.simulate"),
        (lambda r: cq.reflection_spectrum(cq.simulate(r.circuit, 3 * ns)), "still plays"),
    ],
)
def test_what_cannot_be_measured_is_refused(ask, message):
    with pytest.raises(cq.CircuitError, match=message):
        ask(cq.simulate(circuits.lossy(), 8 * ns))


def test_plots_show_the_data():
    result = cq.simulate(circuits.stepped(), 10 * ns)
    spectrum = cq.reflection_spectrum(result)
    assert spectrum.plot(dB=False)[0].lines[0].get_ydata() == pytest.approx(abs(spectrum.s))
    assert cq.waves(result, "in").plot().lines[0].get_ydata().max() == pytest.approx(0.5, abs=0.05)
