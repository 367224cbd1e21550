"""The circuits that `>>` makes."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from types import MappingProxyType
from typing import Any

from integrators.errors import CircuitError

from .._checks import lookup
from .._display import Displayed
from .parts import Element, Tap, _Chainable, as_circuit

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
        pieces = [as_circuit(chain) for chain in chains]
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
        label = element._label if isinstance(element, Element) else repr(element)
        raise CircuitError(
            f"{label} is not in this circuit. If it was replaced, look it up by name: "
            "circuit[name]."
        )

    def __getitem__(self, name: str) -> Any:
        """The element with this name."""
        return lookup(self.elements, name, "element")

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in self.elements

    def __iter__(self) -> Iterator[str]:
        """The elements' names."""
        return iter(self.elements)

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

    def save(self, path: str | PathLike[str], *, duration: float | None = None) -> None:
        """Write it as readable JSON, which `cq.load` reads back.

        A waveform that is a plain function is stored as samples from 0 to `duration` seconds, by
        default 1 µs.
        """
        from ..formats.circuits import save_circuit
        from ..waveforms.recording import Recorder

        save_circuit(self, path, Recorder(duration))

    def __eq__(self, other: object) -> bool:
        """Whether two circuits have equal elements, written and wired in the same way."""
        if not isinstance(other, Circuit):
            return NotImplemented
        return self._parts == other._parts and self._wiring() == other._wiring()

    def __hash__(self) -> int:
        return hash(self._wiring())

    def __repr__(self) -> str:
        names = {id(part): name for name, part in self.elements.items()}
        lines = [f"Circuit of {len(names)} element{'s' * (len(names) > 1)}"]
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
            raise CircuitError(
                f"{uses} elements are named {name!r}. Give each a name of its own. If one replaced "
                f"the other, take taps from the new circuit's: circuit[{name!r}]."
            )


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
