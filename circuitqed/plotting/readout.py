"""Travelling waves."""

from typing import TYPE_CHECKING, Any

from integrators.system import Array

from .axes import get_axes, plain, scaled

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
