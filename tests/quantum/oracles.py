"""Circuit Hamiltonians for QuTiP, in rad/ns, which use nothing of the library."""

import numpy as np
import qutip
from scipy.constants import e, h, hbar

RADIANS = 2 * np.pi * 1e-9  # per nanosecond and hertz
TIGHT = {"method": "vern9", "atol": 1e-12, "rtol": 1e-11, "nsteps": 10**7}
CUTOFF = 30


def charge_basis(EJ, EC):
    """H, n, cos φ and sin φ of a transmon with ng = 0."""
    n = np.diag(np.arange(-CUTOFF, CUTOFF + 1.0))
    shift = np.eye(len(n), k=-1)
    cos, sin = (shift + shift.T) / 2, (shift - shift.T) / 2j
    return RADIANS * (4 * EC * n @ n - EJ * cos), n, cos, sin


def truncated(H, n, levels, *others):
    """Operators on the lowest eigenstates of H, with each ⟨k|n|k+1⟩ positive."""
    energies, vectors = np.linalg.eigh(H)
    vectors = vectors[:, :levels].astype(complex)
    for k in range(levels - 1):
        vectors[:, k + 1] *= np.exp(-1j * np.angle(vectors[:, k].conj() @ n @ vectors[:, k + 1]))
    inside = [qutip.Qobj(vectors.conj().T @ X @ vectors) for X in (n, *others)]
    return qutip.qdiags(energies[:levels] - energies[0], 0), *inside


def transmon(EJ, EC, levels):
    """H and n in the eigenbasis."""
    return truncated(*charge_basis(EJ, EC)[:2], levels)


def charging_energy(inverse_capacitance):
    return e**2 * inverse_capacitance / (2 * h)


def coupled_transmons(EJs, capacitances, coupler, levels):
    """H of two grounded transmons joined by a capacitor, and each one's n."""
    inverse = np.linalg.inv(np.diag(capacitances) + coupler * np.array([[1, -1], [-1, 1]]))
    (H1, n1), (H2, n2) = (
        transmon(EJ, charging_energy(inverse[i, i]), levels) for i, EJ in enumerate(EJs)
    )
    one = qutip.qeye(levels)
    exchange = 8 * charging_energy(inverse[0, 1]) * RADIANS
    return (H1 & one) + (one & H2) + exchange * (n1 & n2), n1 & one, one & n2


def transmon_on_tank(EJ, Cq, Cg, L, Cr, Cd, levels, fock):
    """H of a transmon on an LC resonator, and what multiplies the volts of a source behind Cd."""
    inverse = np.linalg.inv([[Cq + Cg, -Cg], [-Cg, Cr + Cg + Cd]])
    # A qubit's bare levels are those at its capacitance with the resonator held still.
    bare, n, _, _ = charge_basis(EJ, charging_energy(1 / (Cq + Cg)))
    _, n, Hq = truncated(bare, n, levels, charge_basis(EJ, charging_energy(inverse[0, 0]))[0])
    omega, a = np.sqrt(inverse[1, 1] / L), qutip.destroy(fock)
    # In units of e, since QuTiP drops entries as small as a charge in coulombs.
    zero_point = np.sqrt(hbar * omega / (2 * inverse[1, 1])) / e
    charges = 2 * n & qutip.qeye(fock), qutip.qeye(levels) & zero_point * (a + a.dag())
    scale = e * 1e-9 / hbar
    H = (Hq & qutip.qeye(fock)) + (qutip.qeye(levels) & omega * 1e-9 * a.dag() * a)
    H += scale * e * inverse[0, 1] * charges[0] * charges[1]
    return H, scale * Cd * (inverse[1, 0] * charges[0] + inverse[1, 1] * charges[1])


def dressed(H):
    """Energies in Hz and eigenvectors as columns, in the order of their bare parents."""
    from scipy.optimize import linear_sum_assignment

    energies, vectors = np.linalg.eigh(H.full())
    _, order = linear_sum_assignment(abs(vectors) ** 2, maximize=True)
    vectors = vectors[:, order] * np.exp(-1j * np.angle(vectors[:, order].diagonal()))
    return (energies[order] - energies[order[0]]) / RADIANS, vectors


def in_nanoseconds(waveform):
    return lambda t: float(waveform(t * 1e-9))


def evolve(H, ket, times):
    """The state vectors at `times` in seconds, by (time, state)."""
    static = H[0] if isinstance(H, list) else H
    start = qutip.Qobj(ket, dims=[static.dims[0], [1] * len(static.dims[0])])
    states = qutip.sesolve(H, start, times * 1e9, options=TIGHT).states
    return np.array([state.full()[:, 0] for state in states])
