"""A waveform's times and volts from a table."""

import re
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from attrs import frozen

from integrators.errors import CircuitError, seconds
from integrators.system import Array

from .._checks import AMPLITUDE, FREQUENCY, TIME, choice, flag, nearest, number
from .table import Table

_PREFIXES = {
    "": 0, "m": -3, "milli": -3, "u": -6, "μ": -6, "micro": -6, "n": -9, "nano": -9, "p": -12,
    "pico": -12, "f": -15, "femto": -15,
}  # fmt: skip
_SECONDS = {
    prefix + name: power
    for prefix, power in _PREFIXES.items()
    for name in ("s", "sec", "secs", "second", "seconds")
}
_VOLTS = {
    prefix + name: power for prefix, power in _PREFIXES.items() for name in ("v", "volt", "volts")
} | {"φ0": 0, "phi0": 0}
_ROLES = {
    "time": re.compile(r"\b(t|times?|timestamp|zeit|temps|tiempo|x axis)\b|^x$"),
    "I": re.compile(r"\b(i|re|real|in ?phase)\b"),
    "Q": re.compile(r"\b(q|im|imag|imaginary|quadrature)\b"),
    "index": re.compile(r"^(index|idx|n|no|nr|id|row|sample|point|unnamed 0|marker ?\d?)$"),
}
_FOREIGN_UNIT = re.compile(r"db[mv]|ma|[gm]?hz|[muμ]?v(pp|rms)")
_GAP = 1.5  # times the usual spacing


@frozen(kw_only=True)
class WaveformReader:
    """The choices of `Sampled.from_csv`, which documents them."""

    has_carrier: bool
    columns: Sequence[str | int] | None
    time_unit: str | None
    unit: str | None
    sample_rate: float | None
    delimiter: str | None
    decimal: str | None
    allow_gaps: bool

    def __attrs_post_init__(self) -> None:
        flag(self.allow_gaps, "allow_gaps")
        if self.decimal is not None:
            choice(self.decimal, "decimal", ".,")
        if self.delimiter is not None:
            choice(self.delimiter, "delimiter", ",;\t |:")
        if self.sample_rate is not None:
            number(self.sample_rate, "sample_rate", FREQUENCY)

    def read(self, text: str) -> tuple[Array, Array]:
        """Times in seconds, and values in volts: real, or I + jQ."""
        table = Table.of(text, self.delimiter)
        if len(table.rows) < 2:
            raise CircuitError("It has only one row of numbers, but a waveform needs at least 2.")
        columns = self._guess(table) if self.columns is None else self._chosen(table, self.columns)
        if self.sample_rate is None:
            times = self._quantity(table, columns.pop(0), is_time=True)
            self._check_order(times, [row.number for row in table.rows])
        else:
            times = np.arange(len(table.rows)) / self.sample_rate
        real, *imaginary = (self._quantity(table, column, is_time=False) for column in columns)
        if imaginary and not self.has_carrier:
            raise CircuitError(
                f"Beside time it has {_listed(table, columns)}. If they are I and Q, give their "
                "carrier with frequency=. Otherwise choose one with columns=."
            )
        return times, real + 1j * imaginary[0] if imaginary else real

    def _guess(self, table: Table) -> list[int]:
        """The time's column unless there is a sample rate, and then the value's, or I's and Q's."""
        table.check_width()
        roles = {
            role: [c for c in table.numeric if any(map(pattern.search, _names(table, c)))]
            for role, pattern in _ROLES.items()
        }
        # A Q column that is mostly empty has gaps, and must not pass for absent.
        named = (c for c in range(table.width) if any(map(_ROLES["Q"].search, _names(table, c))))
        roles["Q"] = roles["Q"] or list(named)
        # A data frame writes its index first, under an empty heading.
        is_headed = len(table.numeric) > 2 and all(map(table.headings, table.numeric[1:]))
        spare = roles["index"] + ([0] if is_headed and not table.headings(0) else [])
        rest = [column for column in table.numeric if column not in spare]
        time = roles["time"] or [c for c in rest if _SECONDS.keys() & _names(table, c)]
        if self.sample_rate is None and not time and len(rest) > 1:
            time = [c for c in rest[:1] if c not in roles["I"] + roles["Q"]]
        if self.sample_rate is None and not time:
            raise CircuitError(
                f"It has no column of times, only {_listed(table, table.numeric)}. Give "
                "sample_rate=, or name the columns with columns=."
            )
        values = [column for column in rest if column not in time]
        if not values:
            raise CircuitError(f"It has times in {_listed(table, time)}, but no column of values.")
        if len(roles["I"]) == len(roles["Q"]) == 1 and roles["I"] != roles["Q"]:
            values = roles["I"] + roles["Q"]
        elif len(values) != 1 and (len(values) != 2 or any(map(table.headings, values))):
            values = []
        if len(time) > 1 or not values:
            raise CircuitError(
                f"Its columns are ambiguous: {_listed(table, table.numeric)}. Choose time and "
                "volts, or time, I and Q, with columns=; I and Q need their carrier's frequency=."
            )
        return values if self.sample_rate else time + values

    def _chosen(self, table: Table, columns: Sequence[str | int]) -> list[int]:
        least = 1 if self.sample_rate else 2
        if not isinstance(columns, list | tuple) or len(columns) not in (least, least + 1):
            raise CircuitError(
                f"columns is {columns!r}, but must list time and volts, or time, I and Q. With a "
                "sample_rate, leave time out."
            )
        return [_find(table, wanted) for wanted in columns]

    def _quantity(self, table: Table, column: int, *, is_time: bool) -> Array:
        option, given = ("time_unit", self.time_unit) if is_time else ("unit", self.unit)
        known, kind = (_SECONDS, TIME) if is_time else (_VOLTS, AMPLITUDE)
        stated = _unit_in(table.headings(column), known)
        if given is not None:
            if str(given).casefold() not in known:
                example = "'s', 'us', 'ns' or 'ps'" if is_time else "'V', 'mV' or 'uV'"
                raise CircuitError(f"{option} is {given!r}, but must be a unit such as {example}.")
            stated = given
        values = np.empty(len(table.rows))
        cells = table.column(column, self.decimal)
        stated = stated or next((suffix for value, suffix in cells if suffix and value), kind.unit)
        for index, (value, suffix) in enumerate(cells):
            if (power := known.get((suffix or stated).casefold())) is None:
                raise CircuitError(
                    f"Row {table.rows[index].number} of {_listed(table, [column])} is in "
                    f"{suffix or stated!r}, which is not a multiple of {kind.unit}. Say what it "
                    f"holds with {option}=."
                )
            values[index] = value.scaleb(power)  # exact, so that 0.3 ns and 3e-10 s read alike
        if not kind.is_plausible(largest := values[np.argmax(abs(values))]):
            raise CircuitError(
                f"Row {table.rows[np.argmax(abs(values))].number} has {largest:g} {kind.unit}, "
                f"beyond the plausible {kind.largest:g} {kind.unit}, so its unit is ambiguous. "
                f"Give it in the header, or with {option}={'ns' if is_time else 'mV'!r}."
                + " If it counts samples, give sample_rate=."
                * is_time
            )
        return values

    def _check_order(self, times: Array, rows: list[int]) -> None:
        steps = np.diff(times)
        for index in np.flatnonzero(steps <= 0)[:1]:
            cause = "runs backwards" if steps[index] else "repeats"
            raise CircuitError(
                f"Time {cause} at row {rows[index + 1]}: {seconds(times[index + 1])} follows "
                f"{seconds(times[index])}. Times must rise, so sort the rows or delete that one."
            )
        usual = np.median(steps)
        if not self.allow_gaps and np.mean(abs(steps / usual - 1) < 0.05) >= 0.75:
            for index in np.flatnonzero(steps > _GAP * usual)[:1]:
                raise CircuitError(
                    f"There is a gap before row {rows[index + 1]}: time jumps from "
                    f"{seconds(times[index])} to {seconds(times[index + 1])}, where the other rows "
                    f"are {seconds(usual)} apart. Restore the missing rows, or give "
                    "allow_gaps=True to bridge it with a straight line."
                )


