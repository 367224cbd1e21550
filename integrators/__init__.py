"""Time-stepping schemes for a linear network coupled to quantum states. It knows matrices only."""

from .base import Integrator
from .conformance import check_conformance
from .crank_nicolson import CrankNicolson
from .errors import AccuracyWarning, CircuitError, CircuitQEDError, StabilityError
from .leapfrog import Leapfrog
from .limits import fastest_rate, network_limit, peaks_by_group
from .newmark import Newmark
from .problem import Problem
from .radau import Radau
from .report import StabilityReport
from .system import Group, State, System

__all__ = [
    "AccuracyWarning",
    "CircuitError",
    "CircuitQEDError",
    "CrankNicolson",
    "Group",
    "Integrator",
    "Leapfrog",
    "Newmark",
    "Problem",
    "Radau",
    "StabilityError",
    "StabilityReport",
    "State",
    "System",
    "check_conformance",
    "fastest_rate",
    "network_limit",
    "peaks_by_group",
]
