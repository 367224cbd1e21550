"""The steps at which a scheme is tried."""

import math
from collections.abc import Iterable
from typing import Any

from integrators import CircuitError, Integrator, Problem, StabilityReport
from integrators.errors import seconds

from ..._checks import TIME, number
from .._trials import MOST_INTERVALS, Grid

Rung = tuple[float, Grid]
"""A step in seconds, and the times at which its error is measured."""

_COARSEST_ERROR = 0.25  # a scheme's own estimate, which is a bound and seldom reached
_GAIN_PER_RUNG = 20  # at the most, so that a high order has several rungs above rounding error
_STEPS_PER_SAMPLE = 4  # at the least, so that rungs can lie closer than a factor of two


def checked_steps(dts: Any, duration: float) -> list[float]:
    """What a user gave, from the largest down."""
    given = dts if isinstance(dts, Iterable) and not isinstance(dts, str) else [dts]
    steps = sorted({number(dt, "A step in dts", TIME) for dt in given}, reverse=True)
    if not steps:
        raise CircuitError("dts is empty. Give at least one step, or leave it out.")
    if steps[0] > duration:
        raise CircuitError(
            f"dts holds {seconds(steps[0])}, which is longer than the run of {seconds(duration)}. "
            "Use smaller steps, or leave dts out."
        )
    return steps


def default_ladder(problem: Problem, scheme: Integrator, report: StabilityReport) -> list[Rung]:
    """From about the coarsest useful step down. All rungs land on the same times."""
    coarsest = min(
        scheme.accurate_step(problem, _COARSEST_ERROR),
        report.max_dt * (0.5 if report.is_estimate else 0.9),
        report.iteration_dt / 2,
        problem.duration / (4 * _STEPS_PER_SAMPLE),
    )
    steps = problem.duration / coarsest
    grid = Grid(problem.duration, min(MOST_INTERVALS, int(steps / _STEPS_PER_SAMPLE)))
    ratio = min(2, _GAIN_PER_RUNG ** (1 / scheme.order))
    strides = [math.ceil(steps / grid.intervals)]
    for _ in range(3 if scheme.order <= 4 else 5):
        strides.append(max(strides[-1] + 1, round(strides[-1] * ratio)))
    return [(grid.end / (grid.intervals * stride), grid) for stride in strides]
