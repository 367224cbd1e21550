"""Each element's Hamiltonian against its textbook form."""

import numpy as np
import pytest
import sympy as sp
from attrs import frozen
from scipy.constants import e, h

import circuitqed as cq
from circuitqed.units import GHz, fF, mm, nH

C, L, Q, phi, n, varphi, z = sp.symbols("C L Q phi n varphi z")
E_C, E_J, E_L, n_g, Phi = sp.symbols("E_C E_J E_L n_g Phi")


@frozen
class Tank(cq.Lumped):
    C: float
    L: float

    def lagrangian(self, x):
        return 3 * self.C * x.voltage**2 / 2 - x.flux**2 / (2 * self.L)


@frozen
class Pi(cq.Lumped):
    C: float

    def lagrangian(self, x):
        return self.C * (x.voltage**2 + x.voltages[0] ** 2 + x.voltages[1] ** 2) / 2


@frozen
class Rhombus(cq.Qubit):
    E2: float

    def potential(self, x):
        return -self.E2 * sp.cos(2 * x.phase)


@pytest.mark.parametrize(
    ("element", "expected"),
    [
        (cq.CouplingCap(fF), Q**2 / (2 * C)),
        (cq.Inductor(nH), phi**2 / (2 * L)),
        (cq.Inductor(nH, name="a"), sp.sympify("phi_a**2 / (2 * L_a)")),
        (cq.Resistor(50), 0),
        (cq.Resistor(0), 0),
        (cq.Attenuator(20), 0),
        (cq.VoltageSource(), 0),
        (cq.Ground(), 0),
        (cq.Transmon(9 * GHz, GHz, ng=0.2), 4 * E_C * (n - n_g) ** 2 - E_J * sp.cos(varphi)),
        (
            cq.Fluxonium(4 * GHz, GHz, EL=GHz, flux=0.3),
            4 * E_C * n**2 - E_J * sp.cos(varphi + 2 * sp.pi * Phi) + E_L * varphi**2 / 2,
        ),
        (Tank(fF, nH), Q**2 / (6 * C) + phi**2 / (2 * L)),
        (Pi(fF), sp.sympify("Q_0**2 + Q_0 * Q_1 + Q_1**2") / (3 * C)),
        (Rhombus(GHz, EC=GHz), 4 * E_C * n**2 - sp.Symbol("E2") * sp.cos(2 * varphi)),
    ],
)
def test_symbols_give_the_textbook_form(element, expected):
    assert isinstance(element.hamiltonian(), sp.Expr)
    assert sp.expand(element.hamiltonian() - expected) == 0


def test_a_line_is_an_integral_of_its_density():
    found = cq.Line(mm, cq.Medium(L=4e-7, C=1e-10)).hamiltonian()
    density = sp.Function("Q")(z) ** 2 / (2 * C) + sp.Function("phi")(z).diff(z) ** 2 / (2 * L)
    assert found == sp.Integral(density, (z, 0, sp.Symbol("ell")))


def test_values_are_in_si_units_and_hertz():
    assert float(cq.CouplingCap(5 * fF).hamiltonian(values=True) / Q**2) == pytest.approx(1e14)
    found = sp.lambdify([n, varphi], cq.Transmon(9 * GHz, C=80 * fF).hamiltonian(values=True))
    assert found(2, 0.3) == pytest.approx(16 * e**2 / (160 * fF * h) - 9e9 * np.cos(0.3), rel=1e-13)


def test_a_flux_pulse_adds_to_the_bias():
    qubit = cq.Transmon(9 * GHz, GHz, flux=0.1, flux_pulse=cq.Tone(0.1, 0))
    pulse = sp.Function("Phi_pulse")(sp.Symbol("t"))
    assert qubit.hamiltonian().coeff(E_J) == -sp.cos(sp.pi * (Phi + pulse)) * sp.cos(varphi)


def test_attributes_never_collide_with_variables_or_each_other():
    @frozen
    class Awkward(cq.Lumped):
        Q: float
        h: float
        EJ: float
        E_J: float

        def lagrangian(self, x):
            return self.Q * self.EJ * x.voltage**2 / 2 - self.h * self.E_J * x.flux**2 / 2

    element = Awkward(2.0, 3.0, 5.0, 7.0)
    assert len(element.hamiltonian().free_symbols) == 6
    assert float(element.hamiltonian(values=True).subs({Q: 1, phi: 1})) == pytest.approx(10.55)


def test_values_must_be_a_flag():
    with pytest.raises(cq.CircuitError, match="values is 'no'"):
        cq.Inductor(nH).hamiltonian(values="no")
