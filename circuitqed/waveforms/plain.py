"""Call a plain Python function on an array of times, however it was written."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from integrators.errors import CircuitError, seconds
from integrators.system import Array


def evaluate(function: Callable[..., Any], t: Array) -> Array:
    """Its values. Whatever it raises is reported with the time at which it did."""
    values, problem = _attempt(function, t)
    if problem is not None:
        raise CircuitError(
            f"The waveform {_name(function)} failed at t = {seconds(t.flat[len(values)])}: "
            f"{type(problem).__name__}: {problem}. It must take one argument, the time in seconds, "
            "and have a value from 0 to two steps past the end of the run."
        ) from problem
    return values.reshape(t.shape)


def survey(function: Callable[..., Any], t: Array) -> Array:
    """Its values at rising times that a run may never reach, with NaN from its first failure on."""
    with np.errstate(all="ignore"):
        values, _ = _attempt(function, t)
    return np.concatenate([values, np.full(t.size - len(values), np.nan)])


def _attempt(function: Callable[..., Any], t: Array) -> tuple[Array, Exception | None]:
    """Its values in a row, up to the first time at which it raises, and what it raised."""
    whole = None
    with suppress(Exception):  # it may be written for one time at once, with `math` or `if`
        whole = np.asarray(function(t.copy())) if t.size > 1 else None  # `t -= t0` is common
    if whole is not None and whole.shape == t.shape:
        return _real(function, whole, t.size), None
    values = []
    try:
        for time in t.ravel().tolist():
            values.append(function(time))
    except Exception as problem:
        return _real(function, values, len(values)), problem
    return _real(function, values, t.size), None


def _real(function: Callable[..., Any], values: Any, size: int) -> Array:
    try:
        array = np.asarray(values)
    except ValueError:  # of unequal lengths
        array = np.array([None])
    if array.dtype.kind == "c":
        gave = "complex values. Of a complex signal, return the real part"
    elif array.dtype.kind not in "fiub" or array.size != size:
        gave = "something else. Check that each of its branches returns a number"
    else:
        return array.astype(float).ravel()
    raise CircuitError(
        f"The waveform {_name(function)} must return one real number per time, but gave {gave}."
    )


def _name(function: Callable[..., Any]) -> str:
    return repr(getattr(function, "__name__", function))
