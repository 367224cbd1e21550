"""The base of linear lumped elements."""

from typing import ClassVar

from attrs import frozen

from ..circuit import Element
from ..symbolic.terms import lumped_hamiltonian
from ..symbolic.variables import Branch, Expr


@frozen
class Lumped(Element):
    """A linear element. A subclass adds its fields and states its energy; the rest is derived.

    In `lagrangian` and `dissipation`, each attribute of `self` is a sympy symbol, and `x` has the
    `flux` and the `voltage` across the element, and the `fluxes` and `voltages` of its terminals.
    Set `terminals` for another number than two.
    """

    _terminates: ClassVar[bool] = False
    """Whether an end left free goes to ground. Otherwise it is an error."""

    def lagrangian(self, x: Branch) -> Expr:
        """Its capacitive energy minus its inductive energy, in joules."""
        return 0

    def dissipation(self, x: Branch) -> Expr:
        """Rayleigh's function: half the power that it loses, in watts."""
        return 0

    def hamiltonian(self, *, values: bool = False) -> Expr:
        """Its energy in terms of flux and charge: with symbols, or with `values` in SI units."""
        return lumped_hamiltonian(self, values=values)

    @property
    def _is_wire(self) -> bool:
        """Whether its values make it a plain connection."""
        return False
