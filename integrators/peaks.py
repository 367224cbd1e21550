"""The paper's estimate of V_max: solve the network with its qubits taken away."""

import math

import numpy as np
from attrs import evolve
from scipy import sparse

from .march import March
from .observer import Layout, Observer, Trajectory
from .problem import Problem
from .progress import Progress
from .radau import Radau
from .schedule import FEWEST_SAMPLES, with_step_below
from .system import Array, Sparse, System

_STEPS_PER_PERIOD = 12


def peak_controls(problem: Problem) -> Array:
    """The largest |u_k| that the drives should bring about on each channel, in rad/s."""
    system = problem.system
    if not (system.channels and problem.inputs):
        return np.zeros(system.channels)
    run = run_without_qubits(problem, sensing_rows(system), _STEPS_PER_PERIOD, samples=2)
    return np.asarray(run.trace_peaks + abs(system.W) @ run.input_peaks)


def sensing_rows(system: System) -> Sparse:
    """The readout of B_inᵀ φ', for `run_without_qubits`."""
    layout, sensing = Layout.of(system.nodes, 0), system.B_in.tocoo()
    where = (sensing.col, layout.voltage + sensing.row)
    return sparse.csr_array((sensing.data, where), shape=(system.channels, layout.size))


def run_without_qubits(
    problem: Problem, readout: Sparse, steps_per_period: int, samples: int | None = None
) -> Trajectory:
    """The network's own response. By default every step is a sample."""
    network = problem.system.remember("without qubits", lambda: _without_qubits(problem.system))
    alone = evolve(problem, system=network, initial=evolve(problem.initial, y=np.zeros(0)))
    observer = Observer(network, readout)
    steps = max(FEWEST_SAMPLES, math.ceil(steps_per_period * problem.band * problem.duration))
    dt = problem.duration / steps
    schedule = with_step_below(alone, dt, samples or steps + 1, observer.sample_bytes)
    return March(alone, Radau(), schedule, observer, every_step=True).run(Progress(False))


def _without_qubits(system: System) -> System:
    return evolve(
        system,
        B_in=system.B_in[:, :0],
        B_out=system.B_out[:, :0],
        W=system.W[:0],
        F=system.F[:0, :0],
        groups=(),
    )
