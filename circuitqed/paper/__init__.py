"""The devices and studies of Roth and Elkin's paper."""

from .devices import MEDIUM, control_device, fluxonium_device, readout_device

__all__ = ["MEDIUM", "control_device", "fluxonium_device", "readout_device"]
