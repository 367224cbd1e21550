"""Resonances against an independent solver, closed forms and the poles of the exact network."""

import numpy as np
import pytest
from scipy.constants import hbar

import circuitqed as cq
from circuitqed import Capacitor, Circuit, Ground, Line, Medium, Node
from circuitqed.paper import readout_device
from circuitqed.units import GHz, Hz, MHz, fF, kHz, mm

from ..reference import REFERENCE
from . import circuits
from .circuits import CPW, SPEED, load, pole_of, source

BAND = (5 * GHz, 8 * GHz)


def pole(mode):
    return mode.frequency + 0.5j * mode.kappa


@pytest.mark.parametrize("case", REFERENCE["readout"], ids=lambda case: case["tap"])
def test_the_readout_device_meets_the_reference(case):
    mode = cq.modes(readout_device(tap=case["tap"]), *BAND)["resonator"]
    found = mode.frequency + np.array([0, *mode.shift["q"][:2]])
    assert found == pytest.approx([case[k] for k in ("loaded_only", "ground", "excited")], abs=kHz)
    assert mode.chi["q"] == pytest.approx((case["excited"] - case["ground"]) / 2, abs=kHz)


def test_every_harmonic_of_a_mismatched_line_is_found():
    length, echo = 40 * mm, (50 - 5) / (50 + 5)
    found = cq.modes(source(5) >> Line(length, CPW), 0, 30 * GHz)
    spacing = SPEED / (2 * length)
    expected = spacing * (np.arange(20) + 0.5 - 1j * np.log(echo) / (2 * np.pi))
    assert [pole(mode) for mode in found] == pytest.approx(expected, rel=1e-9)


def test_a_lossy_line_has_the_width_of_the_telegraph_equation():
    medium = Medium(CPW.L, CPW.C, R=30, G=0.004)
    (mode,) = cq.modes(Line(5 * mm, medium) >> Ground(), *BAND)
    assert mode.kappa == pytest.approx((30 / CPW.L + 0.004 / CPW.C) / (2 * np.pi), rel=1e-8)
    assert (mode.kappa_internal, dict(mode.kappa_ports)) == (pytest.approx(mode.kappa), {})


def test_kappa_divides_as_the_s_parameters_say():
    resonator = Line(9 * mm, Medium(CPW.L, CPW.C, R=2))
    circuit = source() >> Capacitor(5 * fF) >> resonator >> Capacitor(8 * fF) >> load(75)
    (mode,) = cq.modes(circuit, *BAND)
    S, (into, out) = cq.s_parameters(circuit, mode.frequency), mode.kappa_ports.values()
    assert into + out + mode.kappa_internal == pytest.approx(mode.kappa)
    assert abs(S["in", "in"]) == pytest.approx(1 - 2 * into / mode.kappa, rel=1e-3)
    assert abs(S["out", "in"]) == pytest.approx(2 * np.sqrt(into * out) / mode.kappa, rel=1e-3)
    assert pytest.approx(mode.frequency / mode.kappa) == mode.Q


@pytest.mark.parametrize("C", [1e-1 * fF, 1e-3 * fF])
def test_a_narrow_resonance_keeps_its_width(C):
    (mode,) = cq.modes(circuits.feedline([5 * mm], C=C), 1 * GHz, 12 * GHz)
    omega = 2 * np.pi * mode.frequency
    rate = omega**2 * C**2 * 25 / (CPW.C * 5 * mm / 2)
    assert mode.kappa == pytest.approx(rate / (2 * np.pi), rel=1e-3)
    assert mode.Q > 1e7


def test_a_narrow_pair_a_kilohertz_apart_is_told_apart():
    lengths = [5 * mm, 5 * mm * (1 - 1 * kHz / (6 * GHz))]
    found = cq.modes(circuits.feedline(lengths, C=0.01 * fF), *BAND)
    assert [found["r0"], found["r1"]] == list(found)
    assert found[1].frequency - found[0].frequency == pytest.approx(1 * kHz, abs=1 * Hz)


def test_equal_resonators_at_one_tap_make_one_bright_mode():
    (single,) = cq.modes(circuits.feedline([5 * mm]), *BAND)
    widths = sorted(m.kappa for m in cq.modes(circuits.feedline([5 * mm] * 3, spacing=0), *BAND))
    assert widths == [0, 0, pytest.approx(3 * single.kappa, rel=1e-3)]


def test_a_ring_has_two_modes_at_one_frequency():
    node = Node()
    found = cq.modes(node >> Line(20 * mm, CPW, name="ring") >> node, *BAND)
    assert [(mode.frequency, mode.Q) for mode in found] == [(pytest.approx(6 * GHz), np.inf)] * 2
    power = sum(abs(mode.profile("ring")[1]) ** 2 for mode in found)
    assert np.ptp(power) < 1e-6 * power.max()


def test_a_crowded_feedline_gives_each_resonator_its_mode_and_its_qubit():
    circuit = circuits.feedline(np.linspace(4.2 * mm, 4.0 * mm, 8), qubits=True)
    found = cq.modes(circuit, 6.5 * GHz, 8 * GHz)
    assert [found[f"r{k}"] for k in range(8)] == list(found)
    mode, states = found["r3"], {"q3": 1, "q4": 1}
    assert mode.g["q3"] > 100 * mode.g["q4"]
    pulled = pole_of(circuit, mode.pulled_frequency(states), mode.kappa, states=states).real
    assert mode.pulled_frequency(states) == pytest.approx(pulled, abs=1 * Hz)
    assert mode.frequency + mode.shift["q3"][1] == pytest.approx(pulled, abs=100 * Hz)


