"""Waveforms against their formulas."""

import math

import numpy as np
import pytest

import circuitqed as cq
from circuitqed import Drag, FlatTop, Gaussian, Sampled, Tone
from circuitqed.units import GHz, MHz, ns

from .common import gap

t = np.linspace(-2 * ns, 14 * ns, 1601)
F = 1.3 * GHz
CARRIER = np.exp(1j * (2 * np.pi * F * t + 0.4))
WAVEFORMS = [
    Gaussian(2, F, 1 * ns, phase=0.4),
    Gaussian(2, F, 1 * ns, duration=4 * ns),
    Drag(2, F, 1 * ns, duration=4.005 * ns, drag=0.3 * ns),
    FlatTop(2, F, 6 * ns, rise=1 * ns),
    Tone(2, F),
    Sampled([0, 2 * ns, 5 * ns], [0, 1 + 2j, 0], frequency=F),
    Gaussian(2, F, 1 * ns) - 3 * Tone(1, F),
]
every_waveform = pytest.mark.parametrize("waveform", WAVEFORMS, ids=lambda w: type(w).__name__)


def bell(center):
    return np.exp(-((t - center) ** 2) / (2 * ns**2))


def test_a_gaussian_is_centred_at_five_sigma_unless_told():
    assert gap(Gaussian(2, F, ns, phase=0.4)(t), 2 * bell(5 * ns) * CARRIER.real) < 1e-12
    assert gap(Gaussian(2, 0, ns, center=3 * ns)(t), 2 * bell(3 * ns)) < 1e-12
    assert gap(Gaussian(2, 0, ns, center=0)(t), 2 * bell(0)) < 1e-12


@pytest.mark.parametrize(("given", "center"), [(None, 2 * ns), (7 * ns, 7 * ns)])
def test_a_duration_cuts_and_lifts_it(given, center):
    lifted = np.maximum(bell(center) - math.exp(-2), 0) / (1 - math.exp(-2))
    pulse = Gaussian(1, 0, ns, duration=4 * ns, center=given)
    assert gap(pulse(t), lifted) < 1e-12
    assert pulse(center) == pytest.approx(1)


@pytest.mark.parametrize("duration", [None, 4.005 * ns])
def test_drag_adds_the_envelope_s_derivative_in_quadrature(duration):
    plain = Gaussian(1, 0, ns, duration=duration, center=6 * ns)
    slope = (plain(t + 1e-14) - plain(t - 1e-14)) / 2e-14
    pulse = Drag(1, F, ns, duration=duration, center=6 * ns, phase=0.4, drag=0.3 * ns)
    assert gap(pulse(t), ((plain(t) + 0.3j * ns * slope) * CARRIER).real) < 1e-8


def test_drag_for_a_qubit_has_nothing_at_f12():
    qubit = cq.Transmon.from_spectrum(5 * GHz, -250 * MHz)
    pulse = Drag.for_qubit(qubit, 1, 1 * ns, center=6 * ns)
    at_f01, at_f12 = (abs(pulse(t) @ np.exp(-2j * np.pi * f * t)) for f in (5 * GHz, 4.75 * GHz))
    assert at_f12 < 1e-7 * at_f01


def test_a_flat_top_keeps_its_cosine_edges_inside_its_duration():
    pulse = FlatTop(2, 0, 6 * ns, rise=1 * ns, start=2 * ns)
    edge = 1 - math.cos(math.pi / 4)
    times = np.array([1, 2, 2.25, 2.5, 3, 5, 7, 7.75, 8, 9]) * ns
    assert gap(pulse(times), [0, 0, edge, 1, 2, 2, 2, edge, 0, 0]) < 1e-12
    carried = FlatTop(2, F, 6 * ns, rise=1 * ns, start=2 * ns, phase=0.4)
    assert gap(carried(t), pulse(t) * CARRIER.real) < 1e-12


def test_a_tone_never_ends():
    assert gap(Tone(2, F, phase=0.4)(t), 2 * CARRIER.real) < 1e-12


def test_samples_are_interpolated_and_zero_outside():
    ramp = Sampled([1 * ns, 3 * ns], [1, 5])
    assert gap(ramp(np.array([0.9, 1, 1.5, 3, 3.1]) * ns), [0, 1, 2, 5, 0]) < 1e-12
    iq = Sampled(t, np.full(len(t), 2 * np.exp(0.4j)), frequency=F)
    assert gap(iq(t), 2 * CARRIER.real) < 1e-12


@every_waveform
def test_it_takes_a_time_or_any_array_of_them(waveform):
    assert isinstance(waveform(2 * ns), float)
    assert waveform(0) == waveform(0.0) == waveform([0, ns])[0]
    assert np.array_equal(waveform(t[1:].reshape(40, 40)).ravel(), waveform(t[1:]))


@every_waveform
def test_delay_moves_the_carrier_and_shift_does_not(waveform):
    assert gap(waveform.delay(0.7 * ns)(t), waveform(t - 0.7 * ns)) < 1e-12
    # Half a period later, a carrier that stayed put is the opposite of one that moved.
    assert gap(waveform.shift(2.5 / F)(t), -waveform(t - 2.5 / F)) < 1e-12


@every_waveform
def test_it_adds_and_scales(waveform):
    def ramp(time):
        return time / ns

    mixed = np.float64(2) * waveform + ramp - waveform / 4 + sum([-waveform, waveform * 3])
    assert gap(mixed(t), 3.75 * waveform(t) + ramp(t)) < 1e-12
    assert gap((ramp - waveform)(t), ramp(t) - waveform(t)) < 1e-12


def test_a_plain_function_can_be_delayed_but_not_shifted():
    waveform = cq.as_waveform(lambda time: math.sin(time / ns) if time > 0 else 0)
    assert gap(waveform.delay(ns)(t), np.sin(t / ns - 1) * (t > ns)) < 1e-12
    with pytest.raises(cq.CircuitError, match=r"Use \.delay"):
        waveform.shift(ns)