def _names(table: Table, column: int) -> list[str]:
    """A column's headings as plain words, without what stands in brackets after them."""
    bare = (re.sub(r"(?<=.)[(\[].*", "", text) for text in table.headings(column))
    return [" ".join(_words(text)) for text in bare]


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)  # as in timeNs
    return re.findall(r"[^\W_]+", spaced.casefold())


def _unit_in(headings: list[str], known: dict[str, int]) -> str | None:
    """The unit in "Time (ns)", "t/ns", "time_ns" or "ns". In brackets, an unknown one too."""
    for heading in headings:
        text = re.sub(r"(?i)(?<![^\W_])([muμµ]) (v)\b", r"\1\2", heading)  # as in "Volts (m V)"
        brackets = [unit.strip() for unit in re.findall(r"[(\[]([^)\]]+)[)\]]", text)]
        for unit in brackets:
            if (plain := unit.casefold().removeprefix("in ")) in known:
                return str(plain)
        if foreign := [unit for unit in brackets if unit != "t" and text[:2].lower() != "v("]:
            return str(foreign[0])
        words = _words(text)
        # In "V_mV" the first word names the quantity, and the last one is its unit.
        for word in [*re.findall(r"(?<=[a-z]{3})[mun]V$|(?<=\w)[mun]V$", text), *reversed(words)]:
            if word.casefold() in known or _FOREIGN_UNIT.fullmatch(word):
                return str(word)
    return None


def _find(table: Table, wanted: Any) -> int:
    if isinstance(wanted, Integral) and int(wanted) in table.numeric:
        return int(wanted)
    spellings = {
        column: [*map(str.casefold, table.headings(column)), *_names(table, column)]
        for column in table.numeric
    }
    found = [column for column, names in spellings.items() if str(wanted).casefold() in names]
    if len(found) != 1:
        headings = [text for column in table.numeric for text in table.headings(column)]
        raise CircuitError(
            f"{len(found) or 'No'} columns of numbers match {wanted!r}.{nearest(wanted, headings)} "
            f"An index from 0 serves too: {table.numeric}."
        )
    return found[0]


def _listed(table: Table, columns: list[int]) -> str:
    names = (next(map(repr, table.headings(c)), f"column {c + 1}") for c in columns)
    return ", ".join(names)