@pytest.mark.parametrize(
    "circuit",
    [circuits.floating(), circuits.coupled_pair(), circuits.on_tank(circuits.fluxonium())],
    ids=["floating", "coupled", "fluxonium"],
)
def test_shifts_are_the_poles_of_the_exact_network(circuit):
    mode = cq.modes(circuit, *BAND)["resonator"]
    for level in (0, 1):
        shifted = mode.frequency + mode.shift["q"][level]
        exact = pole_of(circuit, shifted, mode.kappa, states={"q": level}).real
        assert shifted == pytest.approx(exact, abs=1 * kHz)
        assert mode.pulled_frequency({"q": level}) == pytest.approx(exact, abs=1 * Hz)


def test_a_qubit_is_not_credited_with_its_neighbours_pull():
    shift = cq.modes(circuits.coupled_pair(), *BAND)[0].shift
    assert abs(shift["far"][0]) < 1e-2 * shift["q"][0]


def test_g_is_half_the_splitting_on_resonance():
    C, Cg = 80 * fF, 0.5 * fF
    f = cq.modes(circuits.on_tank(cq.Fluxonium(0, C=C, EL=GHz), Cg, port=0), *BAND)[0].frequency
    EC = 1.602176634e-19**2 / (2 * (C + Cg) * 6.62607015e-34)
    qubit = cq.Fluxonium(0, C=C, EL=f**2 / (8 * EC), name="q")
    (mode,) = cq.modes(circuits.on_tank(qubit, Cg, port=0), *BAND)
    assert mode.g["q"] == pytest.approx(f / 2 * Cg / np.sqrt(C * circuits.TANK_C), rel=5e-3)
    with pytest.warns(cq.AccuracyWarning, match="too near resonance"):
        assert abs(mode.shift["q"][0]) == pytest.approx(mode.g["q"], rel=5e-3)


def test_the_profile_is_the_vacuum_voltage():
    (mode,) = cq.modes(Line(5 * mm, CPW, name="stub") >> Ground(), *BAND)
    z, voltage = mode.profile("stub", points=33)
    peak = np.sqrt(hbar * 2 * np.pi * 6 * GHz / (CPW.C * 5 * mm))
    assert voltage == pytest.approx(peak * np.cos(np.pi * z / (10 * mm)), abs=1e-6 * peak)


def test_a_long_matched_cable_changes_no_mode():
    def behind(cable):
        resonator = Capacitor(150 * fF) >> Line(9 * mm, CPW, name="resonator")
        qubit = Capacitor(3 * fF) >> circuits.transmon(EJ=9)
        return cq.modes(cable >> resonator >> qubit, *BAND)

    cables = Line(1.0, CPW, name="cable") >> cq.Attenuator(20) >> Line(0.7, CPW)
    (near,), (far,) = behind(source()), behind(source() >> cables)
    assert near.kappa > 250 * MHz
    assert pole(far) == pytest.approx(pole(near), rel=1e-9)
    assert far.shift["q"][1] == pytest.approx(near.shift["q"][1], rel=1e-6)
    with pytest.raises(cq.CircuitError, match="matched cable"):
        far.profile("cable")


@pytest.mark.parametrize("length", [3 * mm, 40 * mm, 2.0])
def test_a_matched_line_has_no_mode(length):
    assert len(cq.modes(source() >> Line(length, CPW) >> load(), *BAND)) == 0


def test_a_model_gives_its_options():
    model = cq.compile(readout_device(), coupling="one-way", loading=False, order=1)
    (mode,), circuit = cq.modes(model, *BAND), readout_device()
    bare = source() >> Capacitor(8.4 * fF) >> circuit["resonator"]
    assert pole(mode) == pytest.approx(pole(cq.modes(bare, *BAND)[0]), rel=1e-10)
    assert mode.chi["q"] == 0


@pytest.mark.parametrize(
    ("circuit", "qubit", "level", "message"),
    [
        (circuits.on_tank(circuits.transmon(EJ=26.5)), "q", 0, "too near resonance"),
        (circuits.on_tank(circuits.transmon(levels=2)), "q", 1, "levels=3"),
        (circuits.coupled_pair(EJ=15), "q", 1, "ambiguous"),
        (circuits.feedline([4.3 * mm] * 2, qubits=True), "q0", 0, "neighbours"),
    ],
)
def test_a_doubtful_shift_warns_each_time_it_is_read(circuit, qubit, level, message):
    shifts = cq.modes(circuit, *BAND)[0].shift[qubit]
    assert np.isnan(shifts.masked()[level])
    assert "doubtful" in repr(shifts)
    for _ in range(2):
        with pytest.warns(cq.AccuracyWarning, match=message):
            assert np.isfinite(shifts[level])


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda c: cq.modes(c, 5, 7), r"5 \* GHz"),
        (lambda c: cq.modes(c, 7 * GHz, 5 * GHz), "below f_max"),
        (lambda c: cq.modes(c, *BAND)[1], "has 1 between"),
        (lambda c: cq.modes(c, *BAND)["feed"], "10% of its energy"),
        (lambda c: cq.modes(c, *BAND)["resonater"], "Did you mean 'resonator'"),
        (lambda c: cq.modes(c, *BAND)[0].g["Q"], "Did you mean 'q'"),
        (lambda c: cq.modes(c, *BAND)[0].chi["Q"], "Did you mean 'q'"),
        (lambda c: cq.modes(c, *BAND)[0].shift["q"][10], "levels 0 to 9"),
        (lambda c: cq.modes(c, *BAND)[0].profile("q"), "no line named"),
    ],
)
def test_bad_requests_are_refused(ask, message):
    with pytest.raises(cq.CircuitError, match=message):
        ask(Circuit(readout_device()))
