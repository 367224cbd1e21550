"""Check a step, or choose one, and run any scheme with it."""

import math
from contextlib import closing

import numpy as np
from attrs import evolve

from .base import Integrator
from .errors import StabilityError, seconds, warn
from .march import March, StepTooLargeError
from .observer import Observer, Trajectory
from .peaks import peak_controls
from .problem import Problem
from .progress import Progress
from .report import StabilityReport
from .schedule import FEWEST_SAMPLES, with_exact_step, with_step_below

_SHARP_MARGIN = 0.9
_ESTIMATE_MARGIN = 0.5
_STEPS_PER_PERIOD = 4  # at the least, so that the samples can show the carrier
_COARSE_ERROR = 0.05
_COARSE_STRAIN = 6
_NORM_DRIFT = 5e-3
_MOST_HALVINGS = 12


def check_stability(problem: Problem, scheme: Integrator) -> StabilityReport:
    """A scheme's limits on a problem, with the peak of its drives taken into account."""
    return scheme.stability(problem.system, peak_controls(problem))


def safe_step(report: StabilityReport) -> float:
    """The largest step, in seconds, that keeps a margin below a stability limit."""
    return report.max_dt * (_ESTIMATE_MARGIN if report.is_estimate else _SHARP_MARGIN)


def default_step(problem: Problem, scheme: Integrator, report: StabilityReport) -> float:
    """A step, in seconds, that is accurate and keeps a margin below the stability limit."""
    return min(
        scheme.accurate_step(problem, scheme.tolerance),
        safe_step(report),
        problem.duration / (FEWEST_SAMPLES - 1),
        1 / (_STEPS_PER_PERIOD * problem.band) if problem.band else math.inf,
    )


def integrate(
    problem: Problem,
    scheme: Integrator,
    observer: Observer,
    *,
    dt: float | None = None,
    samples: int | None = None,
    check: bool = True,
    progress: bool | None = None,
) -> Trajectory:
    """Run a scheme. A `StabilityError` from a run that failed carries the `Trajectory` so far."""
    with closing(Progress(progress)) as bar:
        if dt is None:
            run = _with_default_step(problem, scheme, observer, samples, bar)
        else:
            run = _with_given_step(problem, scheme, observer, samples, bar, dt, check)
    drifts = abs(run.norms - 1).max(axis=0)
    for group, drift in zip(problem.system.groups, drifts, strict=True):
        if drift > _NORM_DRIFT:
            warn(
                f"The norm of {group.name} drifted by {drift:.2g} under {scheme.name} with dt = "
                f"{seconds(run.dt)}, so its populations are no better. {scheme.divergence_hint}"
            )
    return run


def _with_default_step(
    problem: Problem, scheme: Integrator, observer: Observer, samples: int | None, bar: Progress
) -> Trajectory:
    # Planning first refuses a run that is too long before any work is spent on its limits.
    accurate = min(scheme.accurate_step(problem, scheme.tolerance), problem.duration)
    with_step_below(problem, accurate, 2, observer.sample_bytes)
    dt = default_step(problem, scheme, _limits(problem, scheme))
    problem = evolve(problem, slack=scheme.tolerance)
    finest = dt / 2**_MOST_HALVINGS
    while True:
        schedule = with_step_below(problem, dt, samples, observer.sample_bytes)
        try:
            return March(problem, scheme, schedule, observer).run(bar, most_strain=1)
        except StepTooLargeError as failure:
            dt = schedule.dt / 2**failure.halvings
            if dt < finest:
                raise


def _with_given_step(
    problem: Problem,
    scheme: Integrator,
    observer: Observer,
    samples: int | None,
    bar: Progress,
    dt: float,
    check: bool,
) -> Trajectory:
    schedule = with_exact_step(problem, dt, samples, observer.sample_bytes)
    if check and dt > (report := _limits(problem, scheme)).max_dt:
        raise StabilityError(
            f"dt = {seconds(dt)} is beyond {scheme.name}'s stability limit of "
            f"{seconds(report.max_dt)}, set by {report.limited_by}: {report.reason}. Use a smaller "
            "dt, leave it out, or use the default scheme, which has no limit."
        )
    march = March(problem, scheme, schedule, observer)
    run = march.run(bar)
    coarsest = scheme.accurate_step(problem, _COARSE_ERROR)
    if march.strain:
        coarsest = min(coarsest, dt * _COARSE_STRAIN / march.strain)
    if check and dt > coarsest:
        warn(
            f"dt = {seconds(dt)} is stable for {scheme.name} but too coarse for these signals: "
            f"beyond about {seconds(coarsest)} the error can reach a few percent. Use a smaller "
            "dt, or leave it out."
        )
    return run


def _limits(problem: Problem, scheme: Integrator) -> StabilityReport:
    """The stability report, unless it says that the scheme cannot run the system at all."""
    peaks = peak_controls(problem) if scheme.needs_peaks else np.zeros(problem.system.channels)
    report = scheme.stability(problem.system, peaks)
    if report.max_dt == 0:
        raise StabilityError(f"{scheme.name} cannot run this circuit: {report.reason}.")
    return report
