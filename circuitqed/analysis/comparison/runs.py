"""Run each scheme over its ladder of steps."""

import math
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from attrs import field, frozen

from integrators import CircuitError, Integrator, StabilityError, StabilityReport
from integrators.errors import seconds, warn
from integrators.schedule import MOST_STEPS
from integrators.system import Array

from ..._checks import TIME, number
from ...circuit import Circuit
from ...compiler import Model, as_model
from ...result import Result
from ...simulation import stability
from ...simulation.run import _mapping, _pose
from .._trials import Grid, Measure, Observable, Reference, Trial, quietly
from .ladder import Rung, checked_steps, default_ladder
from .table import Comparison, Row

_PATIENCE = 5.0  # seconds: a default ladder ends after a run this long, once it shows an order
_NOISY = 0.05  # seconds: a shorter run is timed twice
_DOUBTFUL = 1e-4


def compare(
    model: Model | Circuit,
    duration: float,
    schemes: Integrator | Iterable[Integrator],
    *,
    dts: Iterable[float] | None = None,
    observable: Observable = None,
    initial: Mapping[Any, Any] | None = None,
    drives: Mapping[str, Any] | None = None,
) -> Comparison:
    """Run schemes over a ladder of steps, against a converged reference on the same mesh.

    A pairing that is unstable or impossible is a row that says so, not an error.

    Args:
        model: A compiled model, or a circuit to compile with the default options.
        duration: How long each run lasts, in seconds.
        schemes: The schemes, such as `[cq.Leapfrog(), cq.Newmark()]`.
        dts: The steps in seconds, each used exactly. By default each scheme gets a ladder that
            suits its order and its limit.
        observable: What the error is measured on: a qubit's name for its populations, another
            element's name for its voltage relative to its peak, or a function from a result to
            a number or an array. By default it is every population, or with no qubit every voltage.
        initial: As in `simulate`.
        drives: As in `simulate`.
    """
    duration, named = number(duration, "The duration", TIME), _by_name(schemes)
    steps = None if dts is None else checked_steps(dts, duration)
    trial = Trial(as_model(model, duration, _mapping(drives, "drives")), initial, drives)
    measure = Measure.of(trial.model, observable)
    # Doubts about the model itself come from this run, and so only once.
    start = trial.run(Grid(duration, 100))
    with quietly():
        bench = _Bench(trial, duration, measure, Reference.converged(trial, measure, start))
        rows = [row for name, scheme in named.items() for row in bench.rows(name, scheme, steps)]
        uncertainty, size = bench.reference.uncertainty, measure.size(start)
    if uncertainty > _DOUBTFUL * size:
        warn(
            f"The reference still changed by {uncertainty:.2g} at dt = "
            f"{seconds(bench.reference.dt)}, so smaller errors mean nothing. Smooth any jump in "
            "the drives, or choose another observable."
        )
    return Comparison(tuple(rows), uncertainty, measure.label, bench.drifts)


def _by_name(schemes: Any) -> dict[str, Integrator]:
    named: dict[str, Integrator] = {}
    is_list = isinstance(schemes, Iterable) and not isinstance(schemes, str)
    for position, scheme in enumerate(schemes if is_list else [schemes], start=1):
        if not isinstance(scheme, Integrator):
            example = scheme.__name__ if isinstance(scheme, type) else "cq.Leapfrog"
            raise CircuitError(f"schemes must hold schemes, such as {example}(), not {scheme!r}.")
        named[f"{scheme.name} #{position}" if scheme.name in named else scheme.name] = scheme
    if not named:
        raise CircuitError("schemes is empty. Give at least one, such as [cq.Leapfrog()].")
    return named


@frozen(eq=False)
class _Bench:
    trial: Trial
    duration: float
    measure: Measure
    reference: Reference
    drifts: dict[str, tuple[Array, Array, Array]] = field(factory=dict)
    """Times, and the drifts of norm and energy, in each scheme's last run that finished."""

    def rows(self, name: str, scheme: Integrator, steps: list[float] | None) -> Iterator[Row]:
        model, initial, drives = self.trial.model, self.trial.initial, self.trial.drives
        report = stability(model, scheme, duration=self.duration, drives=drives, initial=initial)
        if report.max_dt == 0:
            for dt in steps or [math.nan]:
                yield Row(name, dt, 0.0, "cannot run", note=report.reason)
            return
        previous = None
        for dt, grid in self._ladder(scheme, report, steps):
            row = self._row(Row(name, dt, report.max_dt, "ok"), scheme, report, grid)
            if row.status == "ok":
                row = previous = row._replace(order=self._order(previous, row))
            yield row
            if steps is None and row.wall_time > _PATIENCE and math.isfinite(row.order):
                return

    def _ladder(
        self, scheme: Integrator, report: StabilityReport, steps: list[float] | None
    ) -> list[Rung]:
        if steps is not None:
            return [(dt, Grid.on_steps(self.duration, dt)) for dt in steps]
        trial = self.trial
        problem = _pose(trial.model, self.duration, trial.drives, trial.initial, True)[0]
        return default_ladder(problem, scheme, report)

    def _row(self, row: Row, scheme: Integrator, report: StabilityReport, grid: Grid) -> Row:
        if row.dt > report.max_dt:
            note = f"beyond the limit set by {report.limited_by}: {report.reason}"
            return row._replace(status="unstable", note=note)
        if grid.end / row.dt > MOST_STEPS:
            return row._replace(status="cannot run", note=f"more than {MOST_STEPS:.0e} steps")
        try:
            result, wall_time = self._timed(scheme, row.dt, grid)
        except StabilityError as failure:
            return row._replace(status="diverged", note=str(failure).partition(". ")[0])
        exact = self.reference.on(grid)
        norms = [abs(history.norms - 1) for history in result._histories]
        norm = np.max(norms, axis=0) if norms else np.full(len(result.times), math.nan)
        energy = abs(result.energy - exact.energy) / (abs(exact.energy).max() or 1)
        self.drifts[row.scheme] = result.times, norm, energy
        return row._replace(
            error=self.measure.distance(result, exact),
            norm_drift=float(norm.max()),
            energy_drift=float(energy.max()),
            wall_time=wall_time,
        )

    def _timed(self, scheme: Integrator, dt: float, grid: Grid) -> tuple[Result, float]:
        options = {"integrator": scheme, "dt": dt, "check_stability": False}
        with suppress(StabilityError):  # one step, so that compiling is not timed
            self.trial.run(Grid(dt, 1), **options)
        best = math.inf
        for _ in range(2):
            started = time.perf_counter()
            result = self.trial.run(grid, **options)
            if (best := min(best, time.perf_counter() - started)) > _NOISY:
                break
        return result, best

    def _order(self, coarse: Row | None, fine: Row) -> float:
        if coarse is None or min(coarse.error, fine.error) <= 3 * self.reference.uncertainty:
            return math.nan
        return math.log(coarse.error / fine.error) / math.log(coarse.dt / fine.dt)
