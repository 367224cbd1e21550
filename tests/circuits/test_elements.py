"""What elements are, and what `>>` and `Circuit` make of them."""

import copy
import inspect
import pickle
from fractions import Fraction

import numpy as np
import pytest
import skrf
from scipy.constants import c, e, h

import circuitqed as cq
from circuitqed import (
    Circuit,
    CouplingCap,
    Fluxonium,
    Ground,
    Inductor,
    Line,
    Medium,
    Node,
    Resistor,
    Transmon,
    VoltageSource,
    units,
)
from circuitqed.units import GHz, fF, mm, nH, ns, um, uV

from .common import BLIP, CPW, cable, drive_chain, feed, gap

ELEMENTS = [
    Line(mm, CPW),
    Resistor(50),
    CouplingCap(fF),
    Inductor(nH),
    cq.Attenuator(3),
    VoltageSource(BLIP),
    Transmon(15 * GHz, 0.25 * GHz),
    Fluxonium(4 * GHz, EL=GHz, C=20 * fF),
    Node(),
    Ground(),
]


def voltage(circuit, where="load"):
    return cq.simulate(circuit, 2 * ns, samples=41).voltage(where)


@pytest.mark.parametrize("element", ELEMENTS, ids=lambda element: type(element).__name__)
def test_an_element_is_a_frozen_value_with_a_name(element):
    assert element.replace(name="mine").name == "mine" and element.name is None
    assert pickle.loads(pickle.dumps(element)) == copy.deepcopy(element) == element
    assert hash(copy.copy(element)) == hash(element)
    with pytest.raises(AttributeError):
        element.name = "mine"


@pytest.mark.parametrize(
    ("kind", "positional", "defaults"),
    [
        (Line, "length medium", {}),
        (Medium, "L C R G", {"R": 0, "G": 0}),
        (cq.Attenuator, "dB Z0", {"Z0": 50}),
        (VoltageSource, "waveform", {"waveform": None}),
        (Transmon, "EJ EC", {"EC": None, "C": None, "ng": 0, "levels": 6}),
        (Fluxonium, "EJ EC", {"EC": None, "C": None, "flux": 0, "levels": 10}),
        (cq.Gaussian, "amplitude frequency sigma", {"center": None, "phase": 0, "duration": None}),
        (cq.Drag, "amplitude frequency sigma", {}),
        (cq.FlatTop, "amplitude frequency duration", {"start": 0, "phase": 0}),
        (cq.Tone, "amplitude frequency", {"phase": 0}),
        (cq.Sampled, "times values", {"frequency": 0}),
        (cq.compile, "circuit", {"coupling": "two-way", "loading": True, "basis": "eigen"}),
        (cq.simulate, "model duration", {"fields": False, "check_stability": True}),
    ],
)
def test_signatures(kind, positional, defaults):
    found = inspect.signature(kind).parameters
    assert [name for name, p in found.items() if p.kind != p.KEYWORD_ONLY] == positional.split()
    assert {name: found[name].default for name in defaults} == defaults


@pytest.mark.parametrize("kind", [int, np.int64, np.float32, np.array, Fraction])
def test_any_real_number_becomes_a_float(kind):
    assert type(Resistor(kind(50)).R) is float
    assert Transmon(kind(2**34), kind(2**28)).f01 == Transmon(2.0**34, 2.0**28).f01


def test_multipliers_follow_their_prefixes():
    prefixes = dict(zip("afpnumckMG", [-18, -15, -12, -9, -6, -3, -2, 3, 6, 9], strict=True))
    names = "kHz MHz GHz aF fF pF nF pH nH uH nm um mm cm fs ps ns us ms nV uV mV"
    for name in names.split():
        assert getattr(units, name) == float(f"1e{prefixes[name[0]]}")
    assert units.Hz == 1 and cq.Capacitor is CouplingCap


@pytest.mark.parametrize("Z0", [50, 75])
def test_dbm_is_the_power_that_a_matched_load_gets(Z0):
    emf = units.dbm_to_volts(-90, Z0=Z0)
    circuit = feed(cq.Tone(emf, 1 * GHz), Z0) >> Resistor(Z0, name="load")
    result = cq.simulate(circuit, 2 * ns, samples=41)
    power = (result.voltage("load") * result.current("load"))[1:].mean()
    assert power == pytest.approx(1e-12, rel=1e-6, abs=0)
    assert units.watts_to_dbm(power) == pytest.approx(-90)
    assert units.volts_to_dbm(np.array([emf, 10 * emf]), Z0=Z0) == pytest.approx([-90, -70])


def test_media():
    medium = Medium.from_impedance(50, eps_eff=4)
    assert (medium.Z0, medium.wavelength(GHz)) == pytest.approx((50, c / 2e9))
    ours = Medium.cpw(10 * um, 6 * um, 11.45)
    frequency = skrf.Frequency(1, 1, 1, "MHz")
    peer = skrf.media.CPW(frequency, w=10 * um, s=6 * um, h=1, ep_r=11.45, t=None, rho=None)
    assert pytest.approx(peer.z0_characteristic[0].real, rel=1e-3) == ours.Z0
    assert (c / ours.velocity) ** 2 == pytest.approx(6.225)


