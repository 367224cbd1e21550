"""Scattering parameters, and the voltage of a mode along its lines."""

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from integrators.system import Array

from .axes import get_axes, get_panels, plain, scaled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FAINTEST = 1e-12  # below this an entry is rounding error, and has no phase
_LEAST_SPAN = 0.1  # dB: a lossless reflection is flat, and must not show its rounding error


def plot_scattering(
    frequencies: Array, curves: Mapping[str, Array], *, dB: bool = True, ax: Any = None
) -> "list[Axes]":
    """The magnitude and the phase of some complex ratios, against frequencies in Hz."""
    size, phase = panels = get_panels(ax, 2)
    order = np.argsort(frequencies)
    x, marker = scaled(frequencies[order], "GHz"), "o" if len(order) == 1 else ""
    # Curves often coincide, by reciprocity or symmetry. Dashes let the lower one show.
    for (label, values), dashes in zip(curves.items(), cycle(("-", "-", "--", "--"))):
        s = values[order]
        magnitude = 20 * np.log10(np.maximum(abs(s), _FAINTEST)) if dB else abs(s)
        size.plot(x, magnitude, marker + dashes, label=plain(label))
        angle = np.where(abs(s) > _FAINTEST, np.degrees(np.angle(s)), np.nan)
        phase.plot(x, angle, marker + dashes)
    if dB and size.dataLim.height < _LEAST_SPAN:
        size.set_ylim(size.dataLim.ymin - _LEAST_SPAN, size.dataLim.ymax + _LEAST_SPAN)
    if not dB:
        size.set_ylim(0, 1.05 * max(size.dataLim.ymax, _FAINTEST))
    size.set(ylabel="Magnitude (dB)" if dB else "Magnitude")
    size.legend()
    phase.set(xlabel="Frequency (GHz)", ylabel="Phase (degrees)", yticks=range(-180, 181, 90))
    for panel in panels:
        panel.ticklabel_format(useOffset=False)
    return panels


def plot_profiles(
    profiles: Mapping[str, tuple[Array, Array]], title: str, *, ax: Any = None
) -> "Axes":
    """The real part of each line's voltage in volts, against positions in metres."""
    axes = get_axes(ax)
    axes.axhline(0, color="0.8", linewidth=0.8)
    for name, (z, voltage) in profiles.items():
        axes.plot(scaled(z, "mm"), scaled(voltage.real, "µV"), label=plain(name))
    axes.set(xlabel="Position along the line (mm)", ylabel="Vacuum voltage, r.m.s. (µV)")
    axes.set_title(plain(title), fontsize="medium")
    axes.legend()
    return axes
