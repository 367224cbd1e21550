"""Signals that have only a few samples in each period, made fit to draw."""

import math

import numpy as np

from integrators.system import Array

_SMOOTH = 24  # points per period at which straight lines look like a curve
_SPLINE_DEGREE = 7  # follows a sine to within 1e-3 at four samples per period


def is_resolved(times: Array, band: float) -> bool:
    """Whether the samples determine a signal that reaches up to `band` Hz."""
    return bool(2 * band * np.diff(times).max(initial=0) < 1)


def count_periods(values: Array) -> float:
    """About how many periods of its main frequency a signal spans. Time is its first axis."""
    spread = np.linalg.norm(values - values.mean(axis=0))
    if spread == 0:
        return 0.0
    chord = np.linalg.norm(np.diff(values, axis=0)) / spread  # 2 sin(π f Δt) for a sine
    return (len(values) - 1) * math.asin(min(1.0, chord / 2)) / math.pi


def smoothed(times: Array, values: Array, periods: float) -> tuple[Array, Array]:
    """A resolved signal with enough points between its samples to show its true peaks."""
    from scipy.interpolate import make_interp_spline

    distinct, first = np.unique(times, return_index=True)
    factor = math.ceil(_SMOOTH * periods / len(distinct))
    if factor <= 1 or len(distinct) <= _SPLINE_DEGREE or not np.isfinite(values).all():
        return times, values
    count = len(distinct)
    fine = np.interp(np.arange((count - 1) * factor + 1) / factor, np.arange(count), distinct)
    # The spline's own coordinate is the sample number: seconds would scale its matrix badly.
    step = distinct[1] - distinct[0]
    spline = make_interp_spline(distinct / step, values[first], k=_SPLINE_DEGREE)
    return fine, spline(fine / step)


def extremes(times: Array, values: Array, bins: int) -> tuple[Array, Array, Array]:
    """The middle of each of `bins` stretches of time, and the least and greatest value in it."""
    edges = np.unique(np.linspace(0, len(times), bins + 1).astype(int))
    starts = edges[:-1]
    middles = (times[starts] + times[edges[1:] - 1]) / 2
    return middles, np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
