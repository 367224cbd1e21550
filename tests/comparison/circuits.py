"""Small circuits that run in milliseconds."""

import circuitqed as cq
from circuitqed.paper import MEDIUM, control_device
from circuitqed.units import GHz, mm, ns, uV

DURATION = 2 * ns


def pulse(amplitude=150 * uV, frequency=4.6 * GHz):
    return cq.Gaussian(amplitude, frequency, 0.15 * ns, center=1 * ns)


def device(amplitude=150 * uV, **options):
    return control_device(pulse(amplitude), **options)


def matched_line(waveform, length=10 * mm):
    source = cq.VoltageSource(waveform, name="drive") >> cq.Resistor(50)
    return source >> cq.Line(length, MEDIUM) >> cq.Resistor(50, name="load")
