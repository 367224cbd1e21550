"""Functions of time for sources and flux lines."""

from .base import Waveform, as_waveform
from .pulses import Drag, FlatTop, Gaussian, Tone
from .sampled import Sampled

__all__ = ["Drag", "FlatTop", "Gaussian", "Sampled", "Tone", "Waveform", "as_waveform"]
