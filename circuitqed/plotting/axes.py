"""What every picture shares: where its axes come from, and the units on them."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from integrators.errors import CircuitError

from .. import units

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDTH, _PANEL_HEIGHT, _MARGIN = 7.0, 1.9, 1.7  # inches


def get_axes(ax: "Axes | None") -> "Axes":
    """The axes that the user gave, or those of a new figure."""
    return get_panels(ax, 1)[0]


def get_panels(ax: Any, count: int, *, sharex: bool = True) -> "list[Axes]":
    """`count` axes, one above the other.

    `ax` is None for a new figure, a sequence of that many axes, or one axes to divide. In the last
    case it becomes the top panel.
    """
    from matplotlib.axes import Axes

    if ax is None:
        import matplotlib.pyplot as plt

        size = (_WIDTH, _MARGIN + _PANEL_HEIGHT * count)
        figure = plt.figure(figsize=size, layout="constrained")
        return list(figure.subplots(count, sharex=sharex, squeeze=False)[:, 0])
    given = list(np.ravel(np.asarray(ax, dtype=object)))
    if len(given) not in (1, count) or not all(isinstance(one, Axes) for one in given):
        several = f", or a sequence of {count}" if count > 1 else ""
        raise CircuitError(f"ax is {ax!r}, but must be a matplotlib Axes{several}.")
    return given if len(given) == count else _divide(given[0], count, sharex)


def _divide(top: "Axes", count: int, sharex: bool) -> "list[Axes]":
    cell = top.get_subplotspec()
    if cell is None:
        raise CircuitError(
            f"This picture has {count} panels, and ax is not a subplot that can be divided. "
            f"Give a sequence of {count} axes."
        )
    grid = cell.subgridspec(count, 1)
    top.set_subplotspec(grid[0])
    shared = top if sharex else None
    return [top, *(top.figure.add_subplot(grid[k], sharex=shared) for k in range(1, count))]


def scaled(values: ArrayLike, unit: str) -> NDArray[Any]:
    """SI values in one of `circuitqed.units`, spelled as on an axis: "ns", "GHz", "µV"."""
    in_unit: NDArray[Any] = np.asarray(values) / getattr(units, unit.replace("µ", "u"))
    return in_unit


def plain(name: object) -> str:
    """A user's name as matplotlib must be given it to show it unchanged."""
    text = str(name).replace("$", r"\$")
    # A legend skips labels that start with an underscore.
    return f" {text}" if text.startswith("_") else text
