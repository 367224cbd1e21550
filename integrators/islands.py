"""The parts of a network whose flux can rise as a whole, at no cost in energy."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from .system import Array, Sparse


def find_islands(K: Sparse, driven: Array, relaxing: Array) -> tuple[Array, Array]:
    """The nodes that no inductance ties to ground or to a source, and each one's island, from 0."""
    is_flux = np.ones(K.shape[0], bool)
    is_flux[relaxing] = False
    nodes = np.flatnonzero(is_flux)
    part = connected_components(K[nodes][:, nodes], directed=False)[1]
    is_tied = abs(K @ is_flux) > 1e-13 * (abs(K) @ is_flux)
    is_tied[driven] = True
    floats = ~np.isin(part, part[is_tied[nodes]])
    return nodes[floats], np.unique(part[floats], return_inverse=True)[1]
