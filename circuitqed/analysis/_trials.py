"""What `compare` and `convergence` share: one problem run many ways, and the distance between."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from attrs import field, frozen

from integrators import AccuracyWarning, CircuitError
from integrators.system import Array

from .._checks import lookup
from ..compiler import Model
from ..result import Result
from ..simulation import simulate

Observable = str | Callable[[Result], Any] | None


MOST_INTERVALS = 400

_SETTLED = 1e-10  # of the observable's size
_MOST_HALVINGS = 4


@contextmanager
def quietly() -> Iterator[None]:
    """Hide doubts about accuracy, in runs whose error is about to be measured."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)
        yield


@frozen
class Measure:
    """What is compared between two runs that have the same times."""

    label: str
    read: Callable[[Result], list[Any]]
    is_relative: bool = False

    @classmethod
    def of(cls, model: Model, observable: Observable) -> "Measure":
        """From what a user gave."""
        if callable(observable):
            return cls("the observable", lambda result: [observable(result)])
        if observable is None and model.qubits:
            return cls("any population", lambda result: list(map(result.populations, model.qubits)))
        if observable is None:
            label = "any voltage, over the peak voltage"
            return cls(label, lambda result: list(result._voltages.values()), True)
        if not isinstance(observable, str):
            raise CircuitError(
                f"observable is {observable!r}, but must be the name of a qubit or an element, or "
                "a function of a result, such as lambda result: result.charge('q')."
            )
        lookup(model.circuit.elements, observable, "qubit or element")
        if observable in model.qubits:
            label = f"the populations of {observable!r}"
            return cls(label, lambda result: [result.populations(observable)])
        label = f"the voltage of {observable!r}, over its peak"
        return cls(label, lambda result: [result.voltage(observable)], True)

    def distance(self, result: Result, better: Result) -> float:
        """The largest difference. Levels that only one run has count as empty in the other."""
        pairs = zip(self._values(result), self._values(better), strict=True)
        gap = max(_largest_gap(*pair) for pair in pairs)
        return gap / (self._peak(better) or 1) if self.is_relative else gap

    def size(self, result: Result) -> float:
        """The distance that would count as wholly wrong."""
        return 1.0 if self.is_relative else self._peak(result)

    def _peak(self, result: Result) -> float:
        return max(float(abs(values).max()) for values in self._values(result))

    def _values(self, result: Result) -> list[Array]:
        arrays = [np.atleast_1d(values) for values in self.read(result)]
        for array in arrays:
            if array.dtype.kind not in "iufc" or not array.size or not np.isfinite(array).all():
                raise CircuitError(
                    f"observable returned {np.array2string(array, threshold=4)}, but must return "
                    "a finite number or an array of them."
                )
        return arrays


def _largest_gap(first: Array, second: Array) -> float:
    gaps = np.zeros(np.maximum(first.shape, second.shape), complex)
    gaps[tuple(map(slice, first.shape))] += first
    gaps[tuple(map(slice, second.shape))] -= second
    return float(abs(gaps).max())


@frozen
class Grid:
    """Evenly spaced times from 0 to `end`, in seconds."""

    end: float
    intervals: int

    @classmethod
    def on_steps(cls, duration: float, dt: float) -> "Grid":
        """Times that all fall on steps of `dt`, and that end as near to `duration` as they can."""
        steps = max(1, int(duration / dt * (1 + 1e-12)))
        counts = range(min(steps, MOST_INTERVALS), min(steps, MOST_INTERVALS) // 4, -1)
        intervals = min(counts, key=lambda count: steps % count)
        end = (steps - steps % intervals) * dt
        return cls(duration if abs(end / duration - 1) < 1e-14 else end, intervals)


@frozen
class Trial:
    """A model with its start and its drives."""

    model: Model
    initial: Mapping[Any, Any] | None
    drives: Mapping[str, Any] | None

    def run(self, grid: Grid, **options: Any) -> Result:
        """Simulate, with one sample at each of the grid's times."""
        given = {"initial": self.initial, "drives": self.drives, "samples": grid.intervals + 1}
        return simulate(self.model, grid.end, **(given | options))

    def run_below(self, grid: Grid, dt: float) -> Result:
        """Run the default scheme, with the largest step up to `dt` that lands on the grid."""
        stride = int(np.ceil(grid.end / grid.intervals / dt - 1e-9))
        return self.run(grid, dt=grid.end / (grid.intervals * stride))


@frozen(eq=False)
class Reference:
    """A trial solved with a step so small that halving it no longer matters."""

    trial: Trial
    dt: float
    uncertainty: float
    """The change on the last halving, or rounding error if that is larger."""
    _runs: dict[Grid, Result] = field(factory=dict)

    @classmethod
    def converged(cls, trial: Trial, measure: Measure, start: Result) -> "Reference":
        """Halve the step of `start`, a run of the default scheme, until the measure settles."""
        grid, latest = Grid(float(start.times[-1]), len(start.times) - 1), start
        for _ in range(_MOST_HALVINGS):
            previous, latest = latest, trial.run_below(grid, latest.dt / 2)
            if (change := measure.distance(previous, latest)) <= _SETTLED * measure.size(latest):
                break
        return cls(trial, latest.dt, max(change, 1e-13 * measure.size(latest)), {grid: latest})

    def on(self, grid: Grid) -> Result:
        """The solution at exactly these times."""
        if grid not in self._runs:
            self._runs[grid] = self.trial.run_below(grid, self.dt)
        return self._runs[grid]
