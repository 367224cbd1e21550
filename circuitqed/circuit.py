"""Elements, the points at which they join, and the circuits that `>>` makes of them."""

from collections import Counter
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any, ClassVar, Self

import attrs
from attrs import field, frozen

from integrators.errors import CircuitError

from ._checks import engineering, lookup, nearest
from ._display import Displayed


class _Chainable:
    """Anything that can stand on either side of `>>`."""

    __slots__ = ()

    def _piece(self) -> "Circuit":
        raise NotImplementedError

    def __rshift__(self, other: "_Chainable") -> "Circuit":
        """Join this right terminal to the other's left terminal."""
        left, right = self._piece(), _as_piece(other)
        joint = (left._end(1), right._end(0))
        return Circuit._merged([left, right], (joint,), (left._ends[0], right._ends[1]))


def _check_name(element: Any, _: Any, name: Any) -> None:
    if name is not None and not (isinstance(name, str) and name):
        kind = type(element).__name__
        raise CircuitError(f"{kind}'s name is {name!r}, but must be a string that is not empty.")


@frozen
class Element(_Chainable):
    """A part of a circuit. Equal elements are still separate parts: wiring goes by identity."""

    name: str | None = field(default=None, kw_only=True, validator=_check_name)

    terminals: ClassVar[int] = 2
    """How many points it joins, not counting ground."""

    def terminal(self, index: int) -> "Tap":
        """One of its terminals, from 0 on the left."""
        if index not in range(self.terminals):
            raise CircuitError(f"{self._label} has no terminal {index!r}: it has {self.terminals}.")
        return Tap(self, index)

    def replace(self, **changes: Any) -> Self:
        """A copy with some arguments changed."""
        known = [field.alias for field in attrs.fields(type(self)) if field.init]
        for key in changes.keys() - set(known):
            raise CircuitError(f"{self._label} has no argument {key!r}.{nearest(key, known)}")
        return attrs.evolve(self, **changes)

    @property
    def _label(self) -> str:
        """How messages refer to it."""
        kind = type(self).__name__
        return f"{kind} {self.name!r}" if self.name else f"{kind}({self._summary})"

    @property
    def _summary(self) -> str:
        """Its values that differ from their defaults, with units."""
        shown = []
        for one in attrs.fields(type(self)):
            value = getattr(self, one.name)
            if isinstance(value, float | int) and one.init and value != one.default:
                unit = one.metadata["kind"].unit if "kind" in one.metadata else ""
                text = engineering(value, unit) if isinstance(value, float) else str(value)
                shown.append(f"{one.name}={text}")
        return ", ".join(shown)

    def _tap_at(self, position: float) -> "Tap":
        """The tap some metres along it, for elements that have a length."""
        raise CircuitError(f"{self._label} has no length, so it cannot be tapped.")

    def _piece(self) -> "Circuit":
        ends = (Tap(self, 0), Tap(self, self.terminals - 1))
        placed = (self,) if self.terminals > 1 else ()
        return Circuit._made((self,), (), ends, placed)


@frozen(eq=False, repr=False)
class Tap(_Chainable):
    """A point on an element: one of its terminals, or a position along a line in metres."""

    element: Element
    terminal: int | None = None
    position: float | None = None

    @property
    def _key(self) -> tuple[int, int | None, float | None]:
        return id(self.element), self.terminal, self.position

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tap) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        return f"<Tap {self._text(self.element._label)}>"

    def _text(self, owner: str) -> str:
        if self.position is not None:
            return f"{owner}.at({engineering(self.position, 'm')})"
        return owner if self.element.terminals == 1 else f"{owner}.terminal({self.terminal})"

    def _on(self, element: Element) -> "Tap":
        """The same point on another element."""
        if self.position is not None:
            return element._tap_at(self.position)
        return element.terminal(self.terminal or 0)

    def _piece(self) -> "Circuit":
        return Circuit._made((self.element,), (), (self, self), ())


Joint = tuple[Tap, Tap]


