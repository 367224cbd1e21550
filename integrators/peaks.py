"""The paper's estimate of V_max: solve the network with its qubits taken away."""

import numpy as np
from attrs import evolve
from scipy import sparse

from .march import March
from .observer import Layout, Observer
from .problem import Problem
from .progress import Progress
from .radau import Radau
from .schedule import FEWEST_SAMPLES, with_step_below
from .system import Array, System

_STEPS_PER_PERIOD = 12


def peak_controls(problem: Problem) -> Array:
    """The largest |u_k| that the drives should bring about on each channel, in rad/s."""
    system = problem.system
    if not (system.channels and problem.inputs):
        return np.zeros(system.channels)
    observer = system.remember("without qubits", lambda: _observer_without_qubits(system))
    alone = evolve(problem, system=observer.system, initial=evolve(problem.initial, y=np.zeros(0)))
    steps = max(FEWEST_SAMPLES, _STEPS_PER_PERIOD * problem.band * problem.duration)
    schedule = with_step_below(alone, problem.duration / steps, 2, observer.sample_bytes)
    run = March(alone, Radau(), schedule, observer, every_step=True).run(Progress(False))
    return np.asarray(run.trace_peaks + abs(system.W) @ run.input_peaks)


def _observer_without_qubits(system: System) -> Observer:
    network = evolve(
        system,
        B_in=system.B_in[:, :0],
        B_out=system.B_out[:, :0],
        W=system.W[:0],
        F=system.F[:0, :0],
        groups=(),
    )
    layout, sensing = Layout.of(system.nodes, 0), system.B_in.tocoo()
    readout = sparse.csr_array(
        (sensing.data, (sensing.col, layout.voltage + sensing.row)),
        shape=(system.channels, layout.size),
    )
    return Observer(network, readout)
