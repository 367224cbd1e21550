"""Each element's term in the Hamiltonian, for people to read."""

from typing import Any

import numpy as np
import sympy as sp
from attrs import frozen

from .charges import hessian, quadratic_form, trade
from .derivation import line_coefficients, lumped_coefficients, qubit_formulas, swap_charging_energy
from .legendre import charging_energy, legendre
from .notation import Label, Notation, t, z
from .variables import Branch, Expr, Junction, Section, e, h

SECTION, JUNCTION = Section(), Junction()


def lumped_hamiltonian(element: Any, *, values: bool) -> Expr:
    """In joules: in the flux across it if nothing else matters, else in those of its terminals."""
    notation, x, name = Notation(values=values), Branch.of(element.terminals), element.name
    if element._is_wire:
        return sp.S.Zero
    labels = [None] if _is_one_branch(element) else list(range(element.terminals))
    fluxes, charges = ([notation.variable(s, name, k) for k in labels] for s in ("phi", "Q"))
    lagrangian = notation.stated(element, name, "lagrangian", x)
    capacitance = hessian(lagrangian, x.voltages[: len(labels)])
    routhian, traded = trade(capacitance, range(len(labels)), notation)
    electric = quadratic_form(-routhian[np.ix_(traded, traded)], [charges[k] for k in traded])
    at_rest = dict.fromkeys(x.fluxes + x.voltages, sp.S.Zero)
    magnetic = -lagrangian.xreplace(at_rest | dict(zip(x.fluxes, fluxes, strict=False)))
    return (electric + magnetic).subs(notation.definitions[::-1])


def _is_one_branch(element: Any) -> bool:
    """Whether it has one terminal, or two that can rise together at no cost in energy."""
    mass, _, stiffness = lumped_coefficients(element)
    return len(mass) == 1 or (len(mass) == 2 and not np.sum([mass, stiffness], axis=2).any())


def line_hamiltonian(element: Any, *, values: bool) -> Expr:
    """In joules, as an integral along it."""
    line_coefficients(element)  # refuses an energy that is not quadratic
    return line_term(element, element.name, Notation(values=values))


def line_term(line: Any, label: Label, notation: Notation) -> Expr:
    """A line's energy, in its flux and its charge per metre."""
    lagrangian = notation.stated(line, label, "lagrangian", SECTION)
    density = legendre(lagrangian, SECTION.voltage, notation.function("Q", label)(z))
    length = notation.parameter("length", label, value=line.length)
    return sp.Integral(density.xreplace(line_fields(label, notation, z)), (z, 0, length))


def line_fields(label: Label, notation: Notation, *arguments: Expr) -> dict[Expr, Expr]:
    """The variables of a line's declaration, as functions of z, or of z and t."""
    flux, charge = (notation.function(stem, label)(*arguments) for stem in ("phi", "q"))
    return {
        SECTION.flux: flux,
        SECTION.gradient: flux.diff(z),
        SECTION.voltage: flux.diff(t),
        SECTION.charge: charge,
        SECTION.current: charge.diff(t),
    }


def qubit_hamiltonian(element: Any, *, values: bool) -> Expr:
    """H/h, in Hz. A qubit given by `C` has the charging energy of that capacitor alone."""
    notation, formulas = Notation(values=values), qubit_formulas(element)
    EC = element.EC or swap_charging_energy(formulas.capacitance(element))
    terms = QubitTerms.of(element, element.name, notation, swap_charging_energy(EC))
    return terms.hamiltonian(notation.parameter("E_C", element.name, value=EC))


@frozen
class QubitTerms:
    """A qubit's Lagrangian, taken apart."""

    capacitance: Expr
    offset: Expr
    """In Cooper pairs."""
    excess: Expr
    """The operator n less that offset."""
    potential: Expr
    """In Hz."""

    @classmethod
    def of(cls, qubit: Any, label: Label, notation: Notation, own: float) -> "QubitTerms":
        """`own` is its capacitor in farads, which it does not know if it was given by `EC`."""
        x, given = JUNCTION, {"C": qubit.C or own}
        in_hertz = notation.stated(qubit, label, "lagrangian", x, unit=h, **given)
        charge = sp.diff(notation.stated(qubit, label, "lagrangian", x, **given), x.voltage)
        offset = sp.diff(
            notation.stated(qubit, label, "lagrangian", x, unit=2 * e, **given), x.voltage
        )
        pulse = sp.S.Zero if qubit.flux_pulse is None else notation.function("Phi_pulse", label)(t)
        at_rest = {
            x.voltage: sp.S.Zero,
            x.pulse: pulse,
            x.phase: notation.variable("varphi", label),
        }
        offset = offset.xreplace(at_rest)
        return cls(
            capacitance=sp.diff(charge, x.voltage),
            offset=offset,
            excess=notation.variable("n", label) - offset,
            potential=-in_hertz.xreplace(at_rest),
        )

    def hamiltonian(self, EC: Expr) -> Expr:
        """H/h at a charging energy, both in Hz."""
        V, energy, pairs = JUNCTION.voltage, sp.Dummy(), sp.Dummy()
        total = charging_energy()(energy)  # C_Σ and E_C are the same function of each other
        charging = legendre(total * V**2 / 2, V, 2 * e * pairs) / h
        return charging.xreplace({energy: EC, pairs: self.excess}) + self.potential
