"""Travelling waves, and the spectrum that a pulse measures."""

from typing import TYPE_CHECKING, Any

import numpy as np

from integrators.system import Array

from .axes import get_axes, get_panels, plain, scaled

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_waves(
    times: Array, incident: Array, reflected: Array, name: str, *, ax: Any = None
) -> "Axes":
    """Two waves in volts against times in seconds."""
    axes = get_axes(ax)
    for label, wave in (("incident", incident), ("reflected", reflected)):
        axes.plot(scaled(times, "ns"), scaled(wave, "µV"), label=label, linewidth=0.8, alpha=0.8)
    axes.set(xlabel="Time (ns)", ylabel=f"Wave at {plain(name)} (µV)")
    axes.legend(loc="upper right")
    return axes


def plot_response(frequencies: Array, s: Array, label: str, *, ax: Any = None) -> "list[Axes]":
    """The magnitude and the phase of a complex response, against frequencies in Hz."""
    size, phase = panels = get_panels(ax, 2)
    size.plot(scaled(frequencies, "GHz"), abs(s), label=plain(label))
    size.set(ylabel="Magnitude", ylim=(0, 1.05 * max(abs(s).max(), size.dataLim.ymax, 1e-12)))
    size.legend()
    phase.plot(scaled(frequencies, "GHz"), np.degrees(np.unwrap(np.angle(s))))
    phase.set(xlabel="Frequency (GHz)", ylabel="Phase (degrees)")
    phase.ticklabel_format(useOffset=False)
    return panels
