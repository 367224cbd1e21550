"""Find which approximation limits a run, by refining each in turn."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any

from attrs import frozen

from integrators import CircuitError, Integrator, StabilityError
from integrators.errors import seconds

from .._checks import TIME, ByName, choice, number
from .._display import Displayed
from ..circuit import Circuit
from ..compiler import Model
from ..result import Result
from ..simulation.run import _mapping
from ._refined import REFINEMENTS, Recipe
from ._trials import MOST_INTERVALS, Grid, Measure, Observable, Reference, Trial, quietly

_SOURCES = ("step", *REFINEMENTS)


@frozen(eq=False, repr=False)
class Convergence(Displayed):
    """What `cq.convergence` returns. It prints as a table, with what to change."""

    errors: Mapping[str, float]
    """The error due to "step", "mesh", "levels", "phase_mesh", "fock" and "modes", for those that
    the model has. It is NaN where the refined model could not be run."""
    remedies: Mapping[str, str]
    """How to reduce each error, or why it could not be measured."""
    tolerance: float
    """The error that counts as converged."""
    _measured: str

    @property
    def limited_by(self) -> str | None:
        """The source of the largest error that was measured."""
        known = {source: error for source, error in self.errors.items() if not math.isnan(error)}
        return max(known, key=known.__getitem__, default=None)

    @property
    def converged(self) -> bool:
        """Whether every error was measured, and is within the tolerance."""
        return all(error <= self.tolerance for error in self.errors.values())

    @property
    def advice(self) -> str:
        """What to change first."""
        worst = self.limited_by
        if worst and self.errors[worst] > self.tolerance:
            return f"The largest error is that of {worst!r}. {self.remedies[worst]}"
        if unknown := [source for source, error in self.errors.items() if math.isnan(error)]:
            return f"The error of {' and '.join(map(repr, unknown))} could not be measured."
        return f"Every error is within {self.tolerance:g}. Nothing needs to change."

    def __repr__(self) -> str:
        lines = [f"The largest error in {self._measured}, by source:"]
        for source, error in self.errors.items():
            value = "unknown" if math.isnan(error) else f"{error:.1e}"
            remedy = "" if error <= self.tolerance else self.remedies[source]
            lines.append(f"  {source:<10}  {value}  {remedy}".rstrip())
        return "\n".join([*lines, self.advice])


def convergence(
    model: Model | Circuit,
    duration: float,
    *,
    integrator: Integrator | None = None,
    dt: float | None = None,
    observable: Observable = None,
    initial: Mapping[Any, Any] | None = None,
    drives: Mapping[str, Any] | None = None,
    tolerance: float = 1e-4,
    refine: str | Iterable[str] | None = None,
) -> Convergence:
    """Refine each approximation of a run in turn, report its error, and say which to change.

    Args:
        model: A compiled model, or a circuit to compile with the default options.
        duration: How long the run lasts, in seconds.
        integrator: As in `simulate`.
        dt: As in `simulate`.
        observable: What the errors are measured on, as in `compare`.
        initial: As in `simulate`.
        drives: As in `simulate`.
        tolerance: The error that counts as converged, in the observable's unit.
        refine: Which of "step", "mesh", "levels", "phase_mesh", "fock" and "modes" (resonances
            left classical) to look at. By default, all that the model has.
    """
    duration, tolerance = number(duration, "The duration", TIME), number(tolerance, "tolerance")
    sources = _checked_sources(refine)
    grid = Grid(duration, MOST_INTERVALS)
    if dt is not None and number(dt, "dt", TIME) <= duration:
        grid = Grid.on_steps(duration, dt)
    found: dict[str, tuple[float, str]] = {}
    with quietly():
        recipe = Recipe.of(model, duration, _mapping(drives, "drives"))
        trial, measure = Trial(recipe.model, initial, drives), Measure.of(recipe.model, observable)
        own = trial.run(grid, integrator=integrator, dt=dt)
        if "step" in sources:
            found["step"] = _step_error(trial, grid, measure, own, tolerance)

        @cache
        def solve(version: Recipe) -> Result:
            # At half the default step, whose own error would be blamed on the model.
            again = Trial(version.model, version.start_of(own), drives)
            return again.run_below(grid, again.run(grid).dt / 2)

        found |= _model_errors(recipe, solve, measure, sources)
    errors = ByName("source of error", {source: error for source, (error, _) in found.items()})
    remedies = ByName("source of error", {source: text for source, (_, text) in found.items()})
    return Convergence(errors, remedies, tolerance, measure.label)


def _checked_sources(refine: Any) -> list[str]:
    if refine is None:
        return list(_SOURCES)
    given = refine if isinstance(refine, Iterable) and not isinstance(refine, str) else [refine]
    if sources := [choice(source, "refine", _SOURCES) for source in given]:
        return sources
    raise CircuitError(f"refine is empty. Leave it out, or choose from {_SOURCES}.")


def _step_error(
    trial: Trial, grid: Grid, measure: Measure, own: Result, tolerance: float
) -> tuple[float, str]:
    reference = Reference.converged(trial, measure, trial.run(grid))
    error = max(measure.distance(own, reference.on(grid)), reference.uncertainty)
    order = own._settings.integrator.order
    if error > tolerance / 10 and reference.uncertainty > error / 10:
        order = 1  # not even the reference settles, so the solution is not smooth
    shrink = min(0.5, (tolerance / (2 * error)) ** (1 / order)) if error else 0.5
    return error, f"Use dt = {seconds(float(f'{own.dt * shrink:.2g}'))} or less."


def _model_errors(
    recipe: Recipe, solve: Callable[[Recipe], Result], measure: Measure, sources: list[str]
) -> dict[str, tuple[float, str]]:
    """Each error with its remedy. All runs use the default scheme, whatever the user's is."""
    found = {}
    if recipe.settings.basis == "fem":
        # It leaves no level out. Its own eigenstates have its other errors, and cost far less.
        recipe, sources = recipe.with_settings(basis="fem-eigen"), list({*sources} - {"levels"})
    for source in (source for source in REFINEMENTS if source in sources):
        try:
            tried = [
                (measure.distance(solve(recipe), solve(finer)), remedy, finer)
                for finer, remedy in REFINEMENTS[source](recipe)
            ]
        except (CircuitError, StabilityError) as refusal:
            found[source] = math.nan, f"The refined model could not be run: {refusal}"
            continue
        if tried:
            error, remedy, finer = max(tried, key=lambda outcome: outcome[0])
            found[source] = error, remedy
            if source == "mesh":  # fixed from here on, or more levels or modes would move it
                recipe = finer
    return found
