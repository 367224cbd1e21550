"""A system rewritten so that no group has an overlap matrix."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from attrs import evolve, frozen
from scipy import sparse

from ._kernels.products import pack_forms
from ._kernels.recorder import Recorder, measure_states
from .limits import frequencies_of
from .system import Array, Group, Sparse, System, diagonal_blocks

_NEGLIGIBLE = 1e-13


@frozen(eq=False)
class OrthonormalForm:
    """A system in the eigenbasis of each group that had an overlap, and the way in and out."""

    system: System
    _vectors: Sparse | None = None
    _inverse: Sparse | None = None

    def inward(self, y: Array) -> Array:
        """A state of the original system in the new basis."""
        return y if self._inverse is None else np.asarray(self._inverse @ y)

    @contextmanager
    def recording(self, recorder: Recorder) -> Iterator[Recorder]:
        """A recorder for states in the new basis, whose records end up in the original one."""
        if self._vectors is None:
            yield recorder
            return
        yield recorder._replace(quantum_forms=pack_forms([]))
        states = recorder.states[: len(recorder.marks)]
        states[:] = states @ self._vectors.T
        measure_states(recorder)


def orthonormal_form(system: System) -> OrthonormalForm:
    """The system itself if it is orthonormal already."""
    if all(group.S is None for group in system.groups):
        return OrthonormalForm(system)

    def make() -> OrthonormalForm:
        groups, blocks = zip(*map(_diagonalise, system.groups), strict=True)
        vectors = diagonal_blocks(list(blocks))
        return OrthonormalForm(evolve(system, groups=groups), vectors, vectors.conj().T @ system.S)

    return system.remember("orthonormal form", make)


def _diagonalise(group: Group) -> tuple[Group, Sparse]:
    if group.S is None:
        return group, sparse.eye_array(group.size)
    omegas, vectors = frequencies_of(group, group.G0)

    def transform(matrix: Sparse) -> Sparse:
        dense = vectors.conj().T @ (matrix @ vectors)
        return sparse.csr_array(np.where(abs(dense) > _NEGLIGIBLE * abs(dense).max(), dense, 0))

    changed = evolve(
        group,
        S=None,
        G0=sparse.diags_array(-1j * omegas).tocsr(),
        G=tuple(map(transform, group.G)),
        A=tuple(map(transform, group.A)),
        norm=sparse.eye_array(group.size).tocsr(),
    )
    return changed, sparse.csr_array(vectors)
