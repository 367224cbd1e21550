"""The named traces of one run."""

from typing import Any

import numpy as np
from attrs import frozen

from integrators.errors import CircuitError, seconds
from integrators.system import Array

from .._checks import engineering, flag, lookup
from .._display import Displayed
from ..circuit import Circuit, Element, Tap
from ..compiler.connect import point_of
from ..elements import Line
from .history import History
from .plots import Plots
from .quantum import Frame, Selection
from .saving import Saving
from .settings import RunSettings

Place = tuple[str, float | None]
"""An element's name, and for a line a position along it."""


@frozen(eq=False, repr=False, kw_only=True)
class Result(Plots, Saving, Displayed):
    """What `cq.simulate` returns. Every trace has time along its first axis.

    Methods on qubits need no name if there is only one. In a joint space, `dressed` chooses
    dressed or bare states, and defaults to the run's own setting. `frame` is "rotating", in which
    each qubit's free evolution is taken out, "lab", or a frequency in Hz.
    """

    circuit: Circuit
    """The circuit that was run."""
    times: Array
    """The times of the samples, in seconds."""
    dt: float
    """The step, in seconds."""
    energy: Array
    """The energy of the network and the qubits together, in joules above the bare ground state."""
    _settings: RunSettings
    _voltages: dict[Place, Array]
    _currents: dict[Place, Array]
    _charges: dict[str, Array]
    _fields: dict[str, tuple[Array, Array]]
    _histories: tuple[History, ...]

    def populations(self, *names: str, dressed: bool | None = None) -> Array:
        """(time, level), or (time, level, level, …) for several qubits."""
        return self._select(names, dressed).populations()

    def states(self, *names: str, frame: Frame = "rotating", dressed: bool | None = None) -> Array:
        """The amplitudes of a pure state: (time, level), or (time, level, level, …)."""
        return self._select(names, dressed).states(frame)

    def density_matrix(
        self, *names: str, frame: Frame = "rotating", dressed: bool | None = None
    ) -> Array:
        """(time, state, state), with several qubits in the order of a Kronecker product."""
        return self._select(names, dressed).density_matrix(frame)

    def bloch(
        self, name: str | None = None, *, frame: Frame = "rotating", dressed: bool | None = None
    ) -> Array:
        """(time, 3): x, y and z of the lowest two levels, with z = +1 in the ground state."""
        rho = self.density_matrix(*_optional(name), frame=frame, dressed=dressed)
        x_plus_iy, z = 2 * rho[:, 1, 0], rho[:, 0, 0] - rho[:, 1, 1]
        return np.column_stack([x_plus_iy.real, x_plus_iy.imag, z.real])

    def charge(self, name: str | None = None) -> Array:
        """⟨n⟩ of a qubit, in Cooper pairs."""
        return self._charges[self._select(_optional(name), False).names[0]].copy()

    def voltage(self, where: str | Element | Tap) -> Array:
        """In volts: left minus right across an element, or against ground at a node or tap.

        A line's name gives its start.
        """
        return self._trace(self._voltages, where)

    def current(self, where: str | Element | Tap) -> Array:
        """In amperes: left to right through an element, out of a source, or into a qubit.

        On a line it is the current just after the tap, and a line's name gives its start.
        """
        return self._trace(self._currents, where)

    def field(self, line: str | Line) -> tuple[Array, Array]:
        """Positions along a line in metres, and its voltage by (time, position)."""
        if not self._settings.fields:
            raise CircuitError("This run did not record whole lines. Simulate with fields=True.")
        name = line if isinstance(line, str) else self.circuit.name_of(line)
        positions, voltages = lookup(self._fields, name, "line")
        return positions.copy(), voltages.copy()

    def __repr__(self) -> str:
        lines = [
            f"Result: {seconds(self.times[-1])} by {self._settings.integrator.name} in steps of "
            f"{seconds(self.dt)}, {len(self.times)} samples"
        ]
        for name in self._charges:
            final = ", ".join(f"{p:.4f}" for p in self.populations(name, dressed=False)[-1, :4])
            kind = "bare " if self._history_of(name).space.is_joint else ""
            lines.append(f"  {name}: final {kind}populations {final}")
        return "\n".join(lines)

    def _history_of(self, qubit: str) -> History:
        return lookup({q: h for h in self._histories for q in h.space.qubits}, qubit, "qubit")

    def _select(self, names: tuple[Any, ...], dressed: bool | None) -> Selection:
        names = tuple(self.circuit.name_of(n) if isinstance(n, Element) else n for n in names)
        dressed = self._settings.dressed if dressed is None else flag(dressed, "dressed")
        return Selection.of(self.times, self._histories, names, dressed)

    def _place(self, where: str | Element | Tap) -> Place:
        if isinstance(where, Tap):
            name = self.circuit.name_of(where.element)
            if isinstance(where.element, Line):
                return point_of(where, name)
            if where.element.terminals > 1:
                raise CircuitError(
                    f"Only the whole of {name!r} is recorded. Put a Node() at {where!r}."
                )
            return name, None
        name = self.circuit.name_of(where) if isinstance(where, Element) else where
        elements = self.circuit.elements
        places = {n: (n, 0.0 if isinstance(e, Line) else None) for n, e in elements.items()}
        return lookup({**places, **self._settings.probes}, name, "element or probe")

    def _trace(self, traces: dict[Place, Array], where: str | Element | Tap) -> Array:
        name, z = place = self._place(where)
        if place in traces:
            return traces[place].copy()
        if z is None:
            raise CircuitError(
                f"No current is defined through {name!r}, which is a junction or one of several "
                "parallel wires. Ask for that of an element next to it."
            )
        for (other, at), trace in traces.items():  # the same tap, worked out another way
            if other == name and abs((at or 0) - z) <= 1e-12 * self.circuit[name].length:
                return trace.copy()
        raise CircuitError(
            f"The tap at {engineering(z, 'm')} on {name!r} was not recorded. Simulate with "
            "probes=[line.at(z)]."
        )


def _optional(name: str | None) -> tuple[str, ...]:
    return () if name is None else (name,)
