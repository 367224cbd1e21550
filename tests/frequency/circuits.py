"""Circuits for the frequency domain."""

import numpy as np

import circuitqed as cq
from circuitqed import Capacitor, Circuit, Ground, Inductor, Line, Medium, Node, Resistor
from circuitqed.units import GHz, fF, mm, nH, ns, uV

SPEED = 1.2e8
CPW = Medium(L=50 / SPEED, C=1 / (50 * SPEED))
LOSSY = Medium(CPW.L, CPW.C, R=900, G=0.1)
PULSE = cq.Gaussian(1 * uV, 6 * GHz, 0.3 * ns)
STEPS = ((4 * mm, 20), (7 * mm, 110), (3 * mm, 35))
TANK_L, TANK_C = 1 * nH, 500 * fF


def medium(Z0):
    return Medium(L=Z0 / SPEED, C=1 / (Z0 * SPEED))


def source(R=50):
    return cq.VoltageSource(PULSE, name="drive") >> Resistor(R, name="in")


def load(R=50):
    return Resistor(R, name="out")


def transmon(name="q", EJ=15, **options):
    return cq.Transmon(EJ * GHz, 0.25 * GHz, name=name, **options)


def hanger():
    feed = Line(4 * mm, CPW)
    stub = feed.at(1 * mm) >> Capacitor(60 * fF) >> Line(4.6 * mm, CPW) >> Ground()
    return Circuit(source() >> feed >> load(), stub)


def stepped():
    first, second, third = (Line(length, medium(Z0)) for length, Z0 in STEPS)
    return source() >> first >> second >> third >> load()


def loop():
    a, b = Node(), Node()
    short = source() >> a >> Line(6 * mm, CPW) >> b >> load()
    return Circuit(short, a >> Line(17 * mm, CPW) >> b)


def lossy():
    return source() >> Line(30 * mm, LOSSY) >> load()


def unequal():
    resonator = Capacitor(70 * fF) >> Line(9 * mm, CPW) >> Capacitor(40 * fF)
    return source(30) >> Line(2 * mm, CPW) >> resonator >> load(75)


def feedline(lengths, *, C=4 * fF, spacing=1 * mm, qubits=False):
    """Quarter-wave resonators r0, r1, ... on one line, perhaps each with a qubit q0, q1, ..."""
    feed = Line(1 * mm + len(lengths) * spacing, CPW, name="feed")
    chains = [source() >> feed >> load()]
    for k, length in enumerate(lengths):
        stub = Line(length, CPW, name=f"r{k}")
        chains.append(feed.at(0.5 * mm + k * spacing) >> Capacitor(C) >> stub >> Ground())
        if qubits:
            chains.append(stub.start >> Capacitor(4 * fF) >> transmon(f"q{k}", 15 + k))
    return Circuit(*chains)


def tank(attach, *, port=5 * fF):
    """A lumped resonator near 7 GHz. `attach` gives the chains that hang on its node."""
    top = Node()
    chains = [
        top >> Inductor(TANK_L, name="resonator") >> Ground(),
        top >> Capacitor(TANK_C, name="C") >> Ground(),
    ]
    if port:
        chains.append(source() >> Capacitor(port) >> top)
    return Circuit(*chains, *attach(top))


def on_tank(qubit, Cg=5 * fF, **options):
    return tank(lambda top: [top >> Capacitor(Cg) >> qubit], **options)


def coupled_pair(EJ=17, **options):
    """q on the resonator, and "far" on q."""
    q, far = transmon(levels=5), transmon("far", EJ, levels=5)
    return tank(lambda top: [top >> Capacitor(5 * fF) >> q >> Capacitor(1 * fF) >> far], **options)


def floating(**options):
    q = transmon(floating=True)
    pads = [pad >> Capacitor(30 * fF) >> Ground() for pad in (q.plus, q.minus)]
    return tank(lambda top: [top >> Capacitor(9 * fF) >> q.plus, *pads], **options)


def fluxonium(flux=0.3, **options):
    return cq.Fluxonium(4 * GHz, 1 * GHz, EL=1 * GHz, flux=flux, name="q", **options)


def pole_of(circuit, guess, width, **options):
    """f + jκ/2 of the pole of a reflection, by fitting (a + bx + cx² + dx³)/(x − pole) near it."""
    x = np.linspace(-1, 1, 9)
    s = cq.s_parameters(circuit, guess + width * x, **options).s[:, 0, 0]
    fit = np.linalg.lstsq(np.column_stack([s, np.vander(x, 4)]), s * x)[0]
    return guess + width * fit[0]
