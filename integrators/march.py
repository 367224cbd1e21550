"""Advance one run in chunks, keep its samples, and watch that it stays physical."""

import math
import time
from collections.abc import Callable

import numpy as np
from attrs import evolve

from ._kernels.recorder import Recorder, record_now
from .base import Integrator, IterationError, describe_state
from .errors import StabilityError, seconds
from .observer import Observer, Trajectory
from .problem import Problem
from .progress import Progress
from .schedule import Schedule
from .system import Array

_CHUNK_STEPS = 2048
_CHUNK_SECONDS = 0.1  # short enough for Ctrl-C and a progress bar
_CHUNK_BYTES = 2**22
_WATCHED_PERIODS = 2  # between the checks made apart from the samples

_LARGEST_NORM = 1.5
_LARGEST_GAIN = 1e8  # of any voltage over the drive: no resonator's Q reaches this
_QUBIT_VOLTAGE = 1e-6


class StepTooLargeError(StabilityError):
    """A run that should succeed with its step halved `halvings` times."""

    def __init__(self, message: str, result: Trajectory | None = None, halvings: int = 2) -> None:
        super().__init__(message, result)
        self.halvings = halvings


class March:
    """One run. With `every_step`, it measures all steps, to find the peaks of its traces."""

    def __init__(
        self,
        problem: Problem,
        scheme: Integrator,
        schedule: Schedule,
        observer: Observer,
        *,
        every_step: bool = False,
    ) -> None:
        self._scheme, self._schedule, self._observer = scheme, schedule, observer
        self._input_peaks = np.zeros(len(problem.inputs))
        watched = tuple(self._watching(k, function) for k, function in enumerate(problem.inputs))
        self._problem = evolve(problem, inputs=watched)
        self._every_step = every_step
        between = _WATCHED_PERIODS / (problem.band * schedule.dt) if problem.band else np.inf
        self._watch_stride = 1 if every_step else int(np.clip(between, 1, schedule.steps))
        slots = _CHUNK_BYTES // (observer.sample_bytes + 16 * problem.system.size)
        self._recorder = observer.new_recorder(int(np.clip(slots, 1, _CHUNK_STEPS)))
        count, recorder = len(schedule.samples), self._recorder
        self._traces = np.empty((count, recorder.traces.shape[1]))
        self._energy = np.empty(count)
        self._quantum = np.empty((count, recorder.quantum.shape[1]))
        self._states = np.empty((count, observer.kept), complex)
        self._quantum_peaks = np.full(recorder.quantum.shape[1], -np.inf)
        self._trace_peaks = np.zeros(recorder.traces.shape[1])
        self._kept = 0
        self.strain = 0.0
        """How many times too large the step has proved, if the scheme can tell."""

    def run(self, progress: Progress, *, most_strain: float = np.inf) -> Trajectory:
        """Take every step, or give up once the strain passes `most_strain`."""
        problem, steps = self._problem, self._schedule.steps
        describe_state(problem.system, problem.initial, self._recorder.snapshot)
        record_now(self._recorder, 0, problem.initial.y.astype(complex))
        self._keep(self._recorder._replace(marks=np.zeros(1, np.int64)))
        stepper = self._scheme.start(problem, self._schedule.dt)
        work = problem.system.K.nnz + problem.system.size**2
        done, length = 0, int(np.clip(2**21 // (work + 1), 1, _CHUNK_STEPS))
        while done < steps:
            recorder = self._recorder._replace(marks=self._marks(done, min(done + length, steps)))
            started = time.perf_counter()
            try:
                stepper.advance(done + 1, recorder)
            except IterationError as failure:
                raise self._iteration_failed(recorder, failure.step) from None
            self._keep(recorder)
            self.strain = max(self.strain, stepper.strain, self._strain_of_levels(recorder))
            if self.strain > most_strain:
                raise self._outgrown()
            rate = (recorder.marks[-1] - done) / max(time.perf_counter() - started, 1e-6)
            done, length = (
                int(recorder.marks[-1]),
                int(np.clip(rate * _CHUNK_SECONDS, 1, _CHUNK_STEPS)),
            )
            progress.reach(done, steps)
        return self._trajectory()

    def _watching(self, index: int, function: Callable[[Array], Array]) -> Callable[[Array], Array]:
        peaks = self._input_peaks

        def watched(times: Array) -> Array:
            values = function(times)
            peaks[index] = max(peaks[index], values.max(), -values.min())
            return values

        return watched

    def _marks(self, done: int, stop: int) -> Array:
        """The steps to measure in a chunk: its samples, some between them, and its last."""
        samples, stride = self._schedule.samples, self._watch_stride
        chosen = np.zeros(stop - done, bool)
        chosen[samples[self._kept : np.searchsorted(samples, stop, "right")] - done - 1] = True
        chosen[(-done - 1) % stride :: stride] = chosen[-1] = True
        return np.flatnonzero(chosen)[: len(self._recorder.traces)] + done + 1

    def _strain_of_levels(self, recorder: Recorder) -> float:
        # Chunks end where the clock says, so only the regular marks give a repeatable answer.
        regular = np.flatnonzero(recorder.marks % self._watch_stride == 0)
        needed = self._scheme._step_for_states(self._problem, recorder.states[regular])
        return self._schedule.dt / needed

    def _outgrown(self) -> StepTooLargeError:
        return StepTooLargeError(
            f"The signals outgrew even dt = {seconds(self._schedule.dt)}. Check the units of the "
            "drives' amplitudes.",
            self._trajectory(),
            halvings=math.ceil(math.log2(self.strain)),
        )

    def _keep(self, recorder: Recorder) -> None:
        """Keep a chunk's samples, up to the first that cannot be physical."""
        sound = self._is_sound(recorder)
        count = len(sound) if sound.all() else int(np.argmin(sound))
        if count:
            self._store(recorder, count)
        if count < len(sound):
            raise StabilityError(
                f"{self._scheme.name} diverged by t = "
                f"{seconds(recorder.marks[count] * self._schedule.dt)} with dt = "
                f"{seconds(self._schedule.dt)}: {self._symptom(recorder, count)}. "
                f"{self._scheme.divergence_hint} The samples up to there are in this error's "
                ".result.",
                self._trajectory(),
            )

    def _is_sound(self, recorder: Recorder) -> Array:
        count, system = len(recorder.marks), self._problem.system
        scale = max(
            self._input_peaks[system.D.indices].max(initial=0),
            abs(self._problem.initial.voltage).max(initial=0),
            _QUBIT_VOLTAGE if system.groups or self._problem.initial.flux.any() else 0,
        )
        quiet = recorder.classical[:count, 1] <= (_LARGEST_GAIN * scale) ** 2
        norms = recorder.quantum[:count, : len(system.groups)]
        sound: Array = quiet & (abs(norms) <= _LARGEST_NORM).all(axis=1)
        for group, where in zip(system.groups, system.slices, strict=True):
            if group.mixed:  # its trace stays 1 even as it diverges
                sound &= (abs(recorder.states[:count, where]) <= _LARGEST_NORM).all(axis=1)
        return sound

    def _symptom(self, recorder: Recorder, slot: int) -> str:
        for group, norm in zip(self._problem.system.groups, recorder.quantum[slot], strict=False):
            if _LARGEST_NORM < norm < np.inf:
                return f"the norm of {group.name} grew to {norm:.3g}"
        return "its state grew without bound"

    def _store(self, recorder: Recorder, count: int) -> None:
        samples, marks = self._schedule.samples, recorder.marks[:count]
        rows = slice(self._kept, int(np.searchsorted(samples, marks[-1], "right")))
        slots = np.searchsorted(marks, samples[rows])
        states, projection = recorder.states[slots], self._observer.projection
        self._traces[rows] = recorder.traces[slots]
        self._energy[rows] = recorder.classical[slots, 0]
        self._quantum[rows] = recorder.quantum[slots]
        self._states[rows] = states if projection is None else states @ projection.T
        self._kept = rows.stop
        self._quantum_peaks = np.maximum(self._quantum_peaks, recorder.quantum[:count].max(axis=0))
        if self._every_step:
            peaks = abs(recorder.traces[:count]).max(axis=0)
            self._trace_peaks = np.maximum(self._trace_peaks, peaks)

    def _iteration_failed(self, recorder: Recorder, step: int) -> StepTooLargeError:
        if (finished := recorder.marks[recorder.marks < step]).size:
            self._keep(recorder._replace(marks=finished))
        return StepTooLargeError(
            f"{self._scheme.name}'s iteration did not converge at t = "
            f"{seconds(step * self._schedule.dt)}: dt = {seconds(self._schedule.dt)} is too large "
            "for a drive or a coupling this strong. Use a smaller dt, or leave it out.",
            self._trajectory(),
        )

    def _trajectory(self) -> Trajectory:
        kept, groups = slice(self._kept), len(self._problem.system.groups)
        return Trajectory(
            dt=self._schedule.dt,
            times=self._schedule.samples[kept] * self._schedule.dt,
            traces=self._traces[kept],
            energy=self._energy[kept],
            norms=self._quantum[kept, :groups],
            forms=self._quantum[kept, groups:],
            states=self._states[kept],
            form_peaks=self._quantum_peaks[groups:],
            trace_peaks=self._trace_peaks,
            input_peaks=self._input_peaks,
        )
