"""What a line is made of."""

import math

from attrs import frozen

from integrators.errors import CircuitError

from .._checks import (
    CAPACITANCE_PER_METRE,
    FREQUENCY,
    INDUCTANCE_PER_METRE,
    RESISTANCE,
    Kind,
    number,
    quantity,
)
from .._constants import LIGHT_SPEED

_FREE_SPACE_IMPEDANCE = 376.730313412
_CROSS_SECTION = Kind("m", 1e-9, 0.05, ("um",))
# Loose enough for an idealised line. Values per centimetre, or swapped, lie beyond them.
_FASTEST = 10 * LIGHT_SPEED
_LOWEST_IMPEDANCE = 0.05


@frozen
class Medium:
    """A line's values per metre: `L` in H/m, `C` in F/m, `R` in Ω/m and `G` in S/m."""

    L: float = quantity(INDUCTANCE_PER_METRE)
    C: float = quantity(CAPACITANCE_PER_METRE)
    R: float = quantity(Kind("Ω/m"), allow="zero", default=0.0)
    G: float = quantity(Kind("S/m"), allow="zero", default=0.0)

    def __attrs_post_init__(self) -> None:
        if self.velocity > _FASTEST or self.Z0 < _LOWEST_IMPEDANCE:
            raise CircuitError(
                f"Medium's L = {self.L:g} H/m and C = {self.C:g} F/m give Z0 = {self.Z0:.3g} Ω and "
                f"{self.velocity / LIGHT_SPEED:.3g} times the speed of light. Give L and then C, "
                "both per metre, such as Medium(L=0.42 * uH, C=165 * pF)."
            )

    @classmethod
    def from_impedance(cls, Z0: float, eps_eff: float) -> "Medium":
        """A lossless medium of `Z0` ohms, with this effective relative permittivity."""
        Z0 = number(Z0, "Medium's Z0", RESISTANCE)
        speed = LIGHT_SPEED / math.sqrt(_permittivity(eps_eff, "eps_eff"))
        return cls(L=Z0 / speed, C=1 / (Z0 * speed))

    @classmethod
    def cpw(cls, width: float, gap: float, eps_r: float) -> "Medium":
        """A coplanar waveguide with a centre strip `width` and a `gap`, both in metres.

        The metal is thin and perfect, with no kinetic inductance. The substrate is thick, with
        relative permittivity `eps_r`.
        """
        from scipy.special import ellipk

        width = number(width, "The waveguide's width", _CROSS_SECTION)
        gap = number(gap, "The waveguide's gap", _CROSS_SECTION)
        eps_eff, m = (_permittivity(eps_r, "eps_r") + 1) / 2, (width / (width + 2 * gap)) ** 2
        Z0 = _FREE_SPACE_IMPEDANCE / (4 * math.sqrt(eps_eff)) * ellipk(1 - m) / ellipk(m)
        return cls.from_impedance(Z0, eps_eff)

    @property
    def Z0(self) -> float:
        """The characteristic impedance without loss, in ohms."""
        return math.sqrt(self.L / self.C)

    @property
    def velocity(self) -> float:
        """The phase velocity without loss, in m/s."""
        return 1 / math.sqrt(self.L * self.C)

    def wavelength(self, f: float) -> float:
        """The wavelength without loss, in metres, at a frequency in Hz."""
        return self.velocity / number(f, "The frequency", FREQUENCY)


def _permittivity(value: float, name: str) -> float:
    if (relative := number(value, f"Medium's {name}")) < 1:
        raise CircuitError(
            f"Medium's {name} is {value:g}, but a relative permittivity is at least 1."
        )
    return relative
