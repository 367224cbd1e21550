"""Circuits whose answers are known."""

import math

import circuitqed as cq
from circuitqed import CouplingCap, Ground, Inductor, Line, Medium, Node, Resistor, VoltageSource
from circuitqed.units import GHz, fF, mm, nH, ns, uV

CPW = Medium.from_impedance(50, 6.2)
PULSE = cq.Gaussian(1 * uV, 6 * GHz, 0.5 * ns)


def source(pulse=PULSE, R=50):
    return VoltageSource(pulse, name="drive") >> Resistor(R, name="in")


def load(R=50):
    return Resistor(R, name="out")


def hanger(pulse=PULSE, lengths=(5 * mm,), C=5 * fF):
    feed = Line(4 * mm, CPW, name="feed")
    stubs = [
        feed.at((1 + k) * mm) >> CouplingCap(C) >> Line(length, CPW, name=f"stub{k}") >> Ground()
        for k, length in enumerate(lengths)
    ]
    return cq.Circuit(source(pulse) >> feed >> load(), *stubs)


def stepped():
    steps = [Line(n * mm, Medium.from_impedance(Z0, 6.2)) for n, Z0 in ((4, 20), (7, 110), (3, 35))]
    return source() >> steps[0] >> steps[1] >> steps[2] >> load()


def loop():
    a, b = Node(), Node()
    return cq.Circuit(
        source() >> a >> Line(6 * mm, CPW) >> b >> load(), a >> Line(17 * mm, CPW) >> b
    )


def lossy():
    return source() >> Line(30 * mm, Medium(CPW.L, CPW.C, R=900, G=0.1)) >> load()


def unequal():
    resonator = CouplingCap(30 * fF) >> Line(9.6 * mm, CPW) >> CouplingCap(12 * fF)
    return source(R=30) >> Line(2 * mm, CPW) >> resonator >> load(75)


TANK_L, TANK_C, TANK_R = 1 * nH, 700 * fF, 1e5
TANK_KAPPA = 1 / (2 * math.pi * TANK_R * TANK_C)
TANK_FREQUENCY = math.sqrt(1 / (4 * math.pi**2 * TANK_L * TANK_C) - TANK_KAPPA**2 / 4)


def tank(pulse=PULSE):
    """A parallel LC behind the port's resistor."""
    top = Node(name="top")
    return cq.Circuit(
        source(pulse, TANK_R) >> top >> Inductor(TANK_L, name="L") >> Ground(),
        top >> CouplingCap(TANK_C, name="C") >> Ground(),
    )
