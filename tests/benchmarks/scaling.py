"""The cost of ten times the cable, the qubits, the duration and the steps."""

import tracemalloc

import circuitqed as cq
from circuitqed import Circuit, CouplingCap, Line, Resistor, Transmon, VoltageSource
from circuitqed.paper import MEDIUM
from circuitqed.units import GHz, fF, mm, ns, ps, uV

from .timing import best_times, ratio, show

COAX = cq.Medium.from_impedance(50, 2.1)


def feed():
    return VoltageSource(cq.Gaussian(50 * uV, 5.2 * GHz, 3 * ns)) >> Resistor(50)


def cable(length):
    qubit = Transmon(15 * GHz, 0.25 * GHz)
    return cq.compile(feed() >> Line(length, COAX) >> CouplingCap(0.1 * fF) >> qubit)


def feedline(count):
    line = Line(count * 2 * mm, MEDIUM)
    arms = [
        line.at((2 * i + 1) * mm) >> CouplingCap(0.1 * fF) >> Transmon((15 + i / 50) * GHz, GHz / 4)
        for i in range(count)
    ]
    return cq.compile(Circuit(feed() >> line >> Resistor(50), *arms))


def peak_bytes(model, dt):
    tracemalloc.start()
    cq.simulate(model, 50 * ns, dt=dt, samples=101)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main():
    print("Scaling of the default run")
    short = cable(0.3)
    for label, *runs in [
        ("cable, 0.3 m to 3 m", (short, 50 * ns), (cable(3), 50 * ns)),
        ("qubits, 2 to 20", (feedline(2), 50 * ns), (feedline(20), 50 * ns)),
        ("duration, 50 ns to 500 ns", (short, 50 * ns), (short, 500 * ns)),
    ]:
        small, large = best_times(*(lambda run=run: cq.simulate(*run) for run in runs), rounds=5)
        show(f"{label}: the smaller", small)
        ratio(label, large / small, "at most 13")
    few, many = (peak_bytes(short, dt) for dt in (5 * ps, 0.5 * ps))
    ratio("peak memory, 1e4 to 1e5 steps", many / few, "about 1")
