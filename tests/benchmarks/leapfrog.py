"""The leapfrog kernel against the same scheme in NumPy and SciPy, on the control device."""

import numpy as np
from scipy.sparse.linalg import splu

import circuitqed as cq
from circuitqed.units import mm, ps

from ..reference import REFERENCE, model_of
from .timing import best_times, ratio, show

CASE, DT = "control/two-way", 0.4 * ps
DURATION = REFERENCE[CASE]["duration"]


def plain_leapfrog(model):
    """The final populations. Matrices are factorised, and the drive tabulated, beforehand."""
    system, steps = model.system, round(DURATION / DT)
    solve, K, R = splu((system.M + DT / 2 * system.R).tocsc()).solve, DT * system.K, DT * system.R
    source = DT * system.D.toarray()[:, 0]
    b_in, b_out = system.B_in.toarray()[:, 0], system.B_out.toarray()[:, 0]
    free, driven = 2 * DT * system.G0.toarray(), 2 * DT * system.G[0].toarray()
    charge = system.A[0].toarray()
    flux, voltage = np.zeros((2, system.nodes))
    earlier = y = np.eye(system.size, dtype=complex)[0]
    mean = np.vdot(y, charge @ y).real
    for emf in model.circuit["drive"].waveform(DT * np.arange(steps)):
        before, mean = mean, np.vdot(y, charge @ y).real
        voltage += solve(source * emf - R @ voltage - K @ flux + b_out * (mean - before))
        flux += DT * voltage
        earlier, y = y, earlier + (free + (b_in @ voltage) * driven) @ y
    return abs(y) ** 2


def main():
    model = model_of(CASE, order=1, element_size=0.1 * mm, mass="consistent")
    answers = {}

    def kernel():
        result = cq.simulate(model, DURATION, integrator=cq.Leapfrog(), dt=DT, samples=11)
        answers["kernel"] = result.populations()[-1]

    print(f"Leapfrog: {model.system.nodes} nodes, {round(DURATION / DT)} steps")
    fast, slow = best_times(kernel, lambda: answers.update(plain=plain_leapfrog(model)), rounds=2)
    show("cq.simulate, with its stability check", fast)
    show("NumPy and SciPy, and the difference", slow, np.ptp(list(answers.values()), axis=0).max())
    print(f"  {fast * 1e9 / (model.system.nodes * DURATION / DT):.1f} ns per node and step")
    ratio("NumPy and SciPy / kernel", slow / fast, "at least 15")
