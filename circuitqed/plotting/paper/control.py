"""Qubits under a control pulse."""

from typing import TYPE_CHECKING, Any, NamedTuple

from integrators.system import Array

from ..axes import scaled
from .layout import STYLES, side_by_side

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Rabi(NamedTuple):
    """Populations by (time, level), for "one-way" and "two-way" coupling."""

    times: Array
    full: dict[str, Array]
    """On the full phase mesh, or with ample exact levels."""
    reduced: dict[str, Array]
    levels: int
    """The size of the reduced basis."""
    errors: dict[int, float]
    """The largest error of a two-way run, by the size of its basis."""
    quantum: Array | None
    """With the resonator as a quantum mode."""


class Replay(NamedTuple):
    """Populations by (time, level) under one pulse, for "one-way" and "two-way" coupling."""

    times: Array
    populations: dict[str, Array]


def plot_rabi(paper: Rabi, ours: Rabi) -> "Figure":
    """The populations, their errors against the full two-way run, and the error by basis size."""
    figure, axes = side_by_side(3)
    for data, (top, middle, bottom) in zip((paper, ours), axes.T, strict=True):
        times, reference = scaled(data.times, "ns"), data.full["two-way"]
        _populations(top, data.times, data.full)
        if data.quantum is not None:
            top.plot(times, data.quantum[:, 1], ":", color="black", label="P1, quantum mode")
        top.legend(fontsize="small", loc="center left")
        others = {f"{way}, {data.levels} levels": p for way, p in data.reduced.items()}
        for label, populations in ({"one-way, full": data.full["one-way"]} | others).items():
            middle.semilogy(times, abs(populations - reference).max(axis=1), label=label, lw=1)
        middle.set(xlabel="Time (ns)", ylim=(1e-6, 1))
        middle.legend(fontsize="small", loc="upper left")
        bottom.semilogy(list(data.errors), list(data.errors.values()), "o-")
        bottom.axvline(data.levels, color="grey", linestyle=":", label="the paper's count")
        bottom.set(xlabel="Levels kept")
        bottom.grid(axis="y", alpha=0.3)
        bottom.legend(fontsize="small")
    labels = ("Population", "Gap to full two-way", "Largest error")
    for panel, label in zip(axes[:, 0], labels, strict=True):
        panel.set_ylabel(label)
    return figure


def plot_replays(paper: dict[float, Replay], ours: dict[float, Replay]) -> "Figure":
    """A row of populations for each flux."""
    figure, axes = side_by_side(len(paper))
    for flux, row in zip(paper, axes, strict=True):
        for data, panel in zip((paper, ours), row, strict=True):
            _populations(panel, *data[flux])
        row[0].set_ylabel(f"Population at flux {flux:g}".replace("-", "−"))
    axes[0, 0].legend(fontsize="small", loc="center left")
    return figure


def _populations(panel: Any, times: Array, populations: dict[str, Array]) -> None:
    colours = {"two-way": ("#9ecae1", "tab:red"), "one-way": ("tab:blue", "tab:orange")}
    for way, own in colours.items():
        for level, colour in enumerate(own):
            values, label = populations[way][:, level], f"P{level}, {way}"
            panel.plot(scaled(times, "ns"), values, STYLES[way], color=colour, label=label, lw=1.3)
    panel.set_xlabel("Time (ns)")
