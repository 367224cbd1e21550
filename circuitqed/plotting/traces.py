"""Populations, voltages and the Bloch vector against time."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from integrators.system import Array

from .axes import get_axes, plain, scaled
from .sampling import count_periods, extremes, is_resolved, smoothed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

UNDERSAMPLED = "Too few samples to follow the carrier"

_MOST_POINTS = 200_000
_LONGEST_LEGEND = 16


def plot_populations(
    times: Array, populations: Mapping[str, Array], *, ax: "Axes | None" = None
) -> "Axes":
    """Each named population against times in seconds."""
    ax = get_axes(ax)
    for name, values in populations.items():
        ax.plot(scaled(times, "ns"), values, label=plain(name))
    ax.set_ylim(-0.03, 1.03)
    return _finish(ax, "Population", "center left")


def plot_voltages(
    times: Array, voltages: Mapping[str, Array], band: float, *, ax: "Axes | None" = None
) -> "Axes":
    """Each named voltage against times in seconds. The signals reach up to `band` Hz."""
    ax = get_axes(ax)
    peaks = [abs(values).max() for values in voltages.values()]
    for (name, values), rank in zip(voltages.items(), np.argsort(np.argsort(peaks)), strict=True):
        # A carrier fills its envelope, so the weaker signals go in front.
        style = {"label": plain(name), "zorder": 2 + 1 / (1 + rank), "linewidth": 0.8}
        if is_resolved(times, band):
            _draw_signal(ax, times, scaled(values, "µV"), style)
        else:
            ax.plot(scaled(times, "ns"), scaled(values, "µV"), ".", markersize=3, **style)
            ax.set_title(UNDERSAMPLED, loc="right", fontsize="small")
    return _finish(ax, "Voltage (µV)", "upper right")


def plot_bloch(times: Array, vectors: Array, band: float, *, ax: "Axes | None" = None) -> "Axes":
    """Bloch vectors, by (time, 3): against time, or as a path on the sphere if `ax` is 3D."""
    ax = get_axes(ax)
    if is_resolved(times, band):
        times, vectors = smoothed(times, vectors, count_periods(vectors))
    if ax.name == "3d":
        _draw_on_sphere(ax, vectors)
        return ax
    for name, values in zip("xyz", vectors.T, strict=True):
        ax.plot(scaled(times, "ns"), values, label=name)
    ax.set_ylim(-1.06, 1.06)
    return _finish(ax, "Bloch vector", "lower left")


def _draw_signal(ax: "Axes", times: Array, values: Array, style: dict[str, Any]) -> None:
    times, values = smoothed(times, values, count_periods(values))
    if len(times) > _MOST_POINTS:
        middles, lows, highs = extremes(times, values, _MOST_POINTS // 50)
        times, values = np.repeat(middles, 2), np.column_stack([lows, highs]).ravel()
    ax.plot(scaled(times, "ns"), values, **style)


def _draw_on_sphere(ax: Any, vectors: Array) -> None:
    turn = np.linspace(0, 2 * np.pi, 121)
    for shift in range(3):
        circle = np.roll([np.cos(turn), np.sin(turn), 0 * turn], shift, axis=0)
        ax.plot(*circle, color="0.8", linewidth=0.8)
    (path,) = ax.plot(*vectors.T)
    ax.plot(*vectors[-1:].T, "o", color=path.get_color())
    ticks = (-1, 0, 1)
    ax.set(xlabel="x", ylabel="y", zlabel="z", xticks=ticks, yticks=ticks, zticks=ticks)
    ax.set_box_aspect((1, 1, 1))


def _finish(ax: "Axes", quantity: str, corner: Any) -> "Axes":
    ax.set(xlabel="Time (ns)", ylabel=quantity)
    ax.margins(x=0)
    count = len(ax.get_legend_handles_labels()[0])
    if 0 < count <= _LONGEST_LEGEND:
        ax.legend(loc=corner, fontsize="small", ncols=1 + count // 7)
    return ax
