"""Schemes side by side: error against step, error against cost, and drift."""

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from integrators.system import Array

from .axes import get_axes, plain, scaled

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ROUNDING = 1e-16  # where an error of exactly 0 is drawn
_MARKERS = "os^Dv"


def error_against_step(
    curves: Mapping[str, Array], limits: Mapping[str, float], *, ax: "Axes | None" = None
) -> "Axes":
    """Each curve has rows of (step in seconds, error). A finite limit is a dotted line."""
    ax = _errors(curves, "ps", get_axes(ax))
    for index, name in enumerate(curves):
        if limits[name] < math.inf:
            limit = float(scaled(limits[name], "ps"))
            ax.axvline(
                limit, color=f"C{index % 10}", linestyle=":", label=f"limit of {plain(name)}"
            )
    ax.set_xlabel("Step (ps)")
    ax.legend(fontsize="small")
    return ax


def error_against_cost(curves: Mapping[str, Array], *, ax: "Axes | None" = None) -> "Axes":
    """Each curve has rows of (wall time in seconds, error)."""
    ax = _errors(curves, "ms", get_axes(ax))
    ax.set_xlabel("Wall time (ms)")
    ax.legend(fontsize="small")
    return ax


def drift_against_time(
    drifts: Mapping[str, tuple[Array, Array, Array]], *, ax: "Axes | None" = None
) -> "Axes":
    """Each entry has times in seconds, the norm's drift (NaN if there is none) and the energy's."""
    ax = get_axes(ax)
    for index, (name, (times, *both)) in enumerate(drifts.items()):
        for drift, style, label in zip(both, ("--", "-"), (None, plain(name)), strict=True):
            worst = np.maximum.accumulate(np.maximum(drift, _ROUNDING))
            ax.semilogy(scaled(times, "ns"), worst, style, color=f"C{index % 10}", label=label)
    ax.set(xlabel="Time (ns)", ylabel="Largest drift so far: energy (solid), norm (dashed)")
    ax.legend(fontsize="small")
    return ax


def side_by_side(*pictures: Callable[..., Any]) -> "Figure":
    """A new figure with a panel for each function that takes `ax=`, and the first one's legend."""
    import matplotlib.pyplot as plt

    figure = plt.figure(figsize=(4.4 * len(pictures), 4.6), layout="constrained")
    for picture, ax in zip(pictures, figure.subplots(1, len(pictures)), strict=True):
        picture(ax=ax).get_legend().remove()
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


def _errors(curves: Mapping[str, Array], unit: str, ax: "Axes") -> "Axes":
    for index, (name, rows) in enumerate(curves.items()):
        style = f"C{index % 10}{_MARKERS[index % len(_MARKERS)]}-"
        errors = np.maximum(rows[:, 1], _ROUNDING)
        ax.loglog(scaled(rows[:, 0], unit), errors, style, fillstyle="none", label=plain(name))
    # Over about a decade the minor ticks get labels too, which collide as powers of ten.
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(lambda x, _: _minor_label(x, *ax.get_xlim()))
    ax.set_ylabel("Error")
    return ax


def _minor_label(value: float, low: float, high: float) -> str:
    """Every minor tick within a narrow span, 2 and 5 within two decades, and none beyond."""
    is_shown = high < 5 * low or (high < 100 * low and f"{value:e}".startswith(("2.0", "5.0")))
    return f"{value:g}" if is_shown else ""
