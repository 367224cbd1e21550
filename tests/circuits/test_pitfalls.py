"""Kinds of fault that users of similar tools have met."""

import math
import tracemalloc

import numpy as np
import pytest

import circuitqed as cq
from circuitqed import Circuit, CouplingCap, Fluxonium, Gaussian, Line, Resistor, Transmon
from circuitqed.units import GHz, fF, mm, mV, nm, ns, uV

from .common import BLIP, CPW, both_schemes, cable, drive_chain, every_scheme, feed, gap

F01 = Transmon(15 * GHz, 0.25 * GHz).f01
EARLY = Gaussian(0.6 * mV, F01, 0.4 * ns, duration=2 * ns)


def final(circuit, duration, **options):
    return cq.simulate(circuit, duration, **options).populations()[-1]


@pytest.fixture(scope="module")
def after_the_pulse():
    populations = final(drive_chain(EARLY), 3 * ns)
    assert populations[1] > 0.2
    return populations


@pytest.mark.parametrize("samples", [2, 267, 268])
def test_a_late_pulse_is_not_stepped_over(samples, after_the_pulse):
    late = drive_chain(EARLY.delay(500 * ns))
    assert gap(final(late, 503 * ns, samples=samples), after_the_pulse) < 1e-5


@pytest.mark.parametrize("idle", [0, 500 * ns, 1500 * ns])
def test_a_plain_function_gives_the_same_result(idle, after_the_pulse):
    circuit = drive_chain(lambda t: EARLY(t - idle))
    assert gap(final(circuit, idle + 3 * ns, samples=2), after_the_pulse) < 1e-5


def test_a_function_of_one_time_at_once_gives_the_same_result():
    def pulse(t):
        return 0.6e-3 * math.exp(-((t - 2e-9) ** 2) / 3.2e-19) * math.cos(2 * math.pi * F01 * t)

    same = Gaussian(0.6 * mV, F01, 0.4 * ns)
    assert gap(final(drive_chain(pulse), 4 * ns), final(drive_chain(same), 4 * ns)) < 1e-5


def test_a_square_edge_warns():
    square = cq.FlatTop(0.3 * mV, F01, 2 * ns, rise=0, start=0.5 * ns)
    found = []
    for waveform in (square, lambda t: square(t)):
        with pytest.warns(cq.AccuracyWarning, match="has a jump"):
            found.append(final(drive_chain(waveform), 3 * ns))
    assert found[0][1] > 0.2
    assert gap(*found) < 2e-3


@every_scheme
def test_a_top_level_that_fills_warns(scheme):
    strong = Gaussian(3 * mV, F01, 0.25 * ns, duration=1 * ns)
    with pytest.warns(cq.AccuracyWarning, match=r"top level \(2\) of 'q'.*levels=5"):
        final(drive_chain(strong, levels=3), 2 * ns, integrator=scheme, samples=2)


def test_a_deep_transmon_has_the_asymptotic_spectrum():
    EJ, EC = 50 * GHz, 0.2 * GHz
    xi = math.sqrt(2 * EC / EJ)
    series = math.sqrt(8 * EJ * EC) - EC * (1 + xi / 4 + 21 * xi**2 / 128 + 19 * xi**3 / 128)
    assert Transmon(EJ, EC).f01 == pytest.approx(series, rel=1e-6)


@every_scheme
def test_a_source_may_drive_a_coupler_directly(scheme):
    pulse = Gaussian(0.6 * mV, F01, 0.4 * ns)
    direct = cq.VoltageSource(pulse) >> CouplingCap(0.1 * fF) >> drive_chain(None)["q"]
    assert gap(final(direct, 4 * ns, integrator=scheme), final(drive_chain(pulse), 4 * ns)) < 2e-3


@pytest.mark.filterwarnings("ignore:dt = .* too coarse")
@pytest.mark.parametrize("mesh", [{}, {"order": 1, "mass": "consistent", "element_size": mm / 2}])
@pytest.mark.parametrize("ohms", [0.001, 50, 209, 1e9])
def test_no_termination_upsets_leapfrog_near_its_limit(ohms, mesh):
    model = cq.compile(feed(BLIP, ohms) >> cable(0.2 * ns) >> Resistor(ohms, name="load"), **mesh)
    dt = 0.99 * cq.stability(model, cq.Leapfrog()).max_dt
    result = cq.simulate(model, 100 * ns, integrator=cq.Leapfrog(), dt=dt)
    after = result.energy[result.times > 2 * ns]
    assert after.max() <= 1.2 * result.energy[result.times < 3 * ns].max()
    assert abs(result.voltage("load")).max() < 1


