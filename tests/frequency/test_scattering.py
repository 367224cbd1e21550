"""S-parameters against scikit-rf, the time domain and conservation of power."""

import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st
from skrf.media import DefinedGammaZ0, DistributedCircuit

import circuitqed as cq
from circuitqed import Capacitor, Circuit, Ground, Inductor, Line, Node, Resistor
from circuitqed.paper import control_device
from circuitqed.units import GHz, MHz, fF, mm, nH, ns, us

from . import circuits
from .circuits import CPW, LOSSY, load, source

BAND = np.linspace(0.3 * GHz, 12 * GHz, 401)
FREQUENCY = skrf.Frequency.from_f(BAND, unit="Hz")
PARTS = DefinedGammaZ0(FREQUENCY, z0=50)


def line(length, medium=CPW):
    values = {name: getattr(medium, name) for name in "LCRG"}
    return DistributedCircuit(FREQUENCY, z0_port=50, **values).line(length, "m")


def peer_hanger():
    stub = PARTS.capacitor(60 * fF) ** line(4.6 * mm) ** PARTS.short()
    return line(1 * mm) ** PARTS.shunt(stub) ** line(3 * mm)


def peer_stepped():
    return skrf.network.cascade_list([line(z, circuits.medium(Z0)) for z, Z0 in circuits.STEPS])


def peer_loop():
    return skrf.Network(frequency=FREQUENCY, y=line(6 * mm).y + line(17 * mm).y, z0=50)


def peer_unequal():
    network = line(2 * mm) ** PARTS.capacitor(70 * fF) ** line(9 * mm) ** PARTS.capacitor(40 * fF)
    network.renormalize([30, 75])
    return network


PEERS = {
    circuits.hanger: peer_hanger,
    circuits.stepped: peer_stepped,
    circuits.loop: peer_loop,
    circuits.lossy: lambda: line(30 * mm, LOSSY),
    circuits.unequal: peer_unequal,
}


def power_error(s):
    return abs(s.conj().transpose(0, 2, 1) @ s - np.eye(s.shape[1])).max()


@pytest.mark.parametrize("build", PEERS)
def test_scikit_rf_agrees(build):
    assert abs(cq.s_parameters(build(), BAND).s - PEERS[build]().s).max() < 1e-9


@pytest.mark.parametrize("build", PEERS)
def test_the_time_domain_agrees(build):
    result, band = cq.simulate(build(), 20 * ns), np.linspace(5.3 * GHz, 6.7 * GHz, 57)
    S = cq.s_parameters(build(), band)
    for port in ("in", "out"):
        assert abs(cq.reflection_spectrum(result, band, output=port).s - S[port, "in"]).max() < 1e-3


def test_no_power_goes_missing_in_a_full_ring_down():
    result = cq.simulate(circuits.unequal(), 40 * ns, samples=2001)
    band = np.linspace(5.3 * GHz, 6.7 * GHz, 141)
    transform = np.exp(-2j * np.pi * np.outer(band, result.times))
    sent = transform @ circuits.PULSE(result.times) / 2
    reflected = 1 - 30 * (transform @ result.current("in")) / sent
    passed = np.sqrt(30 / 75) * (transform @ result.voltage("out")) / sent
    assert abs(passed).max() > 0.9
    assert abs(abs(reflected) ** 2 + abs(passed) ** 2 - 1).max() < 1e-4


@pytest.mark.parametrize("level", [0, 1, 2])
def test_no_power_goes_missing_at_a_qubit(level):
    circuit = control_device()
    on_transitions = np.diff(circuit["q"].energies)
    band = [*np.linspace(3.9 * GHz, 4.7 * GHz, 801), *on_transitions]
    assert power_error(cq.s_parameters(circuit, band, states={"q": level}).s) < 1e-9


@given(st.lists(st.tuples(st.floats(0, 1), st.floats(1, 500), st.floats(0.1, 40)), max_size=5))
def test_any_lossless_tree_is_unitary_and_reciprocal(branches):
    trunk = Line(10 * mm, CPW)
    chains = [
        trunk.at(10 * mm * at) >> Capacitor(C * fF) >> Line(length * mm, CPW) >> Resistor(C)
        for at, C, length in branches
    ]
    s = cq.s_parameters(Circuit(source() >> trunk >> load(), *chains), BAND[::10]).s
    assert s.shape[1] == 2 + len(branches)
    assert power_error(s) < 1e-9
    assert abs(s - s.transpose(0, 2, 1)).max() < 1e-9


def test_zero_frequency_and_half_wavelengths_are_ordinary():
    S = cq.s_parameters(source() >> Line(10 * mm, circuits.medium(20)) >> load(), [0, 6e9, 12e9])
    assert S["out", "in"] == pytest.approx([1, -1, 1], abs=1e-12)
    blocked = source() >> Capacitor(1 * fF) >> Line(5 * mm, CPW) >> Capacitor(1 * fF) >> load()
    assert cq.s_parameters(blocked, 0).s[0] == pytest.approx(np.eye(2), abs=1e-12)


