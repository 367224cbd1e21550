"""A waveform given by samples."""

from functools import cached_property
from typing import Any

import numpy as np
from attrs import cmp_using, evolve, field, frozen

from integrators.errors import CircuitError, seconds
from integrators.system import Array

from .._checks import FREQUENCY, TIME, number, quantity
from .bandwidth import FAINT, Band
from .base import Waveform
from .pulses import modulate

_MOST_POINTS = 2**22
_MOST_EDGES = 1024
_SHARP_CORNER = 1e-2  # of the peak, as a change in slope times the spacing
_JUMP = 5e-2  # of the peak


def _frozen_array(values: Any) -> Array:
    try:
        array = np.array(values, dtype=complex if np.iscomplexobj(values) else float)
    except (TypeError, ValueError) as problem:
        raise CircuitError(f"Sampled needs arrays of numbers: {problem}.") from None
    array.flags.writeable = False
    return array


@frozen(slots=False, repr=False)
class Sampled(Waveform):
    """Straight lines between samples, and zero outside them.

    `times` are in seconds and `values` in volts. With a `frequency` in Hz they are the envelope of
    that carrier, and complex values are I + jQ.
    """

    times: Array = field(converter=_frozen_array, eq=cmp_using(np.array_equal), hash=False)
    values: Array = field(converter=_frozen_array, eq=cmp_using(np.array_equal), hash=False)
    frequency: float = quantity(FREQUENCY, allow="zero", default=0.0, kw_only=True)

    def __attrs_post_init__(self) -> None:
        times, values = self.times, self.values
        if times.ndim != 1 or times.shape != values.shape or len(times) < 2:
            raise CircuitError(
                "Sampled needs two lists of the same length, at least 2, but times has shape "
                f"{times.shape} and values {values.shape}."
            )
        for name, bad in (
            ("times", ~np.isfinite(times) | np.iscomplex(times)),
            ("values", ~np.isfinite(values)),
        ):
            if bad.any():
                index = np.argmax(bad)
                raise CircuitError(
                    f"Sampled's {name}[{index}] is {getattr(self, name)[index]}, but must be a "
                    "finite number."
                )
        number(abs(times).max(), "Sampled's last time", TIME, allow="zero")
        if (stalls := np.diff(times) <= 0).any():
            index = np.argmax(stalls) + 1
            raise CircuitError(
                f"Sampled's times must rise, but times[{index}] = {seconds(times[index])} follows "
                f"{seconds(times[index - 1])}."
            )
        if values.imag.any() and self.frequency == 0:
            raise CircuitError(
                "Sampled's values are complex, which means I + jQ, but Q would be lost without a "
                "carrier. Give frequency=."
            )

    def envelope(self, t: Any) -> Any:
        """The interpolated samples, in volts, at times in seconds."""
        return np.interp(t, self.times, self.values, left=0, right=0)

    def _values(self, t: Array) -> Array:
        return modulate(np.asarray(self.envelope(t)), t, self.frequency)

    def _shifted(self, time: float) -> Waveform:
        return evolve(self, times=self.times + time)

    def _band(self, start: float, stop: float) -> Band:
        large = abs(self.values[[0, -1]]) > _JUMP * abs(self.values).max()
        ends = self.times[[0, -1]]
        inside = (ends > start) & (ends < stop * (1 - 1e-9))
        return Band(self.frequency + self._reach, ragged=bool((large & inside).any()))

    @cached_property
    def _reach(self) -> float:
        """Where the envelope's spectrum ends, leaving aside any jump at its two ends."""
        span = self.times[-1] - self.times[0]
        points = int(min(8 * span / np.diff(self.times).min(), _MOST_POINTS)) + 1
        values = self.envelope(np.linspace(self.times[0], self.times[-1], points))
        peak = abs(np.fft.fft(values)).max()
        spectrum = abs(np.fft.fft(values - np.linspace(values[0], values[-1], points)))
        frequencies = abs(np.fft.fftfreq(points, span / (points - 1)))
        # Beyond half the sampling rate lie only the corners of the interpolation.
        own = frequencies <= 0.5 / np.diff(self.times).min()
        return float(frequencies[own & (spectrum > FAINT * peak)].max(initial=1 / span))

    def _edges(self) -> tuple[float, ...]:
        spacings = np.diff(self.times)
        bends = abs(np.diff(np.diff(self.values) / spacings)) * spacings[1:]
        sharpest = np.argsort(-bends)[:_MOST_EDGES]
        corners = sharpest[bends[sharpest] > _SHARP_CORNER * abs(self.values).max()] + 1
        return tuple(self.times[[0, -1, *corners]].tolist())

    def __repr__(self) -> str:
        carrier = f", frequency={self.frequency:g}" if self.frequency else ""
        span = f"{seconds(self.times[0])} to {seconds(self.times[-1])}"
        return f"Sampled(<{len(self.times)} samples, {span}>{carrier})"
