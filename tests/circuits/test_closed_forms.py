"""Circuits without qubits, and a harmonic qubit, against exact answers."""

import numpy as np
import pytest
from scipy.constants import e, h

import circuitqed as cq
from circuitqed import Circuit, CouplingCap, Ground, Inductor, Line, Medium, Node, Resistor
from circuitqed.units import GHz, fF, mm, nH, ns, pF, uV

from .common import BLIP, BURST, CPW, both_schemes, cable, feed, filtered, gap, relative_gap


def run(circuit, duration, scheme, **options):
    return cq.simulate(circuit, duration, integrator=scheme, samples=401, **options)


@both_schemes
@pytest.mark.parametrize(
    ("end", "reflection"),
    [
        (Node(), 1),
        (Ground(), -1),
        (Resistor(0), -1),
        (Resistor(50), 0),
        (Resistor(150), 0.5),
        (Resistor(10) >> Ground(), -2 / 3),
    ],
)
def test_an_end_sends_its_echo_after_twice_the_delay(end, reflection, scheme, tolerance):
    result = run(feed(BLIP) >> cable(1 * ns, name="line") >> end, 4 * ns, scheme)
    outward, echo = BLIP(result.times) / 2, reflection * BLIP(result.times - 2 * ns) / 2
    assert gap(result.voltage("line"), outward + echo) < tolerance
    assert gap(50 * result.current("line"), outward - echo) < tolerance


@both_schemes
def test_a_free_end_is_open(scheme, tolerance):
    line = cable(1 * ns)
    result = run(feed(BLIP) >> line, 3 * ns, scheme)
    assert gap(result.voltage(line.end), BLIP(result.times - 1 * ns)) < tolerance


@both_schemes
@pytest.mark.parametrize("by_tap", [False, True])
def test_a_t_junction_passes_two_thirds_and_reflects_one(by_tap, scheme, tolerance):
    if by_tap:
        main = cable(1 * ns, name="in")
        joint, first = main.at(main.length / 2), feed(BLIP) >> main
    else:
        joint = Node()
        first = feed(BLIP) >> cable(0.5 * ns, name="in") >> joint >> cable(0.5 * ns)
    circuit = Circuit(
        first >> Resistor(50, name="a"), joint >> cable(0.8 * ns) >> Resistor(50, name="b")
    )
    result = run(circuit, 3 * ns, scheme)
    t = result.times
    assert gap(result.voltage("a"), BLIP(t - 1 * ns) / 3) < tolerance
    assert gap(result.voltage("b"), BLIP(t - 1.3 * ns) / 3) < tolerance
    assert gap(result.voltage("in"), BLIP(t) / 2 - BLIP(t - 1 * ns) / 6) < tolerance


@both_schemes
def test_a_loop_of_two_lines_adds_their_admittances(scheme, tolerance):
    a, b = Node(), Node()
    circuit = Circuit(
        feed(BLIP) >> a >> cable(0.2 * ns) >> b >> Resistor(50, name="load"),
        a >> cable(0.35 * ns) >> b,
    )

    def transfer(s):
        own = sum(1 / np.tanh(s * delay) for delay in (0.2 * ns, 0.35 * ns)) + 1
        mutual = sum(1 / np.sinh(s * delay) for delay in (0.2 * ns, 0.35 * ns))
        return mutual / (own**2 - mutual**2)

    result = run(circuit, 4 * ns, scheme)
    assert gap(result.voltage("load"), filtered(BLIP, transfer, result.times)) < tolerance


@both_schemes
def test_an_rlc_circuit_rings_down(scheme, tolerance):
    R, L, C, top = 1000, 1 * nH, 1 * pF, Node(name="top")
    tank = Circuit(
        feed(BURST, R) >> top >> Inductor(L) >> Ground(), top >> CouplingCap(C) >> Ground()
    )
    result = run(tank, 8 * ns, scheme)
    exact = filtered(BURST, lambda s: 1 / (1 + R * (s * C + 1 / (s * L))), result.times)
    assert relative_gap(result.voltage("top"), exact) < 3 * tolerance
    # Whole periods apart, the energy has fallen as exp(−t/RC); it ripples by 1/Q between.
    assert result.energy[-1] / result.energy[200] == pytest.approx(np.exp(-4), rel=0.05)


@both_schemes
@pytest.mark.parametrize(("R", "G"), [(700, 0), (0, 0.3), (500, 0.2), (2e4, 0)])
def test_a_lossy_line_follows_the_telegrapher_equations(R, G, scheme, tolerance):
    line = Line(30 * mm, Medium(CPW.L, CPW.C, R=R, G=G))

    def transfer(s):
        series, shunt = R + s * CPW.L, G + s * CPW.C
        ratio, angle = np.sqrt(series / shunt) / 50, np.sqrt(series * shunt) * line.length
        return 1 / (2 * np.cosh(angle) + (ratio + 1 / ratio) * np.sinh(angle))

    result = run(feed(BLIP) >> line >> Resistor(50, name="load"), 3 * ns, scheme)
    assert gap(result.voltage("load"), filtered(BLIP, transfer, result.times)) < tolerance


