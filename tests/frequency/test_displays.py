"""Pictures, and what results show of themselves."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import circuitqed as cq
from circuitqed import Capacitor, Line, Resistor
from circuitqed.units import GHz, fF, mm

from . import circuits

BAND = np.linspace(5 * GHz, 7 * GHz, 41)
NAME = "_<b>$x^$</b>"


def oddly_named():
    resonator = Line(9 * mm, circuits.CPW, name=f"{NAME} line")
    qubit = Capacitor(4 * fF) >> circuits.transmon(f"{NAME} qubit")
    return Resistor(50, name=NAME) >> Capacitor(9 * fF) >> resonator >> qubit


def test_s_parameters_plot_magnitude_and_phase():
    S = cq.s_parameters(circuits.unequal(), BAND)
    size, phase = S.plot()
    assert [line.get_label() for line in size.lines][:2] == ["S[in, in]", "S[out, in]"]
    assert size.lines[1].get_ydata() == pytest.approx(20 * np.log10(abs(S["out", "in"])))
    assert phase.lines[1].get_ydata() == pytest.approx(np.angle(S["out", "in"], deg=True))
    axes = plt.subplots(2)[1]
    assert S.plot(("out", "out"), dB=False, ax=axes) == list(axes)
    assert axes[0].lines[0].get_ydata() == pytest.approx(abs(S["out", "out"]))


def test_a_mode_plots_the_lines_that_it_lives_in():
    mode = cq.modes(circuits.feedline([5 * mm, 4 * mm]), 5 * GHz, 7 * GHz)["r0"]
    axes = mode.plot()
    assert axes.get_legend_handles_labels()[1] == ["r0"]
    assert axes.lines[-1].get_ydata() == pytest.approx(mode.profile("r0")[1].real * 1e6)
    assert mode.plot("feed", "r1").get_legend_handles_labels()[1] == ["feed", "r1"]


def test_a_lumped_mode_has_no_picture():
    with pytest.raises(cq.CircuitError, match="participation"):
        cq.modes(circuits.floating(), 5 * GHz, 8 * GHz)[0].plot()


def test_names_stay_text():
    circuit = oddly_named()
    S, found = cq.s_parameters(circuit, BAND), cq.modes(circuit, 5 * GHz, 7 * GHz)
    for shown in (S, found, found[0], cq.dispersive_shifts(circuit, found[0])):
        assert NAME in repr(shown)
        assert "&lt;b&gt;" in shown._repr_html_()
        assert "<b>" not in shown._repr_html_()
    for axes in (S.plot()[0], found[0].plot()):
        axes.figure.canvas.draw()
        assert "x^" in axes.get_legend().get_texts()[0].get_text()
