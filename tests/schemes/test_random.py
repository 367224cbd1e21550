"""The default settings on random circuits, against a solver that shares no code with them."""

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st

import circuitqed as cq
from integrators.errors import quietly

from .random_circuits import RandomCase

SEEDS = st.integers(0, 2**32 - 1)
COVERING = (2, 3, 15, 19)
BOUNDS = {cq.Radau(): 1e-5, cq.Leapfrog(): 2e-3, cq.CrankNicolson(): 2e-3, cq.Newmark(): 2e-3}


def largest_gap(first, second):
    return max(abs(first[name] - second[name]).max() for name in second)


def error_of(scheme, case, exact):
    with quietly():  # both solvers drop the same levels, and both are mean field
        result = case.simulate(scheme)
    return largest_gap({name: result.populations(name) for name in exact}, exact)


@settings(max_examples=3)
@given(SEEDS)
@example(COVERING[0])
@example(COVERING[1])
@example(COVERING[2])
@example(COVERING[3])
def test_every_scheme_meets_its_bound_with_no_settings(seed):
    case = RandomCase(seed)
    exact = case.exact()
    for scheme, bound in BOUNDS.items():
        if cq.stability(case.circuit(), scheme, duration=case.duration).max_dt == 0:
            assert scheme == cq.Leapfrog() and "stiff" in case.features
        else:
            assert error_of(scheme, case, exact) < bound, scheme.name


def test_the_fixed_examples_have_every_kind_of_part():
    features = set().union(*(RandomCase(seed).features for seed in COVERING))
    parts = {"branch", "cable", "stiff", "resonator", "tank", "transmon", "fluxonium"}
    assert features == parts | {"several qubits", "joined qubits", "excited", "superposed"}


def test_the_slow_solver_is_converged_and_its_qubits_move():
    case = RandomCase(COVERING[2])
    exact = case.exact()
    assert largest_gap(exact, case.exact(top=45e9, step=5e-12)) < 1e-7
    assert max(np.ptp(populations, axis=0).max() for populations in exact.values()) > 0.5
