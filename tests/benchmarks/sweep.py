"""A Rabi chevron: two workers against one, and a serial sweep against a bare loop.

`python -m tests.benchmarks.sweep [SIZE]` takes SIZE frequencies by SIZE durations, by default 40.
"""

import sys
import time

import numpy as np

import circuitqed as cq
from circuitqed.paper.devices import control_device
from circuitqed.units import MHz, ns, uV

from .timing import ratio, show


def chevron(size):
    """The function of one point, and the axes."""
    model = cq.compile(control_device())
    f01 = model.qubits["q"].f01

    def excited(frequency, duration):
        pulse = cq.FlatTop(10 * uV, frequency, duration, rise=2 * ns)
        result = cq.simulate(model, duration, drives={"drive": pulse}, samples=2, progress=False)
        return result.populations("q")[-1, 1]

    return excited, {
        "frequency": f01 + np.linspace(-40, 40, size) * MHz,
        "duration": np.linspace(5, 100, size) * ns,
    }


def timed(function, *args, **options):
    start = time.perf_counter()
    return function(*args, **options), time.perf_counter() - start


def main(size=40):
    excited, axes = chevron(size)
    excited(axes["frequency"][0], axes["duration"][0])  # compiles the kernel
    cq.sweep(lambda k: k, {"k": [0]})  # imports xarray

    def loop():
        return [[excited(f, t) for t in axes["duration"]] for f in axes["frequency"]]

    expected, bare = timed(loop)
    print(f"A {size} by {size} Rabi chevron")
    show("bare loop", bare)
    seconds = []
    for label, n_jobs in (
        ("one worker", 1),
        ("two workers, started", 2),
        ("two workers, reused", 2),
    ):
        found, taken = timed(cq.sweep, excited, axes, n_jobs=n_jobs, progress=False)
        show(label, taken, abs(found["value"].values - expected).max())
        seconds.append(taken)
    serial, started, reused = seconds
    ratio("serial sweep / bare loop", serial / bare, "at most 1.1")
    ratio("one worker / two workers, their start included", serial / started, "at least 1.7")
    ratio("one worker / two workers that are running already", serial / reused, "at least 1.7")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
