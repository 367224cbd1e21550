"""Keeps text and strokes in proportion to a schematic, whatever the size of its axes."""

from typing import Any

from matplotlib.artist import Artist
from matplotlib.text import Text


class Scaler(Artist):
    """Draws nothing, but comes first, and sizes other artists for the scale then in force."""

    zorder = -1

    def __init__(self, texts: dict[Text, float], strokes: list[Any], width: float) -> None:
        """Font sizes and the strokes' width are in the units of the data."""
        super().__init__()
        self._texts, self._strokes, self._width = texts, strokes, width
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        """Resize them."""
        (left, _), (right, _) = self.get_transform().transform([(0, 0), (1, 0)])
        points = abs(right - left) / renderer.points_to_pixels(1.0)
        for text, size in self._texts.items():
            if text.get_fontsize() != size * points:  # or the figure would always be stale
                text.set_fontsize(size * points)
        for stroke in self._strokes:
            if stroke.get_linewidth() != self._width * points:
                stroke.set_linewidth(self._width * points)
