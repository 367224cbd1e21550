"""A potential well with its levels and wavefunctions."""

from typing import TYPE_CHECKING

import numpy as np

from integrators.system import Array

from .axes import get_axes, scaled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 601
_VISIBLE = 1e-2  # of a wavefunction's peak
_MOST_LABELS = 12


def plot_well(
    phases: Array,
    potential: Array,
    energies: Array,
    wavefunctions: Array,
    *,
    ax: "Axes | None" = None,
) -> "Axes":
    """A potential in Hz over phases in radians, with each wavefunction drawn on its level.

    `wavefunctions` is by (phase, level). The real part is drawn, at the overall phase that makes
    it largest, and an imaginary part that is left is dotted.
    """
    from scipy.interpolate import CubicSpline

    ax, levels = get_axes(ax), scaled(energies, "GHz")
    waves = wavefunctions * np.exp(-0.5j * np.angle((wavefunctions**2).sum(axis=0)))
    waves /= abs(waves).max(axis=0)
    seen = phases[abs(waves).max(axis=1) > _VISIBLE]
    left, right = min(seen[0], -np.pi), max(seen[-1], np.pi)
    fine = np.linspace(left, right, _POINTS)
    well = CubicSpline(phases, scaled(potential, "GHz"))(fine)
    ax.plot(fine, well, color="0.15", linewidth=2)
    height = 0.4 * levels[-1] / (len(levels) - 1)
    curves = height * CubicSpline(phases, waves)(fine).T
    for k, (level, wave) in enumerate(zip(levels, curves, strict=True)):
        (line,) = ax.plot(fine, level + wave.real, linewidth=1, label=f"|{k}⟩")
        ax.fill_between(fine, level, level + wave.real, color=line.get_color(), alpha=0.25, lw=0)
        if abs(wave.imag).max() > _VISIBLE * height:
            ax.plot(fine, level + wave.imag, ":", color=line.get_color(), linewidth=1)
    if len(levels) <= _MOST_LABELS:
        ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, reverse=True)
    bottom = min(well.min(), -height)
    top = max(levels[-1] + height, min(well.max(), levels[-1] + (levels[-1] - bottom) / 3))
    margin = 0.04 * (top - bottom)
    ax.set(xlabel="Phase φ (rad)", ylabel="Energy (GHz)")
    ax.set(xlim=(left, right), ylim=(bottom - margin, top + margin))
    return ax
