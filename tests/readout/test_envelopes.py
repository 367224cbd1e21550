import numpy as np
import pytest

import circuitqed as cq
from circuitqed import CouplingCap, Line, Transmon
from circuitqed.paper import readout_device
from circuitqed.units import GHz, MHz, fF, mm, ns, ps, uV

from . import circuits
from .circuits import CPW, load, source

PLANCK = 6.62607015e-34


def through(pulse, duration, **options):
    return cq.simulate(source(pulse) >> load(), duration, **options)


@pytest.mark.parametrize("stepping", [{}, {"dt": 13 * ps}, {"dt": 3 * ps, "samples": 400}])
def test_demodulation_returns_the_envelope_to_the_last_sample(stepping):
    pulse = cq.Drag(2 * uV, 6 * GHz, 2 * ns, phase=0.7, drag=1 * ns)
    result = through(pulse, 11 * ns, **stepping)  # it ends near the pulse's peak
    expected = uV * pulse.envelope(result.times) * np.exp(0.7j)
    assert abs(cq.demodulate(result, "out", 6 * GHz) - expected).max() < 1e-3 * uV


def test_the_default_filter_has_its_stated_band():
    result = through(cq.Gaussian(1 * uV, 6 * GHz, 2 * ns), 20 * ns)

    def gain(share):
        tone = np.cos(2 * np.pi * 4 * GHz * share * result.times)
        return abs(cq.demodulate(result, tone, 4 * GHz)[len(tone) // 2])

    assert [gain(0.94), gain(1.06)] == pytest.approx([1, 1], abs=1e-3)
    assert max(gain(0), gain(0.45), gain(1.55)) < 1e-3


def test_a_bandwidth_separates_tones_with_its_stated_delay():
    wanted, other = (cq.Gaussian(2 * uV, f * GHz, 40 * ns) for f in (6, 6.2))
    result = through(wanted + other, 400 * ns)
    iq = cq.demodulate(result, "out", 6 * GHz, bandwidth=20 * MHz)
    assert abs(iq - uV * wanted.envelope(result.times - 0.43 / (20 * MHz))).max() < 0.02 * uV


@pytest.mark.parametrize(
    "measure",
    [
        lambda r: cq.demodulate(r, "input", 6 * GHz),
        lambda r: cq.photon_number(r, "resonator"),
        lambda r: cq.reflection_spectrum(r),
        lambda r: cq.fit_resonances(r, "resonator", 5 * GHz, 6.5 * GHz),
        lambda r: cq.level_frequency(r, 0),
    ],
)
def test_sparse_samples_are_refused_with_a_number_that_works(measure):
    circuit = readout_device(cq.Gaussian(1 * uV, 5.96 * GHz, 1 * ns))
    with pytest.raises(cq.CircuitError, match=r"samples=\d+") as refusal:
        measure(cq.simulate(circuit, 20 * ns, samples=201))
    enough = int(str(refusal.value).split("samples=")[1].split()[0])
    measure(cq.simulate(circuit, 20 * ns, samples=enough))


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda r: cq.demodulate(r, "out", 6), r"6 \* GHz"),
        (lambda r: cq.demodulate(r, "out", 60 * GHz), "too few"),
        (lambda r: cq.demodulate(r, "out", 50 * MHz), "too short"),
        (lambda r: cq.demodulate(r, np.zeros(3), 6 * GHz), "one for each"),
        (lambda r: cq.demodulate(r, r.times * np.nan, 6 * GHz), "finite"),
        (lambda r: cq.demodulate(r, "out", 6 * GHz, bandwidth=3 * GHz), "carrier through"),
        (lambda r: cq.photon_number(r, "out"), "holds no photons"),
        (lambda r: cq.level_frequency(r, 0), "no qubit"),
    ],
)
def test_bad_arguments_are_refused(ask, message):
    with pytest.raises(cq.CircuitError, match=message):
        ask(through(circuits.PULSE, 6 * ns))