@pytest.mark.parametrize(
    ("ohms", "middle"),
    [
        (50, Resistor(1e-9)),
        (1e9, Resistor(1e-6)),
        (1e9, Resistor(1e-6) >> Resistor(2e-6) >> Resistor(1e-6)),
        (50, cq.Attenuator(1e-9)),
    ],
)
def test_a_near_short_warns_of_rounding(ohms, middle):
    with pytest.warns(cq.AccuracyWarning, match=r"rounding.*Resistor\(0\)"):
        cq.compile(feed(BLIP, ohms) >> middle >> Resistor(ohms))


def test_a_wide_range_of_values_is_no_near_short():
    circuit = feed(BLIP, 1e-9) >> Resistor(1e-3) >> Resistor(1e12) >> Resistor(1e12, name="load")
    result = cq.simulate(circuit, 2 * ns)
    assert gap(result.voltage("load"), BLIP(result.times) / 2) < 1e-5


def two_taps(first, second):
    line = Line(4 * mm, CPW)
    return Circuit(
        feed(Gaussian(40 * uV, F01, 0.3 * ns)) >> line >> Resistor(50),
        line.at(first) >> CouplingCap(3 * fF) >> Transmon(15 * GHz, 0.25 * GHz),
        line.at(second) >> CouplingCap(200 * fF) >> Resistor(50, name="out"),
    )


@both_schemes
@pytest.mark.parametrize(
    ("apart", "together"),
    [
        ((1 * mm, 1 * mm + 1 * nm), (1 * mm, 1 * mm)),
        ((1 * nm, 1 * mm), (0, 1 * mm)),
        ((1 * mm, 4 * mm - 1 * nm), (1 * mm, 4 * mm)),
    ],
)
def test_a_sliver_of_line_changes_neither_the_result_nor_the_step(
    apart, together, scheme, tolerance
):
    a, b = (
        cq.simulate(two_taps(*taps), 3 * ns, integrator=scheme, samples=31)
        for taps in (apart, together)
    )
    assert a.dt / b.dt == pytest.approx(1, rel=0.01)
    assert gap(a.populations(), b.populations()) < tolerance / 10
    assert gap(a.current("out"), b.current("out")) < tolerance * abs(b.current("out")).max()


def test_a_whole_line_may_be_a_sliver():
    def current(middle):
        circuit = feed(BLIP) >> cable(0.1 * ns) >> middle >> cable(0.1 * ns) >> Resistor(20)
        return cq.simulate(circuit, 2 * ns, samples=41).current(middle)

    assert 50 * gap(current(Line(1 * nm, CPW)), current(Resistor(0))) < 1e-5


@pytest.mark.parametrize("drive", [cq.Tone(2, 0.02 * GHz), cq.FlatTop(2, 0, 90 * ns, rise=0)])
def test_a_slow_drive_that_starts_at_once_arrives_after_the_delay(drive):
    result = cq.simulate(feed(drive) >> cable(1 * ns) >> Resistor(50, name="load"), 3 * ns)
    late = result.times - 1 * ns
    error = result.voltage("load") - drive(late) * (late > 0) / 2
    assert abs(error[abs(late) > 0.3 * ns]).max() < 0.03


@pytest.mark.parametrize("changes", [{"EL": 1.2 * GHz}, {"length": 9 * mm}])
def test_a_replaced_value_leaves_nothing_stale(changes):
    def build(EL=1 * GHz, length=3 * mm):
        line, qubit = Line(length, CPW, name="line"), Fluxonium(4 * GHz, GHz, EL=EL, name="q")
        pulse = Gaussian(60 * uV, 5.4 * GHz, 0.3 * ns)
        return Circuit(feed(pulse, 500) >> line, line.end >> CouplingCap(1 * fF) >> qubit)

    circuit = build()
    before = final(circuit, 3 * ns)
    changed = final(circuit.replace("q" if "EL" in changes else "line", **changes), 3 * ns)
    assert gap(changed, before) > 1e-3
    assert np.array_equal(changed, final(build(**changes), 3 * ns))
    assert np.array_equal(before, final(circuit, 3 * ns))


@pytest.mark.parametrize(("scheme", "enough"), [(None, 20_000), (cq.Leapfrog(), 200_000)])
def test_memory_does_not_grow_with_the_steps(scheme, enough):
    """The shorter run has `enough` steps to fill the buffers of a fixed size."""
    model = cq.compile(drive_chain(EARLY))

    def peak(steps):
        tracemalloc.start()
        cq.simulate(model, steps * 1e-13, integrator=scheme, dt=1e-13, samples=11, progress=False)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    _, short, long = map(peak, (100, enough, 10 * enough))
    assert long < 1.2 * short + 2**16
