"""The symbols in which elements state their energy."""

import inspect
import re
from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from attrs import fields_dict, frozen

from integrators.errors import CircuitError

from .._checks import nearest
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
        field = fields_dict(self._kind).get(name)
        if field is None and isinstance(member, int | str | tuple):  # the same for the whole class
            return member
        if field is not None and not _holds_numbers(field.type):
            # A symbol is always true and equals nothing, so an `if` on it would go unnoticed.
            raise CircuitError(
                f"{self._kind.__name__}'s energy depends on self.{name}, which is not a number. An "
                "energy is derived once for each class, so write one subclass for each case."
            )
        # Positive or not is unknown, but the mark keeps it apart from a variable of the same name.
        symbol = sp.Symbol(name, real=True, algebraic=True)
        self.symbols_used[symbol] = name
        return symbol


def _holds_numbers(annotation: Any) -> bool:
    text = annotation.__name__ if isinstance(annotation, type) else str(annotation)
    return annotation is None or bool(re.search(r"float|\b(int|Real|Any)\b", text))


def value_of(element: Any, attribute: str) -> Any:
    """The number that an attribute's symbol stands for."""
    kind = type(element).__name__
    if not hasattr(element, attribute):
        raise CircuitError(
            f"{kind}'s energy uses self.{attribute}, which it does not have."
            f"{nearest(attribute, fields_dict(type(element)))}"
        )
    if not isinstance(value := getattr(element, attribute), Real):
        raise CircuitError(
            f"{kind}'s energy uses self.{attribute}, which is {value!r} and not a real number."
        )
    return value


@frozen(eq=False)
class Formula:
    """Expressions in an element's attributes, compiled to a function."""

    _function: Callable[..., Any]
    _attributes: tuple[str, ...]

    @classmethod
    def of(cls, expressions: Any, owner: StandIn, *variables: Expr) -> "Formula":
        """Compile an expression, or nested lists of them."""
        whole = sp.Tuple(*sp.flatten([expressions]))
        present = whole.free_symbols
        used = {symbol: name for symbol, name in owner.symbols_used.items() if symbol in present}
        arguments = [*variables, *CONSTANTS, *used]
        if strangers := present - set(arguments):
            raise CircuitError(
                f"{owner.__class__.__name__}'s energy holds the symbol {strangers.pop()}, which "
                "has no value. Build it from the attributes of self and of x."
            )
        # Naming the modules imports all that is in them, which only special functions are worth.
        is_plain = all(hasattr(np, type(f).__name__) for f in whole.atoms(sp.Function))
        modules = [np] if is_plain else ["scipy", "numpy"]
        function = sp.lambdify(arguments, expressions, modules, dummify=True, docstring_limit=0)
        return cls(function, tuple(used.values()))

    def values(self, element: Any) -> tuple[Any, ...]:
        """The attributes of an element that its energy depends on."""
        return tuple(value_of(element, name) for name in self._attributes)

    def __call__(self, element: Any, *variables: Any) -> Any:
        """Evaluate on an element."""
        return self._function(*variables, *CONSTANTS.values(), *self.values(element))
