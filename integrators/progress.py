"""A progress bar that stays out of short runs."""

import time
from typing import Any

PATIENCE = 3.0
"""The seconds after which a bar appears unasked."""


class Progress:
    """Shows a bar always (True), never (False), or once a run proves long (None)."""

    def __init__(self, wanted: bool | None) -> None:
        self._wanted = wanted
        self._bar: Any = None
        self._started: float | None = None

    def reach(self, done: int, steps: int) -> None:
        """Note that `done` of `steps` are taken."""
        # The clock starts after the first chunk, which may include compiling a kernel.
        now = time.perf_counter()
        self._started = self._started or now
        is_long = self._wanted is None and now - self._started > PATIENCE and done < 0.7 * steps
        if self._bar is None and (self._wanted or is_long):
            from tqdm import tqdm

            self._bar = tqdm(total=steps, initial=done, unit="step", unit_scale=True)
        if self._bar is not None:
            self._bar.total = steps
            self._bar.update(done - self._bar.n)

    def close(self) -> None:
        """End the bar's line."""
        if self._bar is not None:
            self._bar.close()
