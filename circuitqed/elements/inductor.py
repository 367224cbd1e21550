"""The inductor."""

from attrs import frozen

from .._checks import INDUCTANCE, quantity
from ..symbolic.variables import Branch, Expr
from .lumped import Lumped


@frozen
class Inductor(Lumped):
    """An inductor of `L` henries."""

    L: float = quantity(INDUCTANCE)

    def lagrangian(self, x: Branch) -> Expr:
        """−φ²/2L."""
        return -(x.flux**2) / (2 * self.L)