def test_a_distortionless_line_only_attenuates():
    line = cable(0.5 * ns, Medium(CPW.L, CPW.C, R=1000, G=1000 / 50**2))
    result = run(feed(BURST) >> line >> Resistor(50, name="load"), 4 * ns, None)
    expected = np.exp(-1000 / 50 * line.length) * BURST(result.times - 0.5 * ns) / 2
    assert gap(result.voltage("load"), expected) < 1e-5


@both_schemes
@pytest.mark.parametrize(("dB", "Z0"), [(0, 50), (3, 50), (20, 50), (120, 50), (10, 75)])
def test_an_attenuator_is_matched_and_loses_its_decibels(dB, Z0, scheme, tolerance):
    pad = cq.Attenuator(dB, Z0)
    result = run(feed(BLIP, Z0) >> pad >> Resistor(Z0, name="load"), 2 * ns, scheme)
    half = BLIP(result.times) / 2
    assert gap(result.voltage("load") * 10 ** (dB / 20), half) < tolerance
    assert gap(result.current(pad) * Z0, half) < tolerance


def test_a_lossless_resonator_sends_out_all_that_came_in():
    resonator = CouplingCap(150 * fF) >> Line(6 * mm, CPW) >> CouplingCap(200 * fF)
    circuit = feed(BURST) >> resonator >> Resistor(50, name="load")
    result = cq.simulate(circuit, 20 * ns)
    incident = BURST(result.times) / 2
    reflected = incident - result.voltage("input")
    S11, S21 = (np.fft.rfft(v) / np.fft.rfft(incident) for v in (reflected, result.voltage("load")))
    band = abs(np.fft.rfftfreq(len(incident), result.times[1]) - 5 * GHz) < 1.5 * GHz
    assert abs(S21[band]).max() > 0.9
    assert gap(abs(S11[band]) ** 2 + abs(S21[band]) ** 2, 1) < 1e-5


def series(*impedances):
    return lambda s: 50 / (100 + sum(impedance(s) for impedance in impedances))


def between_capacitors(s):
    angle, Z = s * 0.1 * ns, 1 + 1 / (50 * s * pF)
    return 1 / (2 * Z * np.cosh(angle) + (1 + Z**2) * np.sinh(angle))


MASSLESS = {
    "two capacitors": (
        CouplingCap(1 * pF) >> CouplingCap(2 * pF),
        series(lambda s: 1.5 / (s * pF)),
    ),
    "two resistors": (Resistor(30) >> Resistor(70), series(lambda s: 100)),
    "resistor, inductor": (Resistor(30) >> Inductor(2 * nH), series(lambda s: 30 + 2 * nH * s)),
    "two inductors": (Inductor(1 * nH) >> Inductor(2 * nH), series(lambda s: 3 * nH * s)),
    "inductor, capacitor": (
        Inductor(1 * nH) >> CouplingCap(1 * pF),
        series(lambda s: nH * s + 1 / (s * pF)),
    ),
    "line between capacitors": (
        CouplingCap(1 * pF) >> cable(0.1 * ns) >> CouplingCap(1 * pF),
        between_capacitors,
    ),
}


@pytest.mark.parametrize(
    ("scheme", "tolerance"),
    [(None, 1e-5), (cq.Leapfrog(), 3e-3), (cq.CrankNicolson(), 3e-3), (cq.Newmark(), 3e-3)],
)
@pytest.mark.parametrize("case", MASSLESS)
def test_floating_and_massless_nodes_are_solved_or_refused_beforehand(case, scheme, tolerance):
    middle, transfer = MASSLESS[case]
    circuit = feed(BURST) >> middle >> Resistor(50, name="load")
    if "inductor" in case and isinstance(scheme, cq.Leapfrog):
        with pytest.raises(cq.StabilityError, match=r"cannot run.*(Radau|Crank|Newmark)") as caught:
            run(circuit, 3 * ns, scheme)
        assert caught.value.result is None
        return
    result = run(circuit, 3 * ns, scheme)
    assert gap(result.voltage("load"), filtered(BURST, transfer, result.times)) < tolerance


@both_schemes
@pytest.mark.parametrize("front", ["line", "resistor", "source"])
def test_a_harmonic_fluxonium_is_a_classical_lc_circuit(front, scheme, tolerance):
    L, C, Cg = 10 * nH, 80 * fF, 20 * fF
    EL = (h / (4 * np.pi * e)) ** 2 / (L * h)
    pulse = 2 * uV * BURST
    qubit = cq.Fluxonium(0, C=C, EL=EL, levels=6, name="q")
    start = {
        "line": feed(pulse) >> cable(0.05 * ns),
        "resistor": feed(pulse),
        "source": cq.VoltageSource(pulse),
    }[front]

    def transfer(s):
        tank = 1 / (s * C + 1 / (s * L))
        delay = np.exp(-s * 0.05 * ns * (front == "line"))
        return delay * tank / (tank + 1 / (s * Cg) + 50 * (front != "source"))

    result = run(start >> CouplingCap(Cg) >> qubit, 5 * ns, scheme)
    voltage = filtered(pulse, transfer, result.times)
    current = filtered(pulse, lambda s: transfer(s) * (s * C + 1 / (s * L)), result.times)
    assert relative_gap(result.voltage("q"), voltage) < 3 * tolerance
    assert relative_gap(result.current("q"), current) < 3 * tolerance
