"""Echoes that come after a run of the default length."""

from math import pi

import pytest

import circuitqed as cq
from circuitqed import CouplingCap, Gaussian, Line, Resistor, VoltageSource
from circuitqed.paper.devices import MEDIUM
from circuitqed.units import fF, ns

from .devices import transmon

QUBIT = transmon()


def through_a_cable(resistance):
    """A round trip takes 100 periods, so every echo is in phase, and longer than the pulse."""
    cable = Line(50 * MEDIUM.velocity / QUBIT.f01, MEDIUM)
    return (
        VoltageSource(name="drive")
        >> Resistor(resistance)
        >> cable
        >> CouplingCap(fF / 10)
        >> QUBIT
    )


def pi_pulse(circuit):
    shape = Gaussian(0, QUBIT.f01, sigma=1.5 * ns)
    return Gaussian(cq.pulse_amplitude(circuit, shape, pi), QUBIT.f01, sigma=1.5 * ns)


def test_a_gate_warns_of_the_angle_that_the_echoes_add():
    """With a reflection of 0.2, the echoes hold that share of the whole area: 0.2π."""
    circuit = through_a_cable(75)
    with pytest.warns(cq.AccuracyWarning, match=r"turn 'q' by about 0\.63 rad"):
        cq.gate_fidelity(circuit, "X", drives={"drive": pi_pulse(circuit)})


def test_a_calibration_warns_too():
    circuit = through_a_cable(75)
    with pytest.warns(cq.AccuracyWarning, match="echoes or ringing"):
        cq.calibrate(circuit, pi_pulse(circuit), {1: 0.5}, area=pi / 2)


@pytest.mark.parametrize("resistance, duration", [(50, None), (75, 30 * ns)])
def test_a_matched_cable_or_a_given_duration_is_quiet(resistance, duration, recwarn):
    circuit = through_a_cable(resistance)
    cq.gate_fidelity(circuit, "X", drives={"drive": pi_pulse(circuit)}, duration=duration)
    assert not recwarn
