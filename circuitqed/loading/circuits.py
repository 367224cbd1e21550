"""A circuit from its plain data."""

from typing import Any

from integrators.errors import CircuitError

from .._checks import count, flag, lookup
from ..circuit import Circuit, Element, Tap
from ..formats.header import check_header
from .objects import Builder, check_keys


def rebuild_circuit(data: Any, builder: Builder) -> Circuit:
    """The circuit that `formats.circuits` described."""
    check_header(data, "circuit")
    check_keys(data, ("format", "format_version", "elements", "connections", "ends"))
    parts: dict[str, Element] = {}
    placed = []
    for entry in data["elements"]:
        name, element = entry["id"], _element(entry, builder)
        if parts.setdefault(name, element) is not element:
            raise CircuitError(f"Two elements have the id {name!r}. Give each its own.")
        if flag(entry.get("in_chain", element.terminals > 1), "in_chain"):
            placed.append(element)
    if not parts:
        raise CircuitError("It has no elements.")
    joints = tuple((_tap(left, parts), _tap(right, parts)) for left, right in data["connections"])
    first, last = (None if end is None else _tap(end, parts) for end in data["ends"])
    return Circuit(Circuit._made(tuple(parts.values()), joints, (first, last), tuple(placed)))


def _element(entry: dict[str, Any], builder: Builder) -> Element:
    try:
        element = builder.value({k: v for k, v in entry.items() if k not in ("id", "in_chain")})
        if not isinstance(element, Element):
            raise CircuitError(f"A {entry['type']} is not an element.")
    except CircuitError as problem:
        raise CircuitError(f"In the element {entry['id']!r}: {problem}") from None
    return element


def _tap(point: Any, parts: dict[str, Element]) -> Tap:
    check_keys(point, ("element", "terminal", "position"))
    element = lookup(parts, point["element"], "element")
    if ("terminal" in point) == ("position" in point):
        raise CircuitError(f"The point {point} needs exactly one of terminal and position.")
    if "position" in point:
        return element._tap_at(point["position"])
    return element.terminal(count(point["terminal"], f"The terminal of {point['element']!r}", 0))
