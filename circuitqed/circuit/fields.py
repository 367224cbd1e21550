"""Give users' own elements their fields, with or without attrs' decorator, and check them."""

from typing import Any

import attrs

from integrators.errors import CircuitError

from .._checks import number

_PACKAGE = __name__.partition(".")[0]


def declare_on_first_use(kind: Any) -> None:
    """Let a new subclass do without `@frozen`. Whether it has one is known only after this call."""
    for base in kind.__mro__[1:]:
        if attrs.has(base):
            _declare(base)
    if kind.__module__.partition(".")[0] != _PACKAGE and "__new__" not in vars(kind):
        kind.__new__ = staticmethod(_new)


def _new(kind: type, /, *args: Any, **keywords: Any) -> Any:
    _declare(kind)
    return object.__new__(kind)


def _declare(kind: type) -> None:
    own = vars(kind)
    if "__dataclass_fields__" in own:
        raise CircuitError(
            f"{kind.__name__} is a dataclass, which would hide an element's own fields. Leave "
            "@dataclass out: annotations such as `L: float` are enough."
        )
    if "__attrs_attrs__" in own or "__init__" in own:
        return
    # With the base's own __getstate__, a copy or a pickle would lose the new fields.
    options: dict[str, Any] = {"slots": False, "getstate_setstate": True}
    try:
        attrs.frozen(kind, **options)
    except ValueError:  # a field that is required follows one with a default
        attrs.frozen(kind, kw_only=True, **options)


def plain_fields(element: Any) -> dict[str, Any]:
    """The values of the fields that are only annotated as `float`, with no check of their own."""
    return {
        one.name: getattr(element, one.name)
        for one in attrs.fields(type(element))
        if one.type in (float, "float") and one.init and one.converter is None
    }


def check_plain_fields(element: Any) -> None:
    """Refuse what is not a finite number, and store the rest as floats."""
    for name, value in plain_fields(element).items():
        checked = number(value, f"{type(element).__name__}'s {name}", allow="any")
        object.__setattr__(element, name, checked)
