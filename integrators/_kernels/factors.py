"""Sparse linear solves: SuperLU factorises once, and kernels substitute at every step."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..system import Array, Sparse
from .jit import helper
from .lanes import as_lanes, load, store
from .products import INDEX


class Factors(NamedTuple):
    """L D U of a reordered matrix. The columns of L and the rows of U share one pattern."""

    order: Array
    """The original index of each unknown."""
    starts: Array
    later: Array
    lower: Array
    upper: Array
    inverse_pivots: Array


def without_pivoting(matrix: Sparse, ordering: str = "MMD_AT_PLUS_A") -> Any:
    """SuperLU on the diagonal alone. That is stable for the matrices of passive circuits."""
    options = {"SymmetricMode": True, "Equil": False}
    return splu(matrix.tocsc(), ordering, diag_pivot_thresh=0, relax=1, options=options)


def elimination_order(matrix: Sparse, ports: Array | None = None) -> tuple[Array, int]:
    """An order with little fill, and where its tail starts.

    The tail holds the `ports` and every unknown that they are eliminated into. So a change to
    the right-hand side at the ports, read back at the ports, needs a solve on the tail alone.
    """
    size = matrix.shape[0]
    if size == 0:
        return np.empty(0, int), 0
    links = sparse.csr_array(matrix != 0, dtype=float)
    links = links + links.T
    # Stand-in values on the same pattern, chosen so that no fill cancels or underflows.
    model = without_pivoting(sparse.diags_array(links.sum(axis=1) * (1 + 1e-9) + 1e-9) - links)
    order, in_tail = np.argsort(model.perm_c), np.zeros(size, bool)
    if ports is not None and len(ports):
        lower = model.L
        lower.sort_indices()
        for unknown in model.perm_c[ports]:
            while not in_tail[unknown]:
                in_tail[unknown] = True
                if lower.indptr[unknown + 1] - lower.indptr[unknown] > 1:
                    unknown = lower.indices[lower.indptr[unknown] + 1]
    return np.concatenate([order[~in_tail], order[in_tail]]), int(size - in_tail.sum())


def factorise(matrix: Sparse) -> Factors:
    """The factors of one matrix."""
    order, starts, later, *values = _factorise_all([matrix], elimination_order(matrix)[0])
    return Factors(order, starts, later, *(np.ascontiguousarray(part[:, 0]) for part in values))


def factorise_lanes(matrices: Sequence[Sparse], order: Array, kind: np.dtype[Any]) -> Factors:
    """The factors of several matrices, one to a lane."""
    order, starts, later, *values = _factorise_all(matrices, order)
    return Factors(order, starts, later, *(as_lanes(part, kind) for part in values))


def _factorise_all(matrices: Sequence[Sparse], order: Array) -> Factors:
    """Factors with a column of values per matrix, from one call on all of them as blocks."""
    size, count, dtype = len(order), len(matrices), matrices[0].dtype
    if size == 0:
        none = np.empty(0, INDEX)
        return Factors(none, np.zeros(1, INDEX), none, *(np.empty((0, count), dtype),) * 3)
    place, blocks = np.argsort(order), [matrix.tocoo() for matrix in matrices]
    rows = np.concatenate([place[b.row] + size * i for i, b in enumerate(blocks)])
    columns = np.concatenate([place[b.col] + size * i for i, b in enumerate(blocks)])
    values = np.concatenate([block.data for block in blocks])
    lu = without_pivoting(sparse.csc_array((values, (rows, columns))), "NATURAL")
    # SuperLU may still renumber independent unknowns, which changes no value.
    original, lower, upper = np.argsort(lu.perm_c), lu.L.tocoo(), lu.U.tocoo()
    pivots = upper.diagonal()
    first = original[np.concatenate([lower.col, upper.row])]
    second = original[np.concatenate([lower.row, upper.col])]
    entries = np.concatenate([lower.data, upper.data / pivots[upper.row]])
    is_upper = np.arange(len(entries)) >= lower.nnz
    keep = first != second
    pattern, slot = np.unique((first % size * size + second % size)[keep], return_inverse=True)
    triangles = np.zeros((2, len(pattern), count), dtype)
    triangles[is_upper[keep].astype(int), slot, first[keep] // size] = entries[keep]
    return Factors(
        order=order.astype(INDEX),
        starts=np.searchsorted(pattern // size, np.arange(size + 1)).astype(INDEX),
        later=(pattern % size).astype(INDEX),
        lower=triangles[0],
        upper=triangles[1],
        inverse_pivots=1 / pivots[lu.perm_c].reshape(count, size).T,
    )


@helper
def eliminate(factors: Factors, x: Array, start: int, stop: int) -> None:
    """Forward substitution, in place, of the unknowns from `start` to `stop`."""
    for i in range(start, stop):
        known = load(x, i)
        for entry in range(factors.starts[i], factors.starts[i + 1]):
            j = factors.later[entry]
            store(x, j, load(x, j) - load(factors.lower, entry) * known)


@helper
def substitute(factors: Factors, x: Array, start: int, stop: int) -> None:
    """Back substitution, in place, of the unknowns from `stop` down to `start`."""
    for i in range(stop - 1, start - 1, -1):
        value = load(factors.inverse_pivots, i) * load(x, i)
        for entry in range(factors.starts[i], factors.starts[i + 1]):
            value = value - load(factors.upper, entry) * load(x, factors.later[entry])
        store(x, i, value)


@helper
def solve(factors: Factors, x: Array, scratch: Array) -> None:
    """x ← matrix⁻¹ x."""
    if len(factors.later) == 0:
        for i in range(len(x)):
            x[factors.order[i]] *= factors.inverse_pivots[i]
        return
    for i in range(len(x)):
        scratch[i] = x[factors.order[i]]
    eliminate(factors, scratch, 0, len(x))
    substitute(factors, scratch, 0, len(x))
    for i in range(len(x)):
        x[factors.order[i]] = scratch[i]
