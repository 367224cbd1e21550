"""Every voltage and current of seeded random circuits, against nodal analysis in frequency.

Their qubits are harmonic, so that the whole circuit is linear and mean field is exact.
"""

from functools import partial

import numpy as np
import pytest
from scipy.constants import e, h

import circuitqed as cq
from circuitqed import Circuit, CouplingCap, Ground, Inductor, Line, Medium, Node, Resistor
from circuitqed.units import GHz, fF, mm, nH, ns, pF, uV

from .common import filtered, gap

GROUND = "ground"
PULSES = [
    cq.Gaussian(0.3 * uV, 4 * GHz, 0.12 * ns, center=0.8 * ns),
    cq.Drag(0.2 * uV, 6 * GHz, 0.15 * ns, center=1 * ns, phase=1, drag=0.1 * ns),
]


def pi_network(own, mutual):
    return np.moveaxis(np.array([[own, -mutual], [-mutual, own]]), -1, 0)


def branch(admittance):
    return lambda s: pi_network(admittance(s) + 0 * s, admittance(s) + 0 * s)


def stretch(medium, length):
    def matrix(s):
        series, shunt = medium.R + s * medium.L, medium.G + s * medium.C
        angle, Z = length * np.sqrt(series) * np.sqrt(shunt), np.sqrt(series) / np.sqrt(shunt)
        return pi_network(1 / (Z * np.tanh(angle)), 1 / (Z * np.sinh(angle)))

    return matrix


def pad(dB):
    passed = 10 ** (-dB / 20)
    own, mutual = (np.array([1 + passed**2, 2 * passed]) / (50 * (1 - passed**2))).tolist()
    return lambda s: pi_network(own + 0 * s, mutual + 0 * s)


class Sketch:
    """One circuit, written both as chains and as two-port admittances between named points."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.chains, self.two_ports, self.sources = [], {}, {}
        self.points = {f"n{k}": Node(name=f"n{k}") for k in range(4)}
        for k in range(1, 4):
            self.add_any(f"n{self.random.integers(k)}", f"n{k}")
        self.add_line("n3", "n0")
        self.add_any(*self.some_points(2))
        self.add_any(*self.some_points(1), GROUND)
        for k, point in enumerate(self.some_points(2)):
            self.add_source(f"s{k}", point, PULSES[k])
        self.add_qubits()

    def some_points(self, count):
        return self.random.choice(list(self.points), count, replace=False).tolist()

    def join(self, left, element, right, matrix):
        ends = [Ground() if point == GROUND else self.points[point] for point in (left, right)]
        element = element.replace(name=f"e{len(self.chains)}")
        self.chains.append(ends[0] >> element >> ends[1])
        self.two_ports[element.name] = left, right, matrix
        return element

    def add_any(self, left, right):
        size, kind = self.random.uniform(0.3, 3), self.random.integers(6)
        if kind > 3:
            return self.add_line(left, right)
        element, matrix = [
            (Resistor(50 * size), branch(lambda s: 1 / (50 * size))),
            (CouplingCap(size * pF), branch(lambda s: s * size * pF)),
            (Inductor(size * nH), branch(lambda s: 1 / (s * size * nH))),
            (cq.Attenuator(3 * size), pad(3 * size)),
        ][kind]
        return self.join(left, element, right, matrix)

    def add_line(self, left, right):
        Z0, length, share = self.random.uniform([20, 1 * mm, 0.1], [100, 12 * mm, 0.9])
        R, G = self.random.integers(2, size=2) * [2000, 1]
        medium = Medium(Z0 / 1e8, 1 / (Z0 * 1e8), R=R, G=G)
        line = self.join(left, Line(length, medium), right, None)
        tap = f"{line.name} tap"
        self.points[tap] = line.at(share * length)
        self.two_ports[line.name] = left, tap, stretch(medium, share * length)
        self.two_ports[tap] = tap, right, stretch(medium, (1 - share) * length)

    def add_source(self, name, point, pulse):
        self.sources[name] = pulse
        self.points[name] = cq.VoltageSource(pulse, name=name)
        self.join(name, Resistor(50), point, branch(lambda s: 1 / 50))

    def add_qubits(self):
        """A grounded one on two points and a floating one, which may share a coupler."""
        a, b, c, d = self.some_points(4)
        first = self.harmonic("qa", "qa", GROUND, floating=False)
        second = self.harmonic("qb", "plus", "minus", floating=True)
        self.points |= {"qa": first, "plus": second.plus, "minus": second.minus}
        last = "qa" if self.random.integers(2) else GROUND
        for left, right in [(a, "qa"), ("qa", b), (c, "plus"), ("minus", d), ("minus", last)]:
            self.add_coupler(left, right, self.random.uniform(2, 20) * fF)

    def add_coupler(self, left, right, C):
        self.join(left, CouplingCap(C), right, branch(lambda s: s * C))

    def harmonic(self, name, left, right, floating):
        L, C = self.random.uniform([8 * nH, 50 * fF], [15 * nH, 90 * fF])
        self.two_ports[name] = left, right, branch(lambda s: s * C + 1 / (s * L))
        EL = (h / (4 * np.pi * e)) ** 2 / (L * h)
        return cq.Fluxonium(0, C=C, EL=EL, levels=6, floating=floating, name=name)

    def responses(self, source, s):
        """The voltages of all points and the currents of all two-ports, per volt of one source."""
        index = {name: i for i, name in enumerate([*self.points, GROUND])}
        Y = np.zeros((len(s), len(index), len(index)), complex)
        for left, right, matrix in self.two_ports.values():
            own = np.array([index[left], index[right]])
            Y[:, own[:, None], own] += matrix(s)
        for held in (*self.sources, GROUND):
            Y[:, index[held]] = np.eye(len(index))[index[held]]
        solved = np.linalg.solve(Y, np.eye(len(index))[index[source]])
        V = {name: solved[:, i] for name, i in index.items()}
        found = {("voltage", name): V[name] for name in self.points if name[0] in "ne"}
        for name, (left, right, matrix) in self.two_ports.items():
            found["current", name] = matrix(s)[:, 0, 0] * V[left] + matrix(s)[:, 0, 1] * V[right]
        return found | {("voltage", "qa"): V["qa"], ("voltage", "qb"): V["plus"] - V["minus"]}

    def exact(self, times):
        def transfers(source, s):
            return np.array(list(self.responses(source, s).values()))

        traces = sum(filtered(w, partial(transfers, s), times) for s, w in self.sources.items())
        return dict(zip(self.responses("s0", np.array([1e9j])), traces, strict=True))


@pytest.mark.parametrize("seed", range(12))
def test_every_trace_agrees_with_nodal_analysis(seed):
    sketch = Sketch(seed)
    mass = ("lumped", "consistent")[seed % 2]
    model = cq.compile(Circuit(*sketch.chains), mass=mass)
    taps = {name: tap for name, tap in sketch.points.items() if name.endswith("tap")}
    result = cq.simulate(model, 3 * ns, samples=121, dressed=False, probes=taps)
    for (kind, name), exact in sketch.exact(result.times).items():
        found = getattr(result, kind)(name)
        assert gap(found, exact) < 1e-4 * abs(exact).max(), (kind, name)
