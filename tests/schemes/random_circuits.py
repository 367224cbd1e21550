"""Random driven circuits, each described for the slow solver and wired for the library."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy import constants

import circuitqed as cq
from circuitqed.units import GHz, fF, mm, nH, ns, pF, pH

from .. import slow_solver
from ..slow_solver import GROUND, Netlist, Qubit

SAMPLES = 11


@dataclass
class Pulse:
    amplitude: float
    frequency: float
    sigma: float
    phase: float

    def __call__(self, t):
        envelope = np.exp(-((t / self.sigma - 5) ** 2) / 2)
        return self.amplitude * envelope * np.cos(2 * np.pi * self.frequency * t + self.phase)


class RandomCase:
    """A feed, a few random parts on it, and one to three qubits that a pulse turns well round."""

    def __init__(self, seed):
        self._rng, self._nodes = np.random.default_rng(seed), 0
        self.netlist, self.features, self._delay = Netlist(), set(), 0.0
        entry = self._node()
        self._places = [entry]
        end = self._line(entry, 1 * mm, 8 * mm) if self._chance(0.8) else entry
        parts = [self._cable, self._branch, self._resonator, self._stiff, self._tank]
        for part in self._rng.choice(parts, self._rng.integers(1, 4)):
            if (name := part.__name__[1:]) != "cable" or name not in self.features:
                self.features.add(name)
                end = part(end)
        if self._chance(0.6):
            self._add("R", end, GROUND, self._between(20, 200))
        self._add_qubits()
        self._add_pulse(entry)

    def circuit(self):
        nodes = defaultdict(cq.Node)
        for name, q in self.netlist.qubits.items():
            shared = {"C": q.C, "levels": q.levels, "name": name}
            nodes[name] = (
                cq.Fluxonium(q.EJ, EL=q.EL, flux=q.flux, **shared)
                if q.EL
                else cq.Transmon(q.EJ, ng=q.ng, **shared)
            )
        chains = [
            cq.VoltageSource(cq.Gaussian(p.amplitude, p.frequency, p.sigma, phase=p.phase))
            >> cq.Resistor(resistance)
            >> nodes[node]
            for node, resistance, p in self.netlist.sources
        ]
        kinds = {"R": cq.Resistor, "L": cq.Inductor, "C": cq.Capacitor}
        for kind, a, b, value in self.netlist.lumped:
            chains.append(
                nodes[a] >> kinds[kind](value) >> (cq.Ground() if b == GROUND else nodes[b])
            )
        for places, L, C, G in self.netlist.lines:
            line = cq.Line(max(places.values()), cq.Medium(L, C, G=G))
            chains += [
                line.at(z) >> (cq.Ground() if node == GROUND else nodes[node])
                for node, z in places.items()
            ]
        return cq.Circuit(*chains)

    def exact(self, **options):
        return slow_solver.solve(self.netlist, self.duration, SAMPLES, **options)

    def simulate(self, scheme=None):
        initial = {name: list(q.start) for name, q in self.netlist.qubits.items()}
        options = {"samples": SAMPLES, "initial": initial, "dressed": False, "progress": False}
        return cq.simulate(self.circuit(), self.duration, integrator=scheme, **options)

    def _between(self, low, high):
        return float(low * (high / low) ** self._rng.random())

    def _chance(self, probability):
        return self._rng.random() < probability

    def _node(self):
        self._nodes += 1
        return f"n{self._nodes}"

    def _add(self, kind, a, b, value):
        self.netlist.lumped.append((kind, a, b, value))
        return b

    def _line(self, start, shortest, longest, end=None):
        """A line with one tap, on which later parts and qubits may hang."""
        length, tap, end = self._between(shortest, longest), self._node(), end or self._node()
        Z0, speed = self._between(35, 75), self._between(0.7e8, 2e8)
        places = {start: 0.0, tap: length * self._rng.uniform(0.1, 0.9), end: length}
        self.netlist.lines.append((places, Z0 / speed, 1 / (Z0 * speed), 0.02 * self._chance(0.2)))
        self._places += [tap] if end == GROUND else [tap, end]
        self._delay += length / speed
        return end

    def _place(self):
        return str(self._rng.choice(self._places))

    def _cable(self, end):
        return self._line(end, 50 * mm, 200 * mm)

    def _branch(self, end):
        """A stub that is open, shorted or terminated, or that closes a loop."""
        start, kind = self._place(), self._rng.integers(4)
        far = self._line(start, 1 * mm, 10 * mm, GROUND if kind == 1 else None)
        if kind == 2:
            self._add("R", far, GROUND, self._between(5, 500))
        if kind == 3:
            self._add("C", far, end, self._between(10 * fF, 1 * pF))
        return end

    def _resonator(self, end):
        inner = self._add("C", self._place(), self._node(), self._between(10 * fF, 60 * fF))
        self._line(inner, 5 * mm, 12 * mm)
        return end

    def _stiff(self, end):
        """A bond wire, a tiny RC, or a resistor and an inductor that meet without capacitance."""
        kind, after = self._rng.integers(3), self._node()
        if kind == 0:
            self._add("L", end, after, self._between(20 * pH, 500 * pH))
            self._add("C", after, GROUND, self._between(2 * fF, 50 * fF))
        elif kind == 1:
            self._add("R", end, after, self._between(0.1, 50))
            self._add("C", after, GROUND, self._between(0.05 * fF, 2 * fF))
        else:
            middle = self._add("R", end, self._node(), self._between(1, 50))
            self._add("L", middle, after, self._between(10 * pH, 1 * nH))
        self._places.append(after)
        return after

    def _tank(self, end):
        node = self._add("C", self._place(), self._node(), self._between(10 * fF, 60 * fF))
        C, omega = self._between(0.2 * pF, 1 * pF), 2 * np.pi * self._between(4 * GHz, 9 * GHz)
        self._add("C", node, GROUND, C)
        self._add("L", node, GROUND, 1 / (omega**2 * C))
        self._places.append(node)
        return end

    def _add_qubits(self):
        for name in "abc"[: self._rng.integers(1, 4)]:
            qubit = self._fluxonium() if self._chance(0.35) else self._transmon()
            if self._chance(0.25):
                qubit.start = (0.0, 1.0) if self._chance(0.5) else (1.0, 1j)
                self.features.add("excited" if qubit.start[0] == 0 else "superposed")
            self.netlist.qubits[name] = qubit
            self._add("C", self._place(), name, qubit.C * self._between(0.003, 0.1))
        if len(qubits := self.netlist.qubits) > 1:
            self.features.add("several qubits")
            if self._chance(0.25):
                self.features.add("joined qubits")
                self._add("C", "a", "b", min(q.C for q in qubits.values()) * 0.01)

    def _transmon(self):
        self.features.add("transmon")
        EC, f01 = self._between(0.18 * GHz, 0.35 * GHz), self._between(4 * GHz, 7 * GHz)
        return Qubit(_capacitance(EC), (f01 + EC) ** 2 / (8 * EC), ng=self._rng.uniform(0, 0.45))

    def _fluxonium(self):
        self.features.add("fluxonium")
        EC, EJ = self._between(0.8 * GHz, 2 * GHz), self._between(3 * GHz, 6 * GHz)
        flux = float(self._rng.choice([0, 0.5, self._rng.uniform(0.1, 0.45)]))
        return Qubit(_capacitance(EC), EJ, self._between(0.6 * GHz, 1.5 * GHz), flux=flux, levels=8)

    def _add_pulse(self, entry):
        """Near the first qubit's f01, and strong enough to turn it by 1 to 4 radians."""
        pulse = Pulse(1.0, 0.0, self._between(0.3 * ns, 0.8 * ns), self._rng.uniform(0, 6))
        self.netlist.sources.append((entry, self._between(30, 80), pulse))
        equations = slow_solver.Equations(self.netlist, 10 * GHz)
        pulse.frequency = float(equations.spectra[0][0][1] * self._rng.uniform(0.98, 1.02))
        nearby = abs(pulse.frequency + np.linspace(-1, 1, 4) / (2 * np.pi * pulse.sigma))
        exposure = np.mean([abs(equations.response(f)[:, 0]) for f in nearby], axis=0)
        rates = 2 * np.pi * exposure * [abs(n[0, 1]) for _, n in equations.spectra]
        rabi = max(rates[0], rates.max() / 5)  # but spare a neighbour that is far more exposed
        pulse.amplitude = float(self._rng.uniform(1, 4) / (rabi * pulse.sigma * np.sqrt(2 * np.pi)))
        self.duration = 10 * pulse.sigma + self._delay


def _capacitance(EC):
    return constants.e**2 / (2 * constants.h * EC)