class Circuit(_Chainable, Displayed):
    """Chains of elements, joined wherever they share a tap, a `Node` or a qubit.

    A circuit never changes. Its two ends, for use with `>>`, are those of its first chain.
    """

    __slots__ = ("_ends", "_joints", "_named", "_parts", "_placed")
    _parts: tuple[Element, ...]
    _joints: tuple[Joint, ...]
    _ends: tuple[Tap | None, Tap | None]
    _placed: tuple[Element, ...]
    """The elements that stand in a chain, as opposed to being tapped."""
    _named: dict[str, Element] | None

    def __init__(self, *chains: _Chainable) -> None:
        if not chains:
            raise CircuitError("A Circuit needs at least one chain, such as Circuit(a >> b).")
        pieces = [_as_piece(chain) for chain in chains]
        whole = self._merged(pieces, (), pieces[0]._ends)
        for slot in Circuit.__slots__:
            setattr(self, slot, getattr(whole, slot))

    @property
    def elements(self) -> Mapping[str, Element]:
        """Every element by name, in the order written. An unnamed one is "line1", "line2", …"""
        if self._named is None:
            self._named = _name_all(self._parts)
        return MappingProxyType(self._named)

    def name_of(self, element: Element) -> str:
        """The name that an element has in this circuit."""
        for name, part in self.elements.items():
            if part is element:
                return name
        raise CircuitError(
            f"{element._label} is not in this circuit. If it was replaced, look it up by name: "
            "circuit[name]."
        )

    def __getitem__(self, name: str) -> Any:
        """The element with this name."""
        return lookup(self.elements, name, "element")

    def __contains__(self, name: object) -> bool:
        return name in self.elements

    def replace(self, name: str, /, **changes: Any) -> "Circuit":
        """A copy in which the named element has some arguments changed."""
        old = self[name]
        new = old.replace(**changes)
        if new.terminals != old.terminals:
            raise CircuitError(
                f"This change gives {name!r} {new.terminals} terminals instead of "
                f"{old.terminals}, so its wiring would not fit. Write a new circuit."
            )

        def swapped(parts: tuple[Element, ...]) -> tuple[Element, ...]:
            return tuple(new if part is old else part for part in parts)

        def moved(tap: Any) -> Any:
            return tap._on(new) if tap is not None and tap.element is old else tap

        joints = tuple((moved(a), moved(b)) for a, b in self._joints)
        ends = (moved(self._ends[0]), moved(self._ends[1]))
        _refuse_equal_names(swapped(self._parts))
        return self._made(swapped(self._parts), joints, ends, swapped(self._placed))

    def __eq__(self, other: object) -> bool:
        """Whether two circuits have equal elements, written and wired in the same way."""
        if not isinstance(other, Circuit):
            return NotImplemented
        return self._parts == other._parts and self._wiring() == other._wiring()

    def __hash__(self) -> int:
        return hash(self._wiring())

    def __repr__(self) -> str:
        names = {id(part): name for name, part in self.elements.items()}
        lines = [f"Circuit of {len(names)} elements"]
        lines += [f"  {n}: {type(e).__name__}({e._summary})" for n, e in self.elements.items()]
        return "\n".join(lines + [f"  {chain}" for chain in self._chains(names)])

    def _chains(self, names: dict[int, str]) -> list[str]:
        """The wiring as text, in the way that it could be written."""
        placed = {id(part) for part in self._placed}

        def text(tap: Tap, usual: int) -> str:
            stands = id(tap.element) in placed and tap.terminal == usual
            return names[id(tap.element)] if stands else tap._text(names[id(tap.element)])

        chains: list[list[str]] = []
        for left, right in self._joints:
            first = text(left, left.element.terminals - 1)
            if not chains or chains[-1][-1] != first:
                chains.append([first])
            chains[-1].append(text(right, 0))
        return [" >> ".join(chain) for chain in chains]

    def _wiring(self) -> tuple[Any, ...]:
        index = {id(part): i for i, part in enumerate(self._parts)}
        taps = [*(tap for joint in self._joints for tap in joint), *self._ends]
        return tuple(tap and (index[id(tap.element)], tap.terminal, tap.position) for tap in taps)

    def _piece(self) -> "Circuit":
        return self

    def _end(self, side: int) -> Tap:
        if (end := self._ends[side]) is None:
            label = self._parts[-side]._label
            raise CircuitError(
                f"{label} is floating, so it has two pads. Name the one to join: q.plus or q.minus."
            )
        return end

    @classmethod
    def _made(
        cls,
        parts: tuple[Element, ...],
        joints: tuple[Joint, ...],
        ends: tuple[Tap | None, Tap | None],
        placed: tuple[Element, ...],
    ) -> "Circuit":
        circuit = cls.__new__(cls)
        circuit._parts, circuit._joints, circuit._ends = parts, joints, ends
        circuit._placed, circuit._named = placed, None
        return circuit

    @classmethod
    def _merged(
        cls, pieces: list["Circuit"], new: tuple[Joint, ...], ends: tuple[Tap | None, Tap | None]
    ) -> "Circuit":
        parts = tuple({id(part): part for piece in pieces for part in piece._parts}.values())
        placed = tuple(part for piece in pieces for part in piece._placed)
        _refuse_reuse(placed)
        _refuse_equal_names(parts)
        later = (joint for piece in pieces[1:] for joint in piece._joints)
        return cls._made(parts, (*pieces[0]._joints, *new, *later), ends, placed)


def as_circuit(thing: Any) -> Circuit:
    """A circuit, or a single element, as a circuit."""
    return _as_piece(thing)


def _as_piece(thing: Any) -> Circuit:
    if isinstance(thing, _Chainable):
        return thing._piece()
    hint = ""
    if isinstance(thing, type) and issubclass(thing, Element):
        hint = f" Make one first: {thing.__name__}(...)."
    elif isinstance(thing, list | tuple):
        hint = " Unpack a list of chains: Circuit(*chains)."
    elif callable(thing):
        hint = " Put a waveform in a source: VoltageSource(waveform)."
    raise CircuitError(f"Expected an element, a tap or a circuit, but got {thing!r}.{hint}")


def _refuse_reuse(placed: Iterable[Element]) -> None:
    seen = set()
    for element in placed:
        if id(element) in seen:
            raise CircuitError(
                f"{element._label} is used twice, but an element stands in one place only. Make "
                "a second one. To branch, join chains at a Node() or at a line's tap."
            )
        seen.add(id(element))


def _refuse_equal_names(parts: Iterable[Element]) -> None:
    for name, uses in Counter(part.name for part in parts if part.name).items():
        if uses > 1:
            raise CircuitError(f"{uses} elements are named {name!r}. Give each a name of its own.")


def _name_all(parts: tuple[Element, ...]) -> dict[str, Element]:
    taken = {part.name for part in parts}
    counts: Counter[str] = Counter()
    named = {}
    for part in parts:
        name, kind = part.name, type(part).__name__.lower()
        while name is None:
            counts[kind] += 1
            name = None if f"{kind}{counts[kind]}" in taken else f"{kind}{counts[kind]}"
        named[name] = part
        taken.add(name)
    return named
