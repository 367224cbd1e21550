"""The matrices that every scheme advances, and the state that they act on."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeAlias, TypeVar

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray
from scipy import sparse

Array: TypeAlias = NDArray[Any]
Sparse: TypeAlias = Any  # a SciPy CSR array
T = TypeVar("T")

_REMEMBERED = 16


@frozen(eq=False)
class Group:
    """One quantum state y, which obeys S y' = (G0 + Σ u_k G_k) y and shows a_k = y† A_k y.

    For a density matrix, y is its rows laid end to end and then a constant 1. That last entry
    lets a trace be written as y† A y too, so schemes treat both kinds of state alike.
    """

    name: str
    G0: Sparse
    """The free generator, in 1/s."""
    G: tuple[Sparse, ...]
    """One generator per channel."""
    A: tuple[Sparse, ...]
    """One Hermitian matrix per channel."""
    norm: Sparse
    """y† norm y is 1 for a physical state."""
    transitions: Array
    """Rows of (frequency in Hz, strength up to 1): what an accurate step must follow."""
    S: Sparse | None = None
    """The overlap of a basis that is not orthonormal; None means the identity."""
    mixed: bool = False
    """Whether y holds a density matrix."""

    @property
    def size(self) -> int:
        """The length of y."""
        return int(self.G0.shape[0])


@frozen(eq=False)
class State:
    """Node fluxes φ (Wb), node voltages φ' (V), and every group's y end to end."""

    flux: Array
    voltage: Array
    y: Array


@frozen(eq=False, slots=False, repr=False)
class System:
    """A linear network, quantum groups, and the channels between them. All in SI units.

    ::

        M φ'' + R φ' + K φ = D w(t) + B_out da/dt
        S y' = (G0 + Σ u_k G_k) y
        u = B_inᵀ φ' + W w(t) + F a,    a_k = y† A_k y

    M, R and K are symmetric and positive semidefinite, apart from the rows in `driven`. M may be
    singular. Channels are numbered through the groups in order.
    """

    M: Sparse
    R: Sparse
    K: Sparse
    D: Sparse
    B_in: Sparse
    B_out: Sparse
    W: Sparse
    F: Sparse
    groups: tuple[Group, ...]
    driven: Array
    """Nodes held by a source. Their rows say φ' = w and nothing else."""
    relaxing: Array
    """Unknowns of first order that carry a line's series loss. They have no mass."""
    describe: Callable[[int], str] = "node {}".format
    """Says where an unknown lies in the circuit, for messages."""
    _memory: dict[Hashable, Any] = field(init=False, factory=dict)

    @property
    def nodes(self) -> int:
        """The length of φ."""
        return int(self.M.shape[0])

    @property
    def channels(self) -> int:
        """The length of u and of a."""
        return int(self.F.shape[0])

    @cached_property
    def slices(self) -> tuple[slice, ...]:
        """Where each group lies in y."""
        ends = np.cumsum([group.size for group in self.groups]).tolist()
        return tuple(slice(end - g.size, end) for g, end in zip(self.groups, ends, strict=True))

    @property
    def size(self) -> int:
        """The length of y."""
        return self.slices[-1].stop if self.groups else 0

    @cached_property
    def S(self) -> Sparse:
        """The overlap matrix of the whole of y."""
        return diagonal_blocks(
            [sparse.eye_array(g.size) if g.S is None else g.S for g in self.groups]
        )

    @cached_property
    def G0(self) -> Sparse:
        """The free generator of the whole of y."""
        return diagonal_blocks([group.G0 for group in self.groups])

    @cached_property
    def G(self) -> tuple[Sparse, ...]:
        """Each channel's generator, on the whole of y."""
        return tuple(self.embed(i, G) for i, group in enumerate(self.groups) for G in group.G)

    @cached_property
    def A(self) -> tuple[Sparse, ...]:
        """Each channel's observable, on the whole of y."""
        return tuple(self.embed(i, A) for i, group in enumerate(self.groups) for A in group.A)

    def embed(self, group: int, matrix: Sparse) -> Sparse:
        """A matrix of one group as a matrix on the whole of y."""
        block, where = matrix.tocsr(), self.slices[group]
        starts = np.pad(block.indptr, (where.start, self.size - where.stop), mode="edge")
        return sparse.csr_array(
            (block.data, block.indices + where.start, starts), shape=(self.size, self.size)
        )

    def means(self, y: Array) -> Array:
        """The channels' outputs a."""
        return np.array([np.vdot(y, A @ y).real for A in self.A])

    def controls(self, voltage: Array, w: Array, a: Array) -> Array:
        """The channels' inputs u, in rad/s."""
        return np.asarray(self.B_in.T @ voltage + self.W @ w + self.F @ a)

    def generator(self, u: Array) -> Sparse:
        """G0 + Σ u_k G_k."""
        return sum((value * G for value, G in zip(u, self.G, strict=True)), start=self.G0)

    def remember(self, key: Hashable, make: Callable[[], T]) -> T:
        """`make()`, kept for later runs of this system: a factorisation, say."""
        value: T = self._memory.pop(key) if key in self._memory else make()
        self._memory[key] = value
        if len(self._memory) > _REMEMBERED:
            del self._memory[next(iter(self._memory))]
        return value

    def __repr__(self) -> str:
        groups = ", ".join(f"{group.name}: {group.size}" for group in self.groups)
        return f"<System: {self.nodes} nodes, {self.channels} channels, groups {{{groups}}}>"


def diagonal_blocks(blocks: list[Sparse]) -> Sparse:
    """A complex block-diagonal matrix, which is empty if there are no blocks."""
    if len(blocks) > 1:
        return sparse.csr_array(sparse.block_diag(blocks), dtype=complex)
    return sparse.csr_array(blocks[0] if blocks else (0, 0), dtype=complex)
