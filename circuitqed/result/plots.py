"""A result's pictures."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from integrators.errors import CircuitError
from integrators.system import Array

from .._checks import engineering, flag
from ..circuit import Element, Tap
from ..compiler.connect import connect
from ..elements import Ground, Line, Node, VoltageSource
from ..plotting import field, traces
from ..plotting.axes import get_panels, plain
from .quantum import Frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .result import Result

Where = str | Element | Tap

_VISIBLE = 1e-3  # the population that a level must reach to be drawn
_MOST_TRACES = 6  # of voltages that nobody asked for by name


class Plots:
    """The plotting methods of `Result`. Each returns its axes, whose `.figure` can be saved."""

    __slots__ = ()

    def plot(self, *, ax: Any = None) -> "Axes":
        """An overview in up to three panels: the populations, the response and the drives.

        `ax` is one axes or several, and gets as many of those panels as it has room for, in that
        order. The first is returned.
        """
        result = cast("Result", self)
        panels: list[Callable[..., Any]] = [self.plot_populations] if result._charges else []
        for places in (_responses(result), _drives(result)):
            panels += [partial(self.plot_voltages, *places)] if places else []
        panels = panels or [self.plot_voltages]
        given = None if ax is None else list(np.ravel(np.asarray(ax, object))[: len(panels)])
        axes = get_panels(given, len(given or panels))
        for draw, own in zip(panels, axes, strict=False):
            draw(ax=own)
            if ax is None:
                own.label_outer()
        return axes[0]

    def plot_populations(
        self, *names: str, dressed: bool | None = None, ax: "Axes | None" = None
    ) -> "Axes":
        """The populations that reach 0.001: of one qubit's levels, or of several qubits' states.

        With several qubits and no name, it draws the excited levels of each.
        """
        result = cast("Result", self)
        if names or len(result._charges) < 2:
            curves = _visible(result.populations(*names, dressed=dressed))
        else:
            curves = {
                f"{name} {ket}": values
                for name in result._charges
                for ket, values in _visible(result.populations(name, dressed=dressed)).items()
                if ket != "|0⟩"
            }
        return traces.plot_populations(result.times, curves, ax=ax)

    def plot_voltages(self, *where: Where, ax: "Axes | None" = None) -> "Axes":
        """Voltages in µV at elements, nodes or probes: by default the drives and the response.

        The curve is interpolated between samples. If they are too few for that, it draws dots.
        """
        result = cast("Result", self)
        places = where or (*_drives(result), *_responses(result))
        voltages = {_label(result, place): result.voltage(place) for place in places}
        return traces.plot_voltages(result.times, voltages, result._settings.band, ax=ax)

    def plot_bloch(
        self,
        name: str | None = None,
        *,
        frame: Frame = "rotating",
        dressed: bool | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """A qubit's Bloch vector against time, or its path on the sphere if `ax` is 3D."""
        result = cast("Result", self)
        vectors = result.bloch(name, frame=frame, dressed=dressed)
        return traces.plot_bloch(result.times, vectors, result._settings.band, ax=ax)

    def plot_field(
        self,
        line: str | Line | None = None,
        *,
        envelope: bool | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """A line's voltage in space and time, from a run with `fields=True`.

        The only line needs no name. `envelope` draws the peak in each period of the carrier, which
        is the default when there are more than 60.
        """
        result = cast("Result", self)
        line = _only_line(result) if line is None else line
        positions, voltages = result.field(line)
        envelope = None if envelope is None else flag(envelope, "envelope")
        band = result._settings.band
        ax = field.plot_field(result.times, positions, voltages, band, envelope=envelope, ax=ax)
        ax.set_title(plain(_label(result, line)), loc="left")
        return ax


def _visible(populations: Array) -> dict[str, Array]:
    """By ket. A single qubit's lowest two levels are always among them."""
    shown = populations.max(axis=0) >= _VISIBLE
    if shown.ndim == 1:
        shown[:2] = True
    return {
        f"|{','.join(map(str, levels))}⟩": populations[:, *levels] for levels in np.argwhere(shown)
    }


def _named(result: "Result", kind: type) -> list[str]:
    return [name for name, part in result.circuit.elements.items() if isinstance(part, kind)]


def _drives(result: "Result") -> list[Where]:
    playing: list[Where] = [n for n in _named(result, VoltageSource) if result.voltage(n).any()]
    return playing[:_MOST_TRACES]


def _responses(result: "Result") -> list[Where]:
    """The places that were marked out, or else each line's livelier end, or else anything."""
    circuit, silent = result.circuit, {*_named(result, VoltageSource), *_named(result, Ground)}
    places: list[Where] = [
        *result._settings.probes,
        *connect(circuit).terminations,
        *_named(result, Node),
    ]
    places = places or [
        max(circuit[name].end, circuit[name].start, key=lambda end: abs(result.voltage(end)).max())
        for name in _named(result, Line)
    ]
    places = places or [name for name in circuit.elements if name not in silent]
    return places[:_MOST_TRACES]


def _only_line(result: "Result") -> str:
    if len(lines := _named(result, Line)) != 1:
        known = ", ".join(map(repr, lines))
        raise CircuitError(
            f"Name a line: one of {known}." if lines else "This circuit has no line."
        )
    return lines[0]


def _label(result: "Result", where: Where) -> str:
    name, position = result._place(where)
    is_tap = isinstance(where, Tap) or (isinstance(where, str) and where.startswith(f"{name}.at("))
    if is_tap and position is not None:
        return f"{name} at {engineering(position, 'm')}"
    return where if isinstance(where, str) else name
