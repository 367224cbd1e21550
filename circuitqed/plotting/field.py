"""The voltage along a line, as a map in space and time."""

from typing import TYPE_CHECKING

import numpy as np

from integrators.system import Array

from .axes import get_axes, scaled
from .sampling import count_periods, extremes, is_resolved, smoothed
from .traces import UNDERSAMPLED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PERIODS = 60  # beyond these, the stripes of a carrier are too fine to see
_MOST_COLUMNS = 2000


def plot_field(
    times: Array,
    positions: Array,
    voltages: Array,
    band: float,
    *,
    envelope: bool | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Voltages by (time, position), in SI units, of signals that reach up to `band` Hz.

    `envelope` draws the peak in each period. By default that is done if there are many periods.
    """
    ax, periods = get_axes(ax), count_periods(voltages)
    envelope = periods > _MOST_PERIODS if envelope is None else envelope
    if not (resolved := is_resolved(times, band)):
        ax.set_title(UNDERSAMPLED, loc="right", fontsize="small")
    bins = int(np.clip(periods, 1, _MOST_COLUMNS)) if envelope else _MOST_COLUMNS
    rows = []
    for values in scaled(voltages, "µV").T:  # one at a time, since smoothing multiplies the memory
        columns, lows, highs = extremes(*smoothed(times, values, periods * resolved), bins)
        strongest = np.where(highs > -lows, highs, lows)
        rows.append(abs(strongest) if envelope else strongest)
    peak = np.max(np.abs(rows)) or 1.0
    mesh = ax.pcolormesh(
        _edges(scaled(columns, "ns"), scaled(times, "ns")),
        _edges(scaled(positions, "mm"), scaled(positions, "mm")),
        np.array(rows),
        cmap="magma" if envelope else "RdBu_r",
        vmin=0 if envelope else -peak,
        vmax=peak,
        rasterized=True,
    )
    ax.figure.colorbar(mesh, ax=ax, label="Peak voltage (µV)" if envelope else "Voltage (µV)")
    ax.set(xlabel="Time (ns)", ylabel="Position (mm)")
    return ax


def _edges(centres: Array, whole: Array) -> Array:
    return np.concatenate([whole[:1], (centres[1:] + centres[:-1]) / 2, whole[-1:]])
