"""A slow solver of the two-way equations that shares no code with the library.

Lines have hierarchical Legendre elements with a consistent mass. Transmons are diagonalised in the
charge basis and fluxoniums in an oscillator basis. Time advances by Lobatto IIIC.
"""

from dataclasses import dataclass, field
from functools import reduce
from itertools import combinations, pairwise

import numpy as np
from numpy.polynomial import Legendre
from scipy import constants, linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

GROUND = "ground"
PAIR = 2 * constants.e
ORDER = 10
STAGES = 7


@dataclass
class Qubit:
    """A transmon, or a fluxonium if it has an `EL`. Energies are in Hz."""

    C: float
    EJ: float
    EL: float = 0.0
    ng: float = 0.0
    flux: float = 0.0
    levels: int = 6
    start: tuple = (1.0,)
    """Its initial amplitudes, with each ⟨k|n|k+1⟩ positive."""


@dataclass
class Netlist:
    """Parts between named nodes. A qubit lies between the node of its own name and ground."""

    lines: list = field(default_factory=list)
    """({node: position along the line}, L, C, G), with the last three per metre."""
    lumped: list = field(default_factory=list)
    """("R" or "L" or "C", node, node, value)."""
    sources: list = field(default_factory=list)
    """(node, series resistance, EMF as a function of time)."""
    qubits: dict = field(default_factory=dict)


def spectrum(qubit, EC):
    """The energies in Hz, and the matrix of n − ng."""
    if qubit.EL:
        lowering = np.diag(np.sqrt(np.arange(1.0, 160)), 1)
        width = (2 * EC / qubit.EL) ** 0.25
        n = 0.5j * (lowering.T - lowering) / width
        phases, grid = linalg.eigh(width * (lowering + lowering.T))
        cosine = grid * np.cos(phases + 2 * np.pi * qubit.flux) @ grid.T
        H = np.sqrt(8 * EC * qubit.EL) * lowering.T @ lowering - qubit.EJ * cosine
    else:
        n = np.diag(np.arange(-40, 41) - qubit.ng)
        H = 4 * EC * n**2 - qubit.EJ / 2 * (np.eye(81, k=1) + np.eye(81, k=-1))
    energies, vectors = linalg.eigh(H, subset_by_index=(0, qubit.levels - 1))
    charge = vectors.T @ n @ vectors
    turns = np.exp(-1j * np.append(0, np.cumsum(np.angle(np.diag(charge, 1)))))
    return energies - energies[0], turns.conj()[:, None] * charge * turns


def _unit_element():
    """The mass and stiffness on [−1, 1], for the two ends and then the bubbles."""
    shapes = [Legendre([0.5, -0.5]), Legendre([0.5, 0.5])]
    shapes += [Legendre.basis(k).integ(lbnd=-1) for k in range(1, ORDER)]
    points, weights = np.polynomial.legendre.leggauss(ORDER + 1)
    tables = (np.array([shape.deriv(m)(points) for shape in shapes]) for m in (0, 1))
    return [table * weights @ table.T for table in tables]


def _stamps(netlist, top):
    """(kind, nodes, block) for every part, on a mesh of one element a wavelength at `top` Hz."""
    pair, (mass, stiffness) = np.array([[1, -1], [-1, 1]]), _unit_element()
    for name, qubit in netlist.qubits.items():
        yield "C", (name, GROUND), qubit.C * pair
    for node, resistance, _ in netlist.sources:
        yield "R", (node, GROUND), pair / resistance
    for kind, a, b, value in netlist.lumped:
        yield kind, (a, b), pair * (value if kind == "C" else 1 / value)
    for places, L, C, G in netlist.lines:
        for a, b in pairwise(sorted(places, key=places.get)):
            length = places[b] - places[a]
            count = int(np.ceil(length * top * np.sqrt(L * C)))
            half = length / count / 2
            for ends in pairwise([a, *(object() for _ in range(count - 1)), b]):
                nodes = (*ends, *(object() for _ in range(ORDER - 1)))
                yield "C", nodes, C * half * mass
                yield "R", nodes, G * half * mass
                yield "L", nodes, stiffness / (L * half)


class Equations:
    """p' = −R v − K φ + feed·w with p = M v − b⟨n⟩, and the qubits' H = H0 + (bᵀv) n."""

    def __init__(self, netlist, top):
        index = {name: i for i, name in enumerate([GROUND, *netlist.qubits])}
        entries = {kind: [(0, 0, 0.0)] for kind in "CRL"}
        for kind, nodes, block in _stamps(netlist, top):
            own = [index.setdefault(node, len(index)) for node in nodes]
            entries[kind] += [(own[i], own[j], value) for (i, j), value in np.ndenumerate(block)]
        C, R, K = (
            sparse.csr_array((values, (rows, columns)), shape=(len(index),) * 2)
            for rows, columns, values in (zip(*entries[kind], strict=True) for kind in "CRL")
        )
        first = 1 + len(netlist.qubits)
        self.elastance = np.linalg.inv(C[1:first, 1:first].toarray())
        beta = -C[first:, 1:first] @ self.elastance
        self.M = C[first:, first:] + sparse.csr_array(beta) @ C[1:first, first:]
        self.R, self.K, self.b = R[first:, first:], K[first:, first:], PAIR * beta
        self.feed = np.zeros((len(beta), len(netlist.sources)))
        for column, (node, resistance, _) in enumerate(netlist.sources):
            self.feed[index[node] - first, column] = 1 / resistance
        charging = constants.e**2 * self.elastance.diagonal() / (2 * constants.h)
        self.spectra = list(map(spectrum, netlist.qubits.values(), charging))

    def response(self, frequency):
        """The energy in Hz per Cooper pair that a volt brings about, by (qubit, source)."""
        s = 2j * np.pi * frequency
        admittance = sparse.csc_array(s * self.M + self.R + self.K / s)
        return self.b.T @ splu(admittance).solve(self.feed + 0j) / constants.h