def test_voltage_is_left_minus_right_and_current_runs_rightwards():
    circuit = Resistor(30, name="back") >> VoltageSource(BLIP, name="s") >> Resistor(60, name="on")
    result = cq.simulate(circuit, 2 * ns)
    emf = BLIP(result.times)
    assert gap(result.voltage("s"), emf) == 0
    assert gap([result.voltage("on"), -result.voltage("back")], emf) < 1e-6
    assert gap([60 * result.current("on"), -30 * result.current("back")], emf) < 1e-6
    assert gap(20 * result.current("s"), emf) < 1e-6


def test_a_source_without_a_waveform_holds_zero_volts():
    assert (
        gap(
            voltage(feed(BLIP) >> Resistor(150, name="load") >> VoltageSource()),
            0.75 * BLIP(np.linspace(0, 2 * ns, 41)),
        )
        < 1e-6
    )


def test_unnamed_elements_get_stable_names_that_avoid_given_ones():
    def build():
        return Resistor(1) >> Line(mm, CPW) >> Resistor(1) >> Resistor(2, name="resistor2")

    assert list(build()) == list(build()) == ["resistor1", "line1", "resistor3", "resistor2"]
    assert list(build().replace("resistor1", R=5)) == list(build())


def test_joining_and_replacing_change_nothing():
    start = feed(BLIP)
    longer = start >> Resistor(50, name="load")
    changed = longer.replace("load", R=150)
    assert list(start) == ["drive", "input"]
    assert (longer["load"].R, changed["load"].R) == (50, 150)
    assert gap(voltage(changed), 1.5 * voltage(longer)) < 1e-6


def test_a_function_may_return_a_piece_with_a_branch():
    def stub():
        joint = Node()
        return Circuit(cable(0.05 * ns) >> joint >> cable(0.1 * ns), joint >> cable(0.07 * ns))

    a, b = Node(), Node()
    flat = Circuit(
        feed(BLIP) >> cable(0.05 * ns) >> a >> cable(0.15 * ns) >> b,
        b >> cable(0.1 * ns) >> Resistor(50, name="load"),
        *(joint >> cable(0.07 * ns) for joint in (a, b)),
    )
    pieces = feed(BLIP) >> (stub() >> stub()) >> Resistor(50, name="load")
    assert gap(voltage(pieces), voltage(flat)) < 1e-5


def test_ends_follow_the_length_and_taps_do_not():
    line = cable(0.3 * ns, name="line")

    def arrives(tap):
        circuit = Circuit(feed(BLIP) >> line.start, line.end >> Resistor(50), tap >> Node(name="n"))
        return voltage(circuit.replace("line", length=2 * line.length), "n")

    for tap, delay in [(line.end, 0.6), (line.at(line.length), 0.3), (line.at(0), 0)]:
        assert gap(arrives(tap), BLIP(np.linspace(0, 2 * ns, 41) - delay * ns) / 2) < 1e-5


def test_a_line_may_close_on_itself():
    joint, ring, stub = Node(name="n"), cable(0.4 * ns), Medium(CPW.L / 2, 2 * CPW.C)
    folded = feed(BLIP) >> joint >> cable(0.2 * ns, stub)
    assert gap(voltage(feed(BLIP) >> joint >> ring >> joint, "n"), voltage(folded, "n")) < 1e-5


def test_a_qubit_in_mid_chain_is_one_node():
    qubit = Transmon(15 * GHz, C=70 * fF, name="q")
    model = cq.compile(
        feed(None) >> CouplingCap(3 * fF) >> qubit >> CouplingCap(7 * fF) >> Ground()
    )
    assert pytest.approx(e**2 / (2 * h * 80 * fF)) == model.qubits["q"].EC
    alone = Transmon(15 * GHz, model.qubits["q"].EC)
    for name in ("energies", "f01", "anharmonicity", "charge_matrix"):
        assert gap(getattr(model.qubits["q"], name), getattr(alone, name)) == 0
    assert alone.energies[0] == 0 and alone.anharmonicity < 0


def test_replacing_c_or_ec_drops_the_other():
    qubit = Transmon(15 * GHz, C=80 * fF)
    assert qubit.replace(EC=0.2 * GHz) == Transmon(15 * GHz, 0.2 * GHz)
    assert qubit.replace(EC=0.2 * GHz).replace(C=80 * fF) == qubit


def test_a_fluxonium_s_flux_is_in_quanta_and_adds_to_its_phase():
    spectrum = Fluxonium(4 * GHz, 1 * GHz, EL=0.5 * GHz, flux=0.2).spectrum
    phase = spectrum.phases
    expected = -4 * np.cos(phase + 0.4 * np.pi) + 0.5 * phase**2 / 2
    assert np.ptp(spectrum.potential / GHz - expected) < 1e-9


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_circuits_models_and_results_survive_copying(clone):
    circuit = drive_chain(cq.Gaussian(900 * uV, 5.2 * GHz, 0.2 * ns))
    circuit = Circuit(circuit, circuit["line1"].at(mm) >> Resistor(50))
    model = cq.compile(circuit)
    result = cq.simulate(model, 2 * ns)
    assert clone(circuit) == circuit != circuit.replace("q", ng=0.1)
    for again in (clone(result), *(cq.simulate(clone(x), 2 * ns) for x in (circuit, model))):
        assert np.array_equal(again.populations(), result.populations())
