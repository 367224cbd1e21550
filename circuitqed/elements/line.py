"""The transmission line."""

from typing import Any

from attrs import field, frozen

from integrators.errors import CircuitError

from .._checks import LENGTH, engineering, number, quantity
from ..circuit import Element, Tap
from ..symbolic.terms import line_hamiltonian
from ..symbolic.variables import Expr, Section
from .medium import Medium


def _check_medium(_: Any, __: Any, medium: Any) -> None:
    if not isinstance(medium, Medium):
        raise CircuitError(
            f"Line's medium is {medium!r}, but must be a Medium, such as "
            "Medium.from_impedance(50, eps_eff=6.2)."
        )


def _from_medium(name: str) -> Any:
    return property(lambda line: getattr(line.medium, name), doc=f"The medium's {name}, per metre.")


@frozen
class Line(Element):
    """A transmission line, `length` metres long. An end left free is open."""

    length: float = quantity(LENGTH)
    # To mypy, `quantity` above looks like a default.
    medium: Medium = field(validator=_check_medium)  # type: ignore[misc]

    L, C, R, G = map(_from_medium, "LCRG")

    def lagrangian(self, x: Section) -> Expr:
        """Per metre. The current is −(∂φ/∂z + Rq)/L, where q is the charge that has passed."""
        return self.C * x.voltage**2 / 2 - (x.gradient + self.R * x.charge) ** 2 / (2 * self.L)

    def dissipation(self, x: Section) -> Expr:
        """Per metre: half the power lost in the dielectric and in the conductor."""
        return self.G * x.voltage**2 / 2 + self.R * x.current**2 / 2

    def hamiltonian(self, *, values: bool = False) -> Expr:
        """Its energy as an integral along it: with symbols, or with `values` in SI units."""
        return line_hamiltonian(self, values=values)

    @property
    def start(self) -> Tap:
        """Its left end."""
        return Tap(self, 0)

    @property
    def end(self) -> Tap:
        """Its right end, whatever the length."""
        return Tap(self, 1)

    def at(self, z: float) -> Tap:
        """The tap `z` metres from its start."""
        z = number(z, f"The tap on {self._label}", allow="any")
        if not -1e-12 <= z / self.length <= 1 + 1e-12:
            slip = f" Did you mean {z:g} * mm?" if 0 < z * 1e-3 <= self.length < z / 50 else ""
            raise CircuitError(
                f"The tap at {engineering(z, 'm')} is off {self._label}, which runs from 0 to "
                f"{engineering(self.length, 'm')}. Move the tap, or use .end for one that follows "
                f"the length.{slip}"
            )
        return Tap(self, position=min(max(z, 0.0), self.length))

    def _tap_at(self, position: float) -> Tap:
        return self.at(position)
