"""The natural modes of the network, with its sources held at zero."""

import math

import numpy as np
from attrs import frozen
from scipy.sparse.linalg import LinearOperator, eigs, splu

from integrators.system import Array, Sparse

from .assemble import Network

LOWEST_Q = 1.0
_DENSE_SIZE = 200
_DEGENERATE = 1e-9


@frozen(eq=False)
class Resonance:
    """A free oscillation φ = shape · exp(s t), with s = −κ/2 + jω in rad/s.

    The shape x has xᵀ(2sM + R)x = 2s, without conjugation. With no loss it is real, and xᵀMx = 1.
    """

    s: complex
    shape: Array

    @property
    def frequency(self) -> float:
        """In Hz."""
        return self.s.imag / (2 * math.pi)

    @property
    def kappa(self) -> float:
        """The full width at half power, in Hz."""
        return max(0.0, -self.s.real / math.pi)


def find_resonances(network: Network, f_min: float, f_max: float) -> list[Resonance]:
    """Every mode between two frequencies in Hz whose Q is above `LOWEST_Q`, rising."""
    free = network.free
    M, R, K = (matrix[free][:, free] for matrix in (network.M, network.R, network.K))
    if not (M.nnz and K.nnz):
        return []
    low, high = 2 * math.pi * max(f_min, 1e-4 * f_max), 2 * math.pi * f_max
    # To the right of the axis, where a passive network has no mode to land on.
    shift = 0.05 * high + 0.5j * (low + high)
    corners = np.array([1j * low, 1j * high]) * (1 + 0.5j / LOWEST_Q)
    roots, shapes = _roots_near(M, R, K, shift, float(abs(corners - shift).max()))
    wanted = (roots.imag >= low) & (roots.imag <= high) & (-2 * LOWEST_Q * roots.real < roots.imag)
    found: list[Resonance] = []
    for index in sorted(np.flatnonzero(wanted), key=lambda i: roots[i].imag):
        shape = np.zeros(network.M.shape[0], complex)
        shape[free] = shapes[:, index]
        found.append(_normalised(network, complex(roots[index]), shape, found))
    return found


def _roots_near(
    M: Sparse, R: Sparse, K: Sparse, shift: complex, radius: float
) -> tuple[Array, Array]:
    """At least all the roots of (s²M + sR + K) x = 0 within `radius` of `shift`."""
    n, scale = M.shape[0], abs(shift)
    solve = splu((shift**2 * M + shift * R + K).tocsc()).solve

    def inverse(z: Array) -> Array:
        """scale/(s − shift) on the pair (x, s x/scale). M may be singular."""
        x = -scale * solve(scale * (M @ z[n:]) + (shift * M + R) @ z[:n])
        return np.concatenate([x, z[:n] + shift / scale * x])

    count = 32
    while 2 * n > _DENSE_SIZE and count < n // 2:
        operator = LinearOperator((2 * n, 2 * n), inverse, dtype=complex)
        values, vectors = eigs(operator, count, v0=np.cos(np.arange(2 * n) ** 2) + 0j)
        if abs(values).min() < scale / radius:
            break
        count *= 2
    else:
        values, vectors = np.linalg.eig(inverse(np.eye(2 * n, dtype=complex)))
    near = abs(values) >= scale / radius
    return shift + scale / values[near], vectors[:n, near]


def _normalised(network: Network, s: complex, shape: Array, earlier: list[Resonance]) -> Resonance:
    def product(a: Array, b: Array) -> complex:
        return complex(a @ (network.M @ b + network.R @ b / (2 * s)))

    for other in earlier:
        if abs(other.s - s) < _DEGENERATE * abs(s):
            shape = shape - product(other.shape, shape) * other.shape
    shape = shape / np.sqrt(product(shape, shape))
    weights = (network.M @ shape * shape).real
    return Resonance(s, shape * np.sign(shape[np.argmax(weights)].real or 1))


def shares(network: Network, resonance: Resonance) -> dict[str, float]:
    """Each element's share of a mode's electric or magnetic energy, whichever is larger."""
    shape = np.append(resonance.shape, 0)  # so that index −1 is ground
    energies = {
        name: sum(
            np.einsum("ei,mij,ej->m", shape[unknowns].conj(), matrices[::2], shape[unknowns]).real
            for unknowns, matrices in blocks
        )
        for name, blocks in network.blocks.items()
    }
    total = sum(energies.values())
    return {name: float(np.max(energy / total)) for name, energy in energies.items()}
