"""Norm, energy, and the balance of power."""

import numpy as np
import pytest

import circuitqed as cq
from circuitqed.units import ns, ps
from integrators.errors import quietly

from .circuits import SECOND_ORDER, lossless_line, over, pulse, slope, tank


@over([cq.CrankNicolson(), cq.Newmark()])
def test_norm_and_energy_hold_over_a_million_steps(scheme):
    with quietly():
        result = cq.simulate(
            lossless_line(), 1000 * ns, integrator=scheme, dt=1 * ps, initial={"q": [1, 1]}
        )
    assert np.ptp(result.populations()[:, 1]) > 1e-3  # the qubit and the line do trade energy
    assert abs(result.populations().sum(axis=1) - 1).max() < 1e-10
    assert abs(result.energy / result.energy[0] - 1).max() < 1e-10


def imbalance(scheme, dt):
    """The stored energy less the net work done, as a share of the largest stored."""
    steps = round(6.4 * ns / dt)
    with quietly():
        result = cq.simulate(tank(pulse()), 6.4 * ns, integrator=scheme, dt=dt, samples=steps + 1)
    supplied = result.voltage("drive") * result.current("drive")
    lost = result.voltage("input") * result.current("input")
    # A window that is flat at both ends makes the trapezoidal rule exact to all orders.
    phase = np.pi * result.times / result.times[-1]
    window, rate = np.sin(phase) ** 16, 16 * np.sin(phase) ** 15 * np.cos(phase) * phase[1] / dt
    return abs(np.sum(window * (supplied - lost) + rate * result.energy) * dt) / result.energy.max()


@pytest.mark.parametrize(
    ("scheme", "steps"),
    [
        *((scheme, [0.5, 0.25]) for scheme in SECOND_ORDER),
        (cq.Newmark(0.3025, 0.6), [0.1, 0.05]),
        (cq.Radau(stages=2), [2, 1]),
        (cq.Radau(stages=3), [2, 1]),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_the_energy_balance_closes_at_the_scheme_s_order(scheme, steps):
    steps = np.array(steps) * ps
    allowed = 0.5 if isinstance(scheme, cq.Radau) else 0.15
    errors = [imbalance(scheme, dt) for dt in steps]
    assert slope(steps, errors) > scheme.order - allowed
    assert errors[-1] < 1e-2


def test_the_default_scheme_s_energy_balance_closes_to_rounding():
    assert imbalance(cq.Radau(), 10 * ps) < 1e-8


def test_a_quantum_mode_keeps_the_total_energy():
    model = cq.compile(tank(), quantum_modes=1, fock=6)
    result = cq.simulate(model, 20 * ns, initial={"q": [1, 1]}, dressed=False)
    assert np.ptp(result.populations()[:, 1]) > 1e-2
    assert abs(result.energy / result.energy[0] - 1).max() < 1e-6
