"""Every scheme against the reference cases, and its order."""

import numpy as np
import pytest

import circuitqed as cq
from circuitqed.units import GHz, ns, ps, uV
from integrators.errors import quietly

from ..reference import CASES, REFERENCE, error_of, model_of, run
from .circuits import SECOND_ORDER, over, pulse, slope, tank, transmon

cases = pytest.mark.parametrize("case", CASES)


@cases
def test_the_default_scheme_is_within_1e_5(case):
    result = run(case)
    assert error_of(case, result) < 1e-5
    if "load_voltage" in REFERENCE[case]:
        expected = REFERENCE[case]["load_voltage"]
        assert result.voltage("load") == pytest.approx(expected, abs=1e-4 * np.abs(expected).max())


@cases
@over(SECOND_ORDER[:3])
def test_second_order_schemes_are_within_2e_3_by_default(scheme, case):
    assert error_of(case, run(case, integrator=scheme)) < 2e-3


@cases
def test_leapfrog_converges_to_the_reference_at_second_order(case):
    model, steps = model_of(case), np.array([0.3125, 0.15625]) * ps
    with quietly():
        errors = [error_of(case, run(case, model, integrator=cq.Leapfrog(), dt=dt)) for dt in steps]
    assert slope(steps, errors) == pytest.approx(2, abs=0.15)


def errors_on(model, duration, scheme, steps, **options):
    def final(integrator, dt):
        result = cq.simulate(model, duration, integrator=integrator, dt=dt, samples=9, **options)
        return result.density_matrix()

    with quietly():
        exact = final(cq.Radau(), 10 * ps)
        return [abs(final(scheme, dt) - exact).max() for dt in steps]


@pytest.mark.parametrize(
    ("scheme", "steps"),
    [
        *((scheme, [0.5, 0.25, 0.125]) for scheme in SECOND_ORDER),
        (cq.Newmark(0.3025, 0.6), [0.02, 0.01, 0.005]),
        (cq.Radau(stages=2), [4, 2, 1]),
        (cq.Radau(stages=3), [16, 8, 4]),
        (cq.Radau(stages=5), [20, 16]),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_observed_order_on_a_driven_two_way_circuit(scheme, steps):
    steps = np.array(steps) * ps
    errors = errors_on(cq.compile(tank(pulse())), 6.4 * ns, scheme, steps)
    allowed = 0.5 if isinstance(scheme, cq.Radau) else 0.15
    assert slope(steps, errors) == pytest.approx(scheme.order, abs=allowed)


def test_the_default_scheme_has_order_15():
    drive = cq.VoltageSource(pulse(frequency=4.85 * GHz, sigma=2 * ns)) >> cq.Resistor(50)
    model = cq.compile(drive >> cq.CouplingCap(1e-15) >> transmon(levels=2), quantum_modes=0)
    steps = 1 / np.array([8, 10, 12, 14, 16, 18])  # in nanoseconds
    errors = errors_on(model, 32 * ns, cq.Radau(), steps * ns)
    # The error meets rounding while a step is still a third of a period, so the next term of
    # its expansion, c dt^15 (1 + d dt²), has to be fitted too.
    terms = np.column_stack([np.log(steps), steps**2, steps**0])
    assert np.linalg.lstsq(terms, np.log(errors))[0][0] == pytest.approx(15, abs=0.15)
    assert slope(steps[-3:], errors[-3:]) == pytest.approx(15, abs=0.5)


@over(SECOND_ORDER)
def test_order_holds_with_a_flux_pulse_and_a_quantum_mode(scheme):
    model, steps = cq.compile(tank(flux=0.1, d=0.2), quantum_modes=1), np.array([0.2, 0.1]) * ps
    options = {"initial": {"q": [1, 1]}, "drives": {"q.flux": cq.Gaussian(0.05, 0, 0.2 * ns)}}
    errors = errors_on(model, 1.6 * ns, scheme, steps, **options)
    assert slope(steps, errors) == pytest.approx(2, abs=0.15)


@over([*SECOND_ORDER[:3], cq.Radau()])
def test_an_abrupt_start_on_a_stiff_node_does_not_alternate(scheme):
    tone = cq.Tone(100 * uV, 4.8 * GHz)
    qubit = cq.Transmon(15 * GHz, 0.25 * GHz)
    source = cq.VoltageSource(tone) >> cq.Resistor(50) >> cq.Node(name="stiff")
    circuit = source >> cq.CouplingCap(0.1e-15) >> qubit
    result = cq.simulate(circuit, 1 * ns, integrator=scheme, dt=0.5 * ps, samples=2001)
    assert result.voltage("stiff")[2:] == pytest.approx(tone(result.times[2:]), abs=2 * uV)


def test_a_drive_stronger_than_the_step_expects_restarts_the_run():
    def run_with(amplitude, **options):
        slow = cq.VoltageSource(cq.Gaussian(amplitude, 0, 0.4 * ns)) >> cq.CouplingCap(5e-15)
        return cq.simulate(slow >> transmon(levels=20), 4 * ns, samples=9, **options)

    strong = run_with(150 * uV)
    assert strong.dt < run_with(1 * uV).dt / 2
    exact = run_with(150 * uV, dt=1 * ps)
    assert strong.populations() == pytest.approx(exact.populations(), abs=1e-5)
