"""The default run of the control device, against QuTiP and against the paper's scheme."""

import itertools
import tempfile
import warnings

import numpy as np
import qutip

import circuitqed as cq
from circuitqed.units import GHz, mm, ns

from ..reference import REFERENCE, circuit_of, error_of, model_of, run
from .timing import best_times, ratio, show

CASE = "control/two-way"
DURATION = REFERENCE[CASE]["duration"]
TIMES = np.linspace(0, DURATION, 11) / ns
METHODS = ("adams", "dop853", "lsoda", "tsit5", "vern7", "vern9")
ENVELOPE = "exp(-(t - 25)**2 / 50) * cos(w * t)"


def driven_qubit(layout, compiled):
    """The qubit alone under a Gaussian of the same 5.5π area, in rad/ns."""
    qubit, carrier = circuit_of(CASE)["q"], 2 * np.pi * 4.5962
    n = qubit.charge_matrix.real
    amplitude = 5.5 * np.pi / (n[0, 1] * 5 * np.sqrt(2 * np.pi))
    if compiled:
        shape = qutip.coefficient(ENVELOPE, args={"w": carrier})
    else:
        grid = np.linspace(0, 50, 20_001)
        shape = qutip.coefficient(
            np.exp(-((grid - 25) ** 2) / 50) * np.cos(carrier * grid), tlist=grid
        )
    H0, drive = np.diag(2 * np.pi * qubit.energies / GHz), amplitude * n
    return qutip.QobjEvo([qutip.Qobj(H0).to(layout), [qutip.Qobj(drive).to(layout), shape]])


def solver(H, method, tolerance):
    options = {"method": method, "atol": tolerance, "rtol": tolerance, "nsteps": 10**8}
    # The solver is built beforehand, as our model is.
    ready, start = qutip.SESolver(H, options=options), qutip.basis(6, 0)
    return lambda: ready.run(start, TIMES)


def populations(result):
    return np.array([abs(state.full()[:, 0]) ** 2 for state in result.states])


def fastest_qutip():
    """Of every method, layout and coefficient, each at its loosest tolerance that gives 1e-5."""
    exact = populations(solver(driven_qubit("dense", True), "vern9", 1e-13)())
    found = []
    for layout, compiled in itertools.product(("dense", "csr", "dia"), (True, False)):
        H = driven_qubit(layout, compiled)
        for method in METHODS:
            for tolerance in 10 ** np.arange(-4.5, -11, -0.25):
                solve = solver(H, method, tolerance)
                if (error := abs(populations(solve()) - exact).max()) < 1e-5:
                    kind = "compiled" if compiled else "spline"
                    label = f"{method}, {layout}, {kind}, tolerance {tolerance:.1e}"
                    found.append((*best_times(solve, rounds=3), label, solve, error))
                    break
    return min(found)[1:]


def cheapest_paper_run():
    """Leapfrog on the coarsest first-order mesh that gives 1e-4, at 0.99 of its limit."""
    for size in 0.02 * mm / 1.1 ** np.arange(20):
        model = model_of(CASE, order=1, element_size=size, mass="consistent")
        limit = cq.stability(model, cq.Leapfrog(), duration=DURATION).max_dt
        dt = DURATION / 10 / np.ceil(DURATION / 10 / (0.99 * limit))

        def solve(model=model, dt=dt):
            options = {"dt": dt, "check_stability": False, "progress": False}
            return run(CASE, model, integrator=cq.Leapfrog(), **options)

        if (error := error_of(CASE, solve())) < 1e-4:
            return f"{size / mm:.4f} mm elements", solve, error
    raise AssertionError("no mesh was fine enough")


def main():
    print("The control device, two-way, 50 ns")
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # QuTiP's, about tolerances that prove too loose
        qutip.settings.coeffroot = folder
        label, theirs, their_error = fastest_qutip()
    model, circuit = model_of(CASE), circuit_of(CASE)
    fresh = (circuit.replace("q", EJ=8.805 * GHz + step) for step in itertools.count(1))
    sampled, default, compiling, peer = best_times(
        lambda: run(CASE, model),
        lambda: cq.simulate(model, DURATION),
        lambda: cq.compile(next(fresh)),  # a new qubit each time, so no spectrum is reused
        theirs,
        rounds=40,
    )
    show("cq.simulate, 11 samples", sampled, error_of(CASE, run(CASE, model)))
    show("cq.simulate, default samples", default)
    show("cq.compile", compiling)
    show(f"QuTiP: {label}", peer, their_error)
    label, paper, error = cheapest_paper_run()
    slow, fast = best_times(paper, lambda: run(CASE, model), rounds=1)
    show(f"leapfrog, order 1, {label}", slow, error)
    ratio("QuTiP / cq.simulate, 11 samples each", peer / sampled, "at least 3, towards 10")
    ratio("QuTiP / cq.simulate with its default samples", peer / default, "at least 3")
    ratio("the paper's scheme / cq.simulate", slow / fast, "at least 100")
    ratio("cq.compile / QuTiP", compiling / peer, "below 1")
