"""The devices, the method and the studies of Roth and Elkin's paper."""

from .devices import MEDIUM, control_device, fluxonium_device, readout_device
from .report import Finding, Reproduction, reproduce
from .settings import DEFAULTS, PAPER, Method

__all__ = [
    "DEFAULTS",
    "MEDIUM",
    "PAPER",
    "Finding",
    "Method",
    "Reproduction",
    "control_device",
    "fluxonium_device",
    "readout_device",
    "reproduce",
]