@pytest.mark.parametrize(
    ("circuit", "name", "frequency"),
    [
        (circuits.tank(), "L", circuits.TANK_FREQUENCY),
        (circuits.tank(), "C", circuits.TANK_FREQUENCY),
        (circuits.hanger(), "stub0", 5.984 * GHz),
        (readout_device(circuits.PULSE, Cg=1e-3 * fF), "resonator", 5.971 * GHz),
    ],
)
def test_photons_are_the_stored_energy(circuit, name, frequency):
    result = cq.simulate(circuit, 20 * ns)
    late = result.times > 6 * ns
    expected = result.energy[late] / (PLANCK * frequency)
    assert cq.photon_number(result, name)[late] == pytest.approx(expected, rel=3e-3)


def test_photons_are_counted_in_flight():
    result = cq.simulate(source() >> Line(900 * mm, CPW, name="cable") >> load(), 12 * ns)
    expected = result.energy / (PLANCK * 6 * GHz)
    assert abs(cq.photon_number(result, "cable") - expected).max() < 0.02 * expected.max()


def test_a_silent_resonator_is_empty():
    assert not cq.photon_number(cq.simulate(circuits.hanger(None), 5 * ns), "stub0").any()


def test_two_distant_tones_need_a_frequency():
    pulse = circuits.PULSE + cq.Gaussian(1 * uV, 2 * GHz, 0.5 * ns)
    result = cq.simulate(source(pulse) >> Line(30 * mm, CPW, name="cable") >> load(), 8 * ns)
    with pytest.warns(cq.AccuracyWarning, match="frequency="):
        cq.photon_number(result, "cable")
    assert cq.photon_number(result, "cable", frequency=6 * GHz).max() > 0


def test_a_quantum_mode_holds_a_photon_that_has_no_mean_field():
    resonator = Line(10 * mm, CPW, name="resonator")
    f = cq.modes(resonator >> CouplingCap(1 * fF) >> cq.Ground(), 5 * GHz, 7 * GHz)[0].frequency
    circuit = resonator >> CouplingCap(1 * fF) >> Transmon.from_spectrum(f, -250 * MHz, name="q")
    model = cq.compile(circuit, quantum_modes=1)
    result = cq.simulate(model, 25 * ns, initial={"q": 1}, dressed=False, samples=21)
    photons = cq.photon_number(result, "resonator")
    assert photons.max() > 0.95
    assert photons + result.populations()[:, 1] == pytest.approx(1, abs=1e-3)


def test_a_steady_tone_shifts_a_level_as_second_order_theory_says():
    qubit, amplitude, f = Transmon(13 * GHz, 0.25 * GHz, name="q"), 20 * uV, 6 * GHz
    pulse = cq.FlatTop(amplitude, f, 60 * ns, rise=10 * ns)
    circuit = cq.VoltageSource(pulse) >> CouplingCap(0.5 * fF) >> qubit
    result = cq.simulate(circuit, 30 * ns)
    drive = 4 * qubit.EC * 0.5 * fF * amplitude / 1.602176634e-19  # 2eβV/h
    matrix, gaps = abs(qubit.charge_matrix[0, 1:]), qubit.energies[1:]
    expected = -np.sum((drive * matrix / 2) ** 2 * (1 / (gaps - f) + 1 / (gaps + f)))
    shift = cq.level_frequency(result, 0)
    assert shift[result.times > 15 * ns] == pytest.approx(expected, rel=2e-2)
    assert np.median(shift) == pytest.approx(expected, rel=5e-3)


def test_frames_and_empty_levels():
    circuit = cq.VoltageSource() >> CouplingCap(1 * fF) >> Transmon(13 * GHz, 0.25 * GHz, name="q")
    result, f01 = cq.simulate(circuit, 20 * ns, initial={"q": [1, 1]}), circuit["q"].f01
    assert cq.level_frequency(result, 1, frame="lab") == pytest.approx(f01, abs=10)
    assert cq.level_frequency(result, 1, frame=4 * GHz) == pytest.approx(f01 - 4 * GHz, abs=10)
    with pytest.raises(cq.CircuitError, match="Level 2 is empty"):
        cq.level_frequency(result, 2)
