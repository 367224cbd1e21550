"""Elements, the points at which they join, and the circuits that `>>` makes of them."""

from .chains import Circuit, Joint
from .parts import Element, Tap, as_circuit

__all__ = ["Circuit", "Element", "Joint", "Tap", "as_circuit"]
