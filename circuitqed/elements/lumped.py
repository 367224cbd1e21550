"""The base of linear lumped elements."""

from difflib import get_close_matches
from functools import cache
from typing import Any, ClassVar

from attrs import frozen

from integrators.errors import CircuitError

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

    def _check_declaration(self) -> None:
        """An energy under the wrong name would otherwise count as none: an open circuit."""
        kind: Any = type(self)
        _check_methods(kind, needs_energy=self.terminals > 1)

    @property
    def _is_wire(self) -> bool:
        """Whether its values make it a plain connection."""
        return False


@cache
def _check_methods(kind: Any, *, needs_energy: bool) -> None:
    methods = ("lagrangian", "dissipation")
    missing = [name for name in methods if getattr(kind, name) is getattr(Lumped, name)]
    others = set(dir(kind)) - set(dir(Lumped))
    for name in missing:
        for close in get_close_matches(name, others, n=1, cutoff=0.85):
            raise CircuitError(f"{kind.__name__} defines {close}. Did you mean {name!r}?")
    if needs_energy and len(missing) == len(methods):
        raise CircuitError(
            f"{kind.__name__} states no energy. Define lagrangian(self, x) or dissipation(self, x)."
        )