class _Qubits:
    """All the states end to end. Qubits that a capacitor joins share a product space."""

    def __init__(self, qubits, equations):
        self.qubits, self.spectra = qubits, equations.spectra
        joined = abs(equations.elastance) > 1e-12 * equations.elastance.max()
        self.count, self.group = connected_components(joined)
        self.omegas = 2 * np.pi * sum(self.lift(q, np.diag(E)) for q, E in self._each(0)).diagonal()
        self.charges = np.array([self.lift(q, n) for q, n in self._each(1)])
        self.exchange = np.zeros_like(self.charges[0])
        for q, r in combinations(range(len(qubits)), 2):
            strength = PAIR**2 * equations.elastance[q, r] / constants.hbar
            self.exchange += strength * self.charges[q] @ self.charges[r]

    def _each(self, part):
        return enumerate(spectrum[part] for spectrum in self.spectra)

    def _members(self):
        return [np.flatnonzero(self.group == g) for g in range(self.count)]

    def lift(self, q, matrix):
        blocks = [
            reduce(np.kron, [matrix if r == q else np.eye(self.qubits[r].levels) for r in members])
            * (q in members)
            for members in self._members()
        ]
        return linalg.block_diag(*blocks)

    def start(self):
        own = [
            np.pad(np.array(q.start, complex), (0, q.levels - len(q.start))) for q in self.qubits
        ]
        products = [reduce(np.kron, [own[q] for q in members]) for members in self._members()]
        return np.concatenate([state / np.linalg.norm(state) for state in products])

    def populations(self, q, states):
        masks = [self.lift(q, np.diag(row)).diagonal() for row in np.eye(self.qubits[q].levels)]
        return abs(states) ** 2 @ np.transpose(masks)


def _lobatto_iiic():
    inner = Legendre.basis(STAGES - 1).deriv().roots()
    nodes = (np.concatenate([[-1], inner, [1]]) + 1) / 2
    first, powers = 1 / (STAGES * (STAGES - 1)), np.arange(STAGES - 1)
    moments = nodes[:, None] ** (powers + 1) / (powers + 1) - first * (powers == 0)
    rest = moments @ np.linalg.inv(nodes[1:, None] ** powers)
    return nodes, np.column_stack([np.full(STAGES, first), rest])


def solve(netlist, duration, samples, *, top=30e9, step=8e-12):
    """Each qubit's bare populations, by (time, level), at evenly spaced times."""
    net = Equations(netlist, top)
    qubits = _Qubits(list(netlist.qubits.values()), net)
    stride = int(np.ceil(duration / (samples - 1) / step))
    h = duration / (samples - 1) / stride
    nodes, A = _lobatto_iiic()
    A, one = h * A, np.eye(STAGES)
    stages = sparse.kron(one, net.M) + sparse.kron(A, net.R) + sparse.kron(A @ A, net.K)
    factors = splu(sparse.csc_array(stages))
    kicks = factors.solve(np.kron(one, net.b))  # the stage voltages per unit of each stage's ⟨n⟩
    sense = np.kron(one, net.b.T) / constants.hbar
    echo, turn = sense @ kicks, np.exp(-1j * np.outer(h * nodes, qubits.omegas))

    y = qubits.start()
    flux, p, states = np.zeros(len(net.b)), -net.b @ (qubits.charges @ y @ y.conj()).real, [y]
    for number in range(stride * (samples - 1)):
        emf = np.array([source[2]((number + nodes) * h) for source in netlist.sources])
        currents = (net.feed @ emf).T - net.K @ flux
        free = factors.solve((p + A @ currents).ravel())
        y, means = _quantum_step(qubits, y, turn, A, sense @ free, echo)
        voltages = (free + kicks @ means.ravel()).reshape(STAGES, -1)
        flux, p = flux + A[-1] @ voltages, net.M @ voltages[-1] - net.b @ means[-1]
        states.append(y)
    kept = np.array(states[::stride])
    return {name: qubits.populations(q, kept) for q, name in enumerate(netlist.qubits)}


def _quantum_step(qubits, y, turn, A, drive, echo):
    """The state a step later and ⟨n⟩ at the stages, by iteration in the interaction picture."""
    guess = turn * y
    for _ in range(100):
        moved = qubits.charges @ guess.T
        means = (moved * guess.T.conj()).sum(axis=1).real.T
        controls = (drive + echo @ means.ravel()).reshape(means.shape)
        pushed = (controls.T[:, None] * moved).sum(axis=0) + qubits.exchange @ guess.T
        previous, guess = guess, turn * (y - 1j * A @ (pushed.T / turn))
        if abs(guess - previous).max() < 1e-12:
            return guess[-1], means
    raise RuntimeError("The slow solver needs a smaller step.")
