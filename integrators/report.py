"""What a stability check finds."""

import math
from collections.abc import Collection
from html import escape

from attrs import frozen

from .errors import seconds
from .system import System


@frozen(repr=False)
class StabilityReport:
    """The largest stable step of a scheme on a system, what sets it, and why."""

    scheme: str
    limits: dict[str, float]
    """The largest stable step in seconds, for "network" and for each qubit. It is infinite
    where there is no limit, and 0 where the scheme cannot run at all."""
    reasons: dict[str, str]
    """Why each limit is what it is."""
    estimated: Collection[str] = ()
    """The limits that are estimates, not sharp."""
    iteration_dt: float = math.inf
    """An estimate of the step, in seconds, beyond which an implicit scheme's iteration fails."""

    @property
    def max_dt(self) -> float:
        """The largest stable step in seconds; infinite if the scheme is unconditionally stable."""
        return min(self.limits.values(), default=math.inf)

    @property
    def limited_by(self) -> str | None:
        """The part that sets `max_dt`, or None if nothing does."""
        return min(self.limits, key=self.limits.__getitem__) if self.max_dt < math.inf else None

    @property
    def reason(self) -> str:
        """Why `max_dt` is what it is."""
        return self.reasons[self.limited_by] if self.limited_by else "unconditionally stable"

    @property
    def is_estimate(self) -> bool:
        """Whether a step just below `max_dt` might still diverge."""
        return bool(self.estimated)

    def __repr__(self) -> str:
        lines = [f"{self.scheme}: {self._verdict()}"]
        for part, limit in self.limits.items():
            value = "no limit" if limit == math.inf else seconds(limit)
            note = " (an estimate)" if part in self.estimated else ""
            lines.append(f"  {part}: {value}{note}; {self.reasons[part]}")
        if self.iteration_dt < math.inf:
            lines.append(f"  The iteration may fail beyond about {seconds(self.iteration_dt)}.")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return f"<pre style='white-space: pre-wrap'>{escape(repr(self))}</pre>"

    def _verdict(self) -> str:
        if self.max_dt == 0:
            return "cannot run this circuit"
        if self.max_dt == math.inf:
            return "unconditionally stable"
        return f"stable up to dt = {seconds(self.max_dt)}, set by {self.limited_by}"


def unconditional(
    scheme: str, system: System, *, network: str, qubits: str, iteration_dt: float = math.inf
) -> StabilityReport:
    """The report of a scheme with no limit, given its reasons for the network and the qubits."""
    reasons = {"network": network} | {group.name: qubits for group in system.groups}
    return StabilityReport(scheme, dict.fromkeys(reasons, math.inf), reasons, (), iteration_dt)
