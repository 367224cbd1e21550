"""Qubits taken over from scqubits keep their spectrum there."""

import warnings

import numpy as np
import pytest

import circuitqed as cq
from circuitqed.units import GHz, MHz, fF

scqubits = pytest.importorskip("scqubits")

SIZES = {"ncut": 30, "truncated_dim": 5}
TRANSMON = scqubits.Transmon(EJ=8, EC=0.4, ng=0.3, **SIZES)
SQUID = scqubits.TunableTransmon(EJmax=20, EC=0.25, d=0.2, flux=0.31, ng=0.1, **SIZES)
FLUXONIUM = scqubits.Fluxonium(EJ=4, EC=1, EL=0.9, flux=0.37, cutoff=110, truncated_dim=7)


@pytest.mark.parametrize(
    ("kind", "theirs"), [(cq.Transmon, TRANSMON), (cq.Transmon, SQUID), (cq.Fluxonium, FLUXONIUM)]
)
def test_the_levels_and_the_charge_matrix_agree(kind, theirs):
    ours, levels = kind.from_scqubits(theirs), theirs.truncated_dim
    energies = theirs.eigenvals(levels)
    np.testing.assert_allclose(ours.energies, (energies - energies[0]) * GHz, rtol=1e-9)
    charges = theirs.matrixelement_table("n_operator", evals_count=levels)
    np.testing.assert_allclose(abs(ours.charge_matrix), abs(charges), atol=1e-7)


def test_its_choice_of_units_is_followed():
    with warnings.catch_warnings(record=True):  # that its other qubits exist already
        scqubits.set_units("MHz")
        try:
            ours = cq.Transmon.from_scqubits(scqubits.Transmon(EJ=8000, EC=400, ng=0, **SIZES))
        finally:
            scqubits.set_units("GHz")
    assert ours == cq.Transmon(8 * GHz, 400 * MHz, levels=5)


def test_keywords_take_precedence():
    ours = cq.Transmon.from_scqubits(TRANSMON, name="q", levels=3, C=50 * fF)
    assert ours == cq.Transmon(8 * GHz, C=50 * fF, ng=0.3, levels=3, name="q")


@pytest.mark.parametrize(
    ("kind", "theirs"), [(cq.Transmon, FLUXONIUM), (cq.Fluxonium, SQUID), (cq.Transmon, 5)]
)
def test_another_kind_of_qubit_is_refused(kind, theirs):
    with pytest.raises(cq.CircuitError, match=f"needs a scqubits.{kind.__name__}, not a"):
        kind.from_scqubits(theirs)
