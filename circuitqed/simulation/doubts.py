"""Warnings for a run that outgrew its model."""

import math

import numpy as np
from scipy.sparse.linalg import splu

from integrators.errors import seconds, warn
from integrators.observer import Trajectory
from integrators.system import Array

from .._constants import HBAR
from ..compiler import Model
from ..compiler.variant import Variant
from ..result import Result

FULL_TOP_LEVEL = 5e-3
_NOTABLE = 0.05  # the error in a population at which mean field is called into doubt


def check_truncation(model: Model, variant: Variant, run: Trajectory) -> None:
    """Warn if a top level or a top Fock state filled up at any time."""
    peaks = iter(run.form_peaks[len(variant.plans) :])
    for space, plan in zip(model._spaces, variant.plans, strict=True):
        for factor, (size, _, peak) in enumerate(zip(space.shape, plan.tops, peaks, strict=False)):
            if peak <= FULL_TOP_LEVEL:
                continue
            if factor < len(space.qubits):
                part, remedy = repr(space.qubits[factor]), f"Give it levels={size + 2}"
            else:
                frequency = space.frequencies[factor - len(space.qubits)]
                part, remedy = (
                    f"the mode at {frequency / 1e9:.4g} GHz",
                    f"Compile with fock={size + 2}",
                )
            warn(
                f"The top level ({size - 1}) of {part} reached a population of {peak:.2g}, above "
                f"{FULL_TOP_LEVEL:g}, so the levels left out may matter. {remedy} or more."
            )


def check_mean_field(model: Model, result: Result) -> None:
    """Warn if excited qubits would decay into the network, or exchange through it."""
    settings = model._settings
    if settings.quantum_modes is not None or settings.coupling == "one-way":
        return
    if not model._network.coupling.nnz:
        return
    names, duration = list(model._levels), result.times[-1]
    rates = model.system.remember("exchange rates", lambda: _exchange_rates(model))
    if abs(rates).max() * duration < _NOTABLE:
        return
    excited, coherent = np.transpose([_excitation(result, name) for name in names])
    for q, name in enumerate(names):
        # Mean field radiates |ρ01|², where the true decay goes with the whole excited population.
        if (decay := -2 * rates[q, q].imag) * (excited[q] - coherent[q]) > _NOTABLE:
            _doubt(
                f"{name!r} stays excited for {decay * excited[q]:.0%} of its Purcell time of "
                f"{seconds(1 / decay)}, but in mean field an excited state does not decay"
            )
            return
    for q, r in np.argwhere(~np.eye(len(names), dtype=bool)):
        if model._space_of(names[q]) == model._space_of(names[r]):
            continue
        detuning = 2 * math.pi * abs(model.qubits[names[q]].f01 - model.qubits[names[r]].f01)
        swap = abs(rates[q, r]) * min(
            excited[q] - coherent[q], 2 / max(detuning, 1.0) * excited[q] / duration
        )
        if swap**2 > _NOTABLE:
            _doubt(
                f"{names[q]!r} is excited and would exchange with {names[r]!r} through the "
                "network, but in mean field qubits cannot entangle"
            )
            return


def _doubt(finding: str) -> None:
    warn(f"{finding}. Compile with quantum_modes=1, or with quantum_modes=0 to keep mean field.")


def _excitation(result: Result, name: str) -> tuple[float, float]:
    """The time spent excited, and the part of that spent in a coherent superposition."""
    rho = result.density_matrix(name, frame="lab", dressed=False)
    excited = np.einsum("tkk->t", rho[:, 1:, 1:]).real
    coherent = (abs(np.diagonal(rho, 1, 1, 2)) ** 2).sum(axis=1)
    return np.trapezoid(excited, result.times), np.trapezoid(coherent, result.times)


def _exchange_rates(model: Model) -> Array:
    """In rad/s, what the network adds to the Hamiltonian of one excitation, by (from, to).

    Its diagonal holds −j/2 times each qubit's decay rate. The network is asked at each qubit's
    frequency, as pulled by the network itself.
    """
    network, spectra = model._network, list(model.qubits.values())
    M, R, K = (
        matrix[network.free][:, network.free] for matrix in (network.M, network.R, network.K)
    )
    dipoles = network.coupling[network.free].toarray() * [
        s.charge_matrix[0, 1].real for s in spectra
    ]

    def rates_at(q: int, omega: float) -> Array:
        s = 1j * omega * (1 - 1e-9j)  # just off the axis, where a lossless network may be singular
        flux = splu((s**2 * M + s * R + K).tocsc()).solve(dipoles[:, q] + 0j)
        return np.asarray(np.conj(s**2 * dipoles.T @ flux / HBAR))

    rates = np.zeros((len(spectra),) * 2, complex)
    for q, spectrum in enumerate(spectra if len(network.free) else ()):
        omega = 2 * math.pi * spectrum.f01
        pull = np.clip(rates_at(q, omega)[q].real, -0.02 * omega, 0.02 * omega)
        rates[q] = rates_at(q, omega + pull)
    rates[np.diag_indices(len(spectra))] = 1j * rates.diagonal().imag
    return rates
