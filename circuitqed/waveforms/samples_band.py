"""How high the spectrum of samples reaches, leaving their noise aside."""

import numpy as np

from integrators.system import Array

from .bandwidth import FAINT, Band

_MOST_POINTS = 2**22
_OVERSAMPLING = 8
_STRONG, _CLEAR = 1e-2, 1e-3  # of the spectrum's peak
_AFFORDABLE, _RESOLVABLE = 10e9, 64e9  # in Hz
_ABOVE_NOISE = 6  # times its median, which one bin of noise in 1e10 exceeds
_NOISE_CREST = 8  # the largest sample of noise, over its root mean square
_RIPPLE, _LOUD = 1e-2, 5e-2  # of the largest sample


def band_of_polyline(times: Array, values: Array) -> Band:
    """The band of straight lines between samples, leaving aside any jump at their two ends."""
    from scipy import fft

    span, spacing = times[-1] - times[0], np.diff(times).min()
    points = fft.next_fast_len(int(min(_OVERSAMPLING * span / spacing, _MOST_POINTS)))
    dense = np.interp(times[0] + span * np.arange(points) / points, times, values)
    terms = fft.fft(dense - np.linspace(values[0], values[-1], points, endpoint=False))
    spectrum, frequencies = abs(terms), abs(fft.fftfreq(points, span / points))
    peak = abs(fft.fft(dense)).max()
    # Beyond half the sampling rate lie only the images that the corners make.
    own = frequencies <= 0.5 / spacing

    def reach(level: float, where: Array = own) -> float:
        return float(frequencies[where & (spectrum > level)].max(initial=1 / span))

    faint = max(reach(FAINT * peak), reach(_CLEAR * peak, frequencies <= _AFFORDABLE))
    floor = _ABOVE_NOISE * np.median(spectrum[own])
    strong = reach(max(_STRONG * peak, floor if floor < peak / 2 else 0))
    tail = (frequencies > 2 * strong) & (frequencies <= faint)
    if not tail.any():
        return Band(faint)
    rest = abs(fft.ifft(np.where(tail, terms, 0))) / abs(values).max()
    rms = np.sqrt(np.mean(rest**2))
    if rest.max() < max(_NOISE_CREST * rms, _RIPPLE) and faint > _noise_worth_resolving(strong):
        return Band(
            max(strong, reach(max(FAINT * peak, _noise_level(spectrum[tail])))), rms > _LOUD
        )
    return Band(faint) if faint <= max(_RESOLVABLE, 2 * strong) else Band(strong, ragged=True)


def _noise_worth_resolving(strong: float) -> float:
    """Up to this frequency in Hz a weak tail is kept whole, since it costs little."""
    return max(2 * strong, _AFFORDABLE / 4)


def _noise_level(tail: Array) -> float:
    return float(_ABOVE_NOISE * np.median(tail))
