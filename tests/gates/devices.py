"""Small circuits for the tests of calibration and gates."""

from scipy.optimize import brentq

from circuitqed import CouplingCap, Line, Resistor, Transmon, VoltageSource
from circuitqed.paper.devices import MEDIUM
from circuitqed.units import GHz, MHz, fF, mm


def transmon(name="q", EJ=15 * GHz, **more):
    return Transmon(EJ, 0.25 * GHz, name=name, **{"levels": 4} | more)


def driven(qubit, source="drive", length=2 * mm):
    feed = VoltageSource(name=source) >> Resistor(50) >> Line(length, MEDIUM)
    return feed >> CouplingCap(0.1 * fF) >> qubit


def pair(levels=(7, 3)):
    """A tunable transmon "a", 800 MHz above the fixed transmon "b"."""
    a = Transmon.from_spectrum(5.6 * GHz, -250 * MHz, levels=levels[0], name="a")
    b = Transmon.from_spectrum(4.8 * GHz, -250 * MHz, levels=levels[1], name="b")
    return a >> CouplingCap(0.4 * fF) >> b


def crossing(circuit, level):
    """The flux at which the step of "a" up to `level` meets the first step of "b"."""

    def gap(flux):
        energies = circuit["a"].replace(flux=flux).energies
        return energies[level] - energies[level - 1] - circuit["b"].f01

    return brentq(gap, 0, 0.3)