def test_a_harmonic_qubit_scatters_as_its_lc_circuit():
    C, EL, top = 80 * fF, 16 * GHz, Node()
    L = (2.067833848461929e-15 / (2 * np.pi)) ** 2 / (6.62607015e-34 * EL)
    qubit = cq.Fluxonium(0, C=C, EL=EL, name="q")
    parts = [top >> Inductor(L) >> Ground(), top >> Capacitor(C) >> Ground()]
    classical = circuits.tank(lambda node: [node >> Capacitor(9 * fF) >> top, *parts], port=50 * fF)
    expected = cq.s_parameters(classical, BAND).s
    for level in (0, 2):
        S = cq.s_parameters(
            circuits.on_tank(qubit, 9 * fF, port=50 * fF), BAND, states={"q": level}
        )
        assert abs(S.s - expected).max() < 1e-8


def test_a_qubit_on_a_line_reflects_less_as_it_decoheres():
    def dip(**lifetimes):
        node = Node()
        qubit = node >> Capacitor(2 * fF) >> circuits.transmon(**lifetimes)
        circuit = Circuit(source() >> node >> load(), qubit)
        band = circuit["q"].f01 + np.linspace(-0.1 * MHz, 0.1 * MHz, 2001)
        return abs(cq.s_parameters(circuit, band)["out", "in"]).min(), cq.purcell_time(circuit)

    depth, purcell = dip(T1=1 * us, Tphi=3 * us)
    radiative, other = 1 / (2 * purcell), 1 / (2 * us) + 1 / (3 * us)
    assert depth == pytest.approx(other / (radiative + other), rel=1e-3)
    assert dip()[0] < 1e-3


def test_a_model_gives_its_options_but_not_its_mesh():
    circuit = control_device()
    coarse = cq.compile(circuit, order=1, element_size=0.1 * mm)
    assert np.array_equal(cq.s_parameters(coarse, BAND).s, cq.s_parameters(circuit, BAND).s)
    unaware = cq.compile(circuit, coupling="one-way", loading=False)
    resonator = PARTS.capacitor(20 * fF) ** line(8.63 * mm, circuit["resonator"].medium)
    feed = line(2 * mm, circuit["resonator"].medium)
    bare = feed**resonator ** PARTS.capacitor(20 * fF) ** feed
    assert abs(cq.s_parameters(unaware, BAND).s - bare.s).max() < 1e-9


def test_ports_are_terminations_unless_named():
    node = Node()
    loss = node >> Resistor(100, name="loss") >> Ground()
    circuit = Circuit(load(25) >> node >> Resistor(50, name="in") >> cq.VoltageSource(), loss)
    S = cq.s_parameters(circuit, 5 * GHz)
    assert (S.ports, S.Z0.tolist()) == (("out", "in"), [25, 50])
    assert S["in", "in"] == pytest.approx((20 - 50) / (20 + 50))
    every = cq.s_parameters(circuit, 5 * GHz, ports=["loss", "in", "out"])
    assert every.ports == ("loss", "in", "out")
    assert every[1, 2] == pytest.approx(S["in", "out"])
    assert power_error(every.s) < 1e-12


def test_a_resistor_in_series_can_be_a_port():
    circuit = source() >> Resistor(80, name="series") >> Inductor(1 * nH) >> Ground()
    Z = 50 + 2j * np.pi * BAND * nH
    S = cq.s_parameters(circuit, BAND, ports="series")
    assert S["series", "series"] == pytest.approx((Z - 80) / (Z + 80))


def test_the_top_level_of_a_basis_warns():
    with pytest.warns(cq.AccuracyWarning, match="levels=4"):
        cq.s_parameters(control_device(levels=3), BAND, states={"q": 2})


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda c: cq.s_parameters(c, [4, 5]), r"5 \* GHz"),
        (lambda c: cq.s_parameters(c, [5 * GHz, np.nan]), "finite"),
        (lambda c: cq.s_parameters(c, [-5 * GHz]), "zero or positive"),
        (lambda c: cq.s_parameters(c, []), "flat list"),
        (lambda c: cq.s_parameters(c, BAND, ports=["drive"]), "Its port is 'input'"),
        (lambda c: cq.s_parameters(c, BAND, ports=["load", "load"]), "twice"),
        (lambda c: cq.s_parameters(c, BAND, ports=[]), "no port"),
        (lambda c: cq.s_parameters(c, BAND, states={"Q": 1}), "Did you mean 'q'"),
        (lambda c: cq.s_parameters(c, BAND, states={"q": 6}), "from 0 to 5"),
        (lambda c: cq.s_parameters(c, BAND, states=1), "must be a dict"),
        (lambda c: cq.s_parameters(c, BAND)["laod", "input"], "Did you mean 'load'"),
        (lambda c: cq.s_parameters(c, BAND)[2, 1], "from 0 to 1"),
        (lambda c: cq.s_parameters(c, BAND)["load"], "not a pair"),
    ],
)
def test_bad_requests_are_refused(ask, message):
    with pytest.raises(cq.CircuitError, match=message):
        ask(control_device())
