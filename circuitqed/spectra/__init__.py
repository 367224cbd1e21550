"""A qubit's levels, from its charging energy and its potential."""

from .eigenstates import exact_spectrum
from .mesh import PhaseMesh, mesh_spectrum
from .spectrum import Spectrum, Well

__all__ = ["PhaseMesh", "Spectrum", "Well", "exact_spectrum", "mesh_spectrum"]
