"""How high a waveform's spectrum reaches."""

import math
from collections.abc import Callable, Iterable

import numpy as np
from attrs import frozen

from integrators.system import Array

FAINT = 1e-4
"""The share of its peak below which a spectrum is taken to have ended."""

_SCAN_RATE = 256e9  # samples per second
_FEWEST_POINTS, _MOST_POINTS = 2**12, 2**22
_TAPER_POINTS = 400
_STRONG = 1e-2


@frozen
class Band:
    """The top of a spectrum in Hz. A `ragged` one has a tail beyond that, from a jump."""

    top: float
    ragged: bool = False

    @classmethod
    def covering(cls, bands: Iterable["Band"]) -> "Band":
        """The band of a sum."""
        bands = list(bands)
        return cls(max((b.top for b in bands), default=0.0), any(b.ragged for b in bands))


def measure_band(function: Callable[[Array], Array], start: float, stop: float) -> Band:
    """The band of a function between two times, from the spectrum of dense samples."""
    wanted = np.clip((stop - start) * _SCAN_RATE, _FEWEST_POINTS, _MOST_POINTS)
    points = 2 ** math.ceil(math.log2(wanted))
    band = _scan(function, start, stop, points)
    if wanted == _MOST_POINTS:
        # So long a run is scanned sparsely. An alias moves when the rate does.
        other = _scan(function, start, stop, points * 27 // 32)
        if not math.isclose(other.top, band.top, rel_tol=0.05, abs_tol=1e3 / (stop - start)):
            return Band(max(band.top, other.top), ragged=True)
    return band


def _scan(function: Callable[[Array], Array], start: float, stop: float, points: int) -> Band:
    values = np.nan_to_num(function(np.linspace(start, stop, points)), posinf=0, neginf=0)
    # Fading both ends keeps the cut there from looking like a jump.
    fade = np.cumsum(np.kaiser(_TAPER_POINTS, 14))
    values[:_TAPER_POINTS] *= fade / fade[-1]
    values[-_TAPER_POINTS:] *= fade[::-1] / fade[-1]
    return band_of_samples(values, (stop - start) / (points - 1))


def band_of_samples(values: Array, spacing: float) -> Band:
    """The band of evenly spaced real samples that fade to zero at both ends."""
    spectrum = abs(np.fft.rfft(values))
    if not spectrum.any():
        return Band(0.0)
    frequencies = np.fft.rfftfreq(len(values), spacing)

    def reach(share: float) -> float:
        return float(frequencies[np.flatnonzero(spectrum >= share * spectrum.max())[-1]])

    if reach(FAINT) < frequencies[-1] / 2:
        return Band(reach(FAINT))
    return Band(reach(_STRONG), ragged=True)
