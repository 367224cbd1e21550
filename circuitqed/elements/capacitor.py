"""The capacitor."""

from attrs import frozen

from .._checks import CAPACITANCE, quantity
from ..symbolic.variables import Branch, Expr
from .lumped import Lumped


@frozen
class CouplingCap(Lumped):
    """A capacitor of `C` farads. `Capacitor` is another name for it."""

    C: float = quantity(CAPACITANCE)

    def lagrangian(self, x: Branch) -> Expr:
        """CV²/2."""
        return self.C * x.voltage**2 / 2


Capacitor = CouplingCap
