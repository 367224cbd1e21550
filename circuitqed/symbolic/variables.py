"""The symbols in which elements state their energy."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from attrs import frozen

from .._constants import ELEMENTARY_CHARGE, PLANCK

Expr: TypeAlias = Any  # a sympy expression

e = sp.Symbol("e", positive=True)
"""The elementary charge."""
h = sp.Symbol("h", positive=True)
"""Planck's constant."""
CONSTANTS = {e: ELEMENTARY_CHARGE, h: PLANCK}


@frozen
class Branch:
    """The variables of a lumped element: a flux in webers and a voltage at each terminal."""

    fluxes: tuple[Expr, ...]
    voltages: tuple[Expr, ...]

    @classmethod
    def of(cls, terminals: int) -> "Branch":
        """Symbols for this many terminals."""
        return cls(*(sp.symbols(f"{letter}_:{terminals}", real=True) for letter in ("phi", "V")))

    @property
    def flux(self) -> Expr:
        """The flux across it: left minus right, or against ground if it has one terminal."""
        return _across(self.fluxes)

    @property
    def voltage(self) -> Expr:
        """The voltage across it: left minus right, or against ground if it has one terminal."""
        return _across(self.voltages)


def _across(values: tuple[Expr, ...]) -> Expr:
    return values[0] - values[-1] if len(values) > 1 else values[0]


class Section:
    """The variables at one point of a line."""

    flux: Expr = sp.Symbol("phi", real=True)
    gradient: Expr = sp.Symbol("phi_z", real=True)
    """∂φ/∂z."""
    charge: Expr = sp.Symbol("q", real=True)
    """The charge that has passed this point. Only series loss depends on it."""
    voltage: Expr = sp.Symbol("V", real=True)
    current: Expr = sp.Symbol("I", real=True)
    """The rate of `charge`."""


class Junction:
    """The variables of a qubit."""

    phase: Expr = sp.Symbol("varphi", real=True)
    """In radians."""
    voltage: Expr = sp.Symbol("V", real=True)
    pulse: Expr = sp.Symbol("delta_Phi", real=True)
    """The flux, in flux quanta, that a pulse adds to the static bias."""


class StandIn:
    """Takes the place of `self` in an element's methods, with a symbol for each attribute."""

    def __init__(self, kind: type) -> None:
        self._kind = kind
        self.symbols_used: dict[Expr, str] = {}

    @property  # type: ignore[misc]
    def __class__(self) -> type:  # so that those methods can call super()
        return self._kind

    def __getattr__(self, name: str) -> Any:
        member = inspect.getattr_static(self._kind, name, None)
        if inspect.isfunction(member):
            return partial(member, self)
        if isinstance(member, staticmethod | classmethod):
            return getattr(self._kind, name)
        # Positive or not is unknown, but the mark keeps it apart from a variable of the same name.
        symbol = sp.Symbol(name, real=True, algebraic=True)
        self.symbols_used[symbol] = name
        return symbol


@frozen(eq=False)
class Formula:
    """Expressions in an element's attributes, compiled to a function."""

    _function: Callable[..., Any]
    _attributes: tuple[str, ...]

    @classmethod
    def of(cls, expressions: Any, owner: StandIn, *variables: Expr) -> "Formula":
        """Compile an expression, or nested lists of them."""
        arguments = [*variables, *CONSTANTS, *owner.symbols_used]
        function = sp.lambdify(arguments, expressions, [np], dummify=True, docstring_limit=0)
        return cls(function, tuple(owner.symbols_used.values()))

    def values(self, element: Any) -> tuple[Any, ...]:
        """The attributes of an element that its energy depends on."""
        return tuple(getattr(element, name) for name in self._attributes)

    def __call__(self, element: Any, *variables: Any, **instead: float) -> Any:
        """Evaluate on an element, with some of its attributes given `instead`."""
        values = [instead[n] if n in instead else getattr(element, n) for n in self._attributes]
        return self._function(*variables, *CONSTANTS.values(), *values)
