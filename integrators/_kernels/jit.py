"""How kernels are compiled and cached."""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without reference counts, which would otherwise cost
# as much as the arithmetic in a step this small.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "fastmath": {"contract"}}

# Numba notices a change to a kernel's own file only. Naming its cache after all the shared code
# keeps it from running an old copy of a helper.
_SHARED_CODE = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:10]

_unannounced: set[Any] = set()


def helper(function: F) -> F:
    """Mark a function as a piece that is compiled into the kernels that call it."""
    return cast(F, register_jitable(forceinline=True, **_OPTIONS)(function))


def kernel(function: F) -> F:
    """Compile a function on first use, and keep it on disk."""
    function.__qualname__ += f"_{_SHARED_CODE}"
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    with suppress(RuntimeError):  # no folder is writable, so each process compiles afresh
        compiled.enable_caching()
    _unannounced.add(compiled)
    return cast(F, compiled)


class _Announcer(event.Listener):  # type: ignore[misc]
    """Explains the pause on first use. Numba sends this event only when its cache misses."""

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] in _unannounced:
            _unannounced.remove(started.data["dispatcher"])
            print("circuitqed: compiling a kernel; later runs reuse it.", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
