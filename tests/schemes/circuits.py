"""The schemes under test, and small circuits that they share."""

import numpy as np
import pytest

import circuitqed as cq
from circuitqed import Circuit, CouplingCap, Ground, Inductor, Line, Node, Resistor, VoltageSource
from circuitqed.paper import MEDIUM
from circuitqed.units import GHz, fF, mm, nH, ns, uV

SECOND_ORDER = [cq.Leapfrog(), cq.CrankNicolson(), cq.Newmark(), cq.Newmark(beta=1 / 12)]
SCHEMES = [*SECOND_ORDER, cq.Radau()]
UNCONDITIONAL = [cq.CrankNicolson(), cq.Newmark(), cq.Newmark(0.3025, 0.6), cq.Radau()]


def over(schemes):
    return pytest.mark.parametrize("scheme", schemes, ids=lambda scheme: scheme.name)


def transmon(**more):
    return cq.Transmon(13 * GHz, 0.25 * GHz, name="q", **more)


def pulse(amplitude=60 * uV, frequency=4.8 * GHz, sigma=0.4 * ns):
    return cq.Gaussian(amplitude, frequency, sigma, center=8 * sigma)


def tank(drive=None, **qubit):
    """A transmon on a lumped resonator. With no drive it has no source, and so no loss."""
    top = Node(name="top")
    chains = [
        top >> Inductor(2 * nH) >> Ground(),
        top >> CouplingCap(400 * fF) >> Ground(),
        top >> CouplingCap(8 * fF) >> transmon(**qubit),
    ]
    if drive is not None:
        feed = VoltageSource(drive, name="drive") >> Resistor(50, name="input")
        chains.append(feed >> CouplingCap(60 * fF) >> top)
    return Circuit(*chains)


def lossless_line():
    line = Line(6 * mm, MEDIUM)
    return Circuit(line.at(1 * mm) >> CouplingCap(8 * fF) >> transmon())


def slope(steps, errors):
    """The observed order."""
    return np.polyfit(np.log(steps), np.log(errors), 1)[0]
