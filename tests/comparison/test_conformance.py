"""The conformance check passes the built-in schemes, and catches each kind of fault."""

import math
import re

import pytest
from attrs import evolve

import circuitqed as cq
from integrators import Integrator, StabilityReport, State, check_conformance

from ..schemes.circuits import SCHEMES, over


class Fading(Integrator):
    """A pure step, which has nothing to do with the equations."""

    order = 4

    def stability(self, system, peaks):
        parts = ["network", *(group.name for group in system.groups)]
        return StabilityReport(self.name, dict.fromkeys(parts, math.inf), dict.fromkeys(parts, "-"))

    def step_function(self, problem, dt):
        return lambda state, t: State(state.flux / 2, state.voltage / 2 + 1e-9, state.y.copy())


def wrapping(change):
    class Faulty(Fading):
        def step_function(self, problem, dt):
            step, memory = super().step_function(problem, dt), []
            return lambda state, t: change(state, step(state, t), memory)

    return Faulty()


def in_place(old, new, _):
    old.voltage[:] = new.voltage
    return new


def remembering(_, new, memory):
    memory.append(new)
    return evolve(new, voltage=(new.voltage + memory[max(0, len(memory) - 2)].voltage) / 2)


def altered(kind, *, report=None, system=None, **attributes):
    """A built-in scheme with a wrong report, a wrong view of the system, or wrong attributes."""

    class Faulty(Integrator):
        order = kind.order

        def stability(self, own, peaks):
            return (report or (lambda r: r))(kind.stability(own, peaks))

        def start(self, problem, dt):
            seen = system(problem.system) if system else problem.system
            return kind.start(evolve(problem, system=seen), dt)

    return type("Faulty", (Faulty,), attributes)()


def scaled(factor):
    return lambda r: evolve(r, limits={part: factor * dt for part, dt in r.limits.items()})


def never_refusing(part):
    def change(report):
        if report.limits.get(part) != 0:
            return report
        return evolve(report, limits=report.limits | {part: 4e-12}, estimated={part})

    return change


def without(name):
    return lambda system: evolve(system, **{name: 0 * getattr(system, name)})


def without_overlap(system):
    return evolve(system, groups=tuple(evolve(group, S=None) for group in system.groups))


class Stepless(Fading):
    step_function = Integrator.step_function


LEAPFROG, MIDPOINT = cq.Leapfrog(), cq.CrankNicolson()
FAULTS = {
    "no report": (altered(MIDPOINT, report=lambda r: r.max_dt), "report", "not a StabilityReport"),
    "no qubit's limit": (
        altered(MIDPOINT, report=lambda r: evolve(r, limits={"network": math.inf})),
        "report",
        "each group",
    ),
    "refuses all": (altered(LEAPFROG, report=scaled(0)), "report", "must be positive"),
    "no step": (Stepless(), "purity", "must define step_function"),
    "a tuple": (wrapping(lambda old, new, _: (new.flux, new.voltage, new.y)), "purity", "a State"),
    "in place": (wrapping(in_place), "purity", "changed the state"),
    "remembers": (wrapping(remembering), "purity", "remembers"),
    "pure but wrong": (wrapping(lambda old, new, _: new), "order", "4 is stated"),
    "order overstated": (altered(MIDPOINT, order=3), "order", "3 is stated and 2.00 is observed"),
    "order not whole": (altered(MIDPOINT, order=1.5), "order", "whole number"),
    "no back-action": (altered(MIDPOINT, system=without("B_out")), "order", "observed"),
    "optimistic": (altered(MIDPOINT, error_constant=1e-5), "default step", "error_constant"),
    "limit too high": (altered(LEAPFROG, report=scaled(1.1)), "stability", "but diverges"),
    "limit not sharp": (altered(LEAPFROG, report=scaled(0.8)), "stability", "stable at 1.05"),
    "limit denied": (
        altered(
            cq.Newmark(0), report=lambda r: evolve(r, limits=dict.fromkeys(r.limits, math.inf))
        ),
        "stability",
        "reports no limit",
    ),
    "massless": (altered(LEAPFROG, report=never_refusing("network")), "stability", "massless node"),
    "damped": (altered(LEAPFROG, report=never_refusing("qubit")), "stability", "decaying qubit"),
    "no direct drive": (altered(MIDPOINT, system=without("W")), "coverage", "direct drive"),
    "no feedback": (altered(MIDPOINT, system=without("F")), "coverage", "feedback"),
    "no overlap": (altered(MIDPOINT, system=without_overlap), "coverage", "overlap"),
}


@over([*SCHEMES, cq.Newmark(0), cq.Newmark(0.1, 0.6), *map(cq.Radau, (1, 2, 5))])
def test_built_in_schemes_conform(scheme):
    found = check_conformance(scheme)
    observed = float(re.search(r"and (\S+) is observed", found["order"])[1])
    assert observed == pytest.approx(scheme.order, rel=0.15)


def test_what_a_scheme_refuses_is_listed():
    assert (
        check_conformance(LEAPFROG)["coverage"] == "it refuses a massless node and a density matrix"
    )


@pytest.mark.parametrize("scheme", [altered(LEAPFROG), altered(MIDPOINT)])
def test_the_faulty_schemes_conform_without_their_faults(scheme):
    assert len(check_conformance(scheme)) == 6


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_caught_by_its_own_rule(fault):
    scheme, rule, words = FAULTS[fault]
    with pytest.raises(cq.CircuitError, match=f"breaks the contract.\n  {rule}: .*{words}"):
        check_conformance(scheme)


def test_a_class_is_not_a_scheme():
    with pytest.raises(cq.CircuitError, match="instance"):
        check_conformance(cq.Leapfrog)
