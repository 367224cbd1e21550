"""Sparse products, on numbers or on lanes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..system import Array, Sparse
from .jit import helper
from .lanes import load, store, zero

# Unsigned indices spare each lookup a test for a negative index.
INDEX = np.uint32


class Rows(NamedTuple):
    """The rows that are not empty, of one or more sparse matrices."""

    matrices: Array
    """Which matrix each row belongs to."""
    rows: Array
    starts: Array
    columns: Array
    values: Array


def pack(matrices: Sequence[Sparse], dtype: type = float) -> Rows:
    """Some sparse matrices in the form that kernels take."""
    blocks = [matrix.tocsr() for matrix in matrices]
    lengths = [np.diff(block.indptr) for block in blocks]
    rows = [np.flatnonzero(length) for length in lengths]

    def join(pieces: list[Array], kind: type) -> Array:
        return np.concatenate([np.empty(0, kind), *pieces], dtype=kind, casting="unsafe")

    return Rows(
        matrices=np.repeat(np.arange(len(rows), dtype=INDEX), [len(some) for some in rows]),
        rows=join(rows, INDEX),
        starts=np.cumsum(join([np.zeros(1), *(n[n > 0] for n in lengths)], INDEX), dtype=INDEX),
        columns=join([block.indices for block in blocks], INDEX),
        values=join([block.data for block in blocks], dtype),
    )


def pack_forms(matrices: Sequence[Sparse], dtype: type = complex) -> Rows:
    """Hermitian matrices for `add_forms`, which needs only one triangle of each."""
    folded = []
    for matrix in matrices:
        upper = matrix.tocsr(copy=True)
        rows = np.repeat(np.arange(upper.shape[0]), np.diff(upper.indptr))
        upper.data *= 1 + np.sign(upper.indices - rows)
        upper.eliminate_zeros()
        folded.append(upper)
    return pack(folded, dtype)


@helper
def fill(target: Array, value: float) -> None:
    """target[:] = value."""
    for i in range(len(target)):
        store(target, i, value)


@helper
def copy(source: Array, target: Array) -> None:
    """target[:] = source."""
    for i in range(len(target)):
        store(target, i, load(source, i))


@helper
def _row_times(matrix: Rows, row: int, x: Array) -> complex:
    result: complex = zero(x)
    for entry in range(matrix.starts[row], matrix.starts[row + 1]):
        result = result + matrix.values[entry] * load(x, matrix.columns[entry])
    return result


@helper
def add_product(matrix: Rows, x: Array, out: Array) -> None:
    """out += matrix @ x."""
    for row in range(len(matrix.rows)):
        i = matrix.rows[row]
        store(out, i, load(out, i) + _row_times(matrix, row, x))


@helper
def add_combination(matrices: Rows, weights: Array, x: Array, out: Array) -> None:
    """out += Σ weights[k] matrices[k] @ x."""
    for row in range(len(matrices.rows)):
        i, weight = matrices.rows[row], load(weights, matrices.matrices[row])
        store(out, i, load(out, i) + weight * _row_times(matrices, row, x))


@helper
def add_forms(matrices: Rows, x: Array, out: Array) -> None:
    """out[k] += x† matrices[k] x."""
    for row in range(len(matrices.rows)):
        k, left = matrices.matrices[row], np.conj(load(x, matrices.rows[row]))
        store(out, k, load(out, k) + (left * _row_times(matrices, row, x)).real)
