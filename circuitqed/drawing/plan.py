"""Splits a graph into straight runs: rows, the columns that hang from them, their rows, and so on.

A junction belongs to the first run that reaches it. Any later run ends there with a loose wire,
which routing joins up, and that is how loops close.
"""

from collections import deque
from collections.abc import Iterator

from attrs import Factory, define

from .graph import Graph, Junction, Part


@define(eq=False)
class Stop:
    """A junction on a run."""

    junction: Junction
    is_home: bool
    """Whether the junction belongs here, along with its branches, its name and its ground."""
    branches: list["Run"] = Factory(list)


@define(eq=False)
class Step:
    """A part on a run, with the run that leaves each of its taps."""

    part: Part
    taps: list["Run"]


@define(eq=False)
class Run:
    """Stops, with a step between each and the next."""

    is_row: bool
    stops: list[Stop]
    steps: list[Step] = Factory(list)
    bridges: list["Run"] = Factory(list)
    """The rows above this one that leave it and come back."""
    entry: Junction | None = None
    """The tap by which this row is reached, if not by its first stop."""

    @property
    def junctions(self) -> set[Junction]:
        """Those of its stops and of its taps."""
        inner = (junction for step in self.steps for junction in step.part.junctions)
        return {*inner, *(stop.junction for stop in self.stops)}

    @property
    def children(self) -> list["Run"]:
        """The runs that leave it."""
        branches = (branch for stop in self.stops for branch in stop.branches)
        return [*branches, *(tap for step in self.steps for tap in step.taps), *self.bridges]

    def reverse(self) -> None:
        """Turn it end for end."""
        self.stops.reverse()
        self.steps = [Step(step.part.flipped(), step.taps[::-1]) for step in self.steps[::-1]]


@define
class Plan:
    """The main row of each separate piece of a circuit."""

    graph: Graph
    rows: list[Run]
    loose: list[Junction]
    """A junction for each wire that routing has to add."""


def plan(graph: Graph) -> Plan:
    """Start from what was written first, unless a tapped line as the main row gives fewer wires."""
    tapped = [part for part in graph.parts if len(part.junctions) > 2]
    tapped.sort(key=lambda part: -len(part.junctions))
    plans = (_Planner(graph).plan(first) for first in ([], *([part] for part in tapped[:8])))
    return min(plans, key=lambda one: len(one.loose))


class _Planner:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._placed: set[str] = set()
        self._reached: set[Junction] = set()
        self._loose: list[Junction] = []
        # Shunts are not counted, so that neighbours in a chain differ by one even across a qubit.
        self._rank, count = {}, 0
        for part in graph.parts:
            count += not graph.is_shunt(part)
            self._rank[part.name] = count

    def plan(self, first: list[Part]) -> Plan:
        rows = []
        for seed in (*first, *self._graph.parts):
            if seed.name not in self._placed:
                rows.append(self._row_through(seed))
                # Breadth first, so that like branches of one row are drawn alike.
                waiting = deque(rows[-1:])
                while waiting:
                    self._branch_out(run := waiting.popleft())
                    waiting += run.children
        alone = [junction for junction in self._graph.names if junction not in self._reached]
        rows += [Run(True, [self._reach(junction)]) for junction in alone]
        return Plan(self._graph, rows, self._loose)

    def _reach(self, junction: Junction) -> Stop:
        stop = Stop(junction, junction not in self._reached)
        self._reached.add(junction)
        if not stop.is_home:
            self._loose.append(junction)
        return stop

    def _row_through(self, seed: Part) -> Run:
        is_shunt = self._graph.is_shunt(seed)
        start = seed.junctions[-1 if is_shunt and seed.junctions[0] in self._graph.grounds else 0]
        row = Run(True, [self._reach(start)])
        if not is_shunt:
            self._take(row, seed)
        for _ in ("rightwards", "leftwards"):
            self._extend(row, seed)
            row.reverse()
        return row

    def _take(self, run: Run, part: Part) -> None:
        part = part.leaving(run.stops[-1].junction)
        self._placed.add(part.name)
        taps = [Run(not run.is_row, [self._reach(junction)]) for junction in part.junctions[1:-1]]
        run.steps.append(Step(part, taps))
        run.stops.append(self._reach(part.junctions[-1]))

    def _extend(self, run: Run, behind: Part) -> None:
        while run.stops[-1].is_home and (part := self._onward(run, behind)):
            self._take(run, part)

    def _onward(self, run: Run, behind: Part) -> Part | None:
        """A column drops into a shunt if it can. A row follows the chain, and leaves loops be."""
        here, graph = run.stops[-1].junction, self._graph
        rank = self._rank[(run.steps[-1].part if run.steps else behind).name]
        parts = [part.leaving(here) for part in self._free_at(here) if part.ends_at(here)]
        parts.sort(key=lambda part: (not graph.is_shunt(part), abs(self._rank[part.name] - rank)))
        for part in parts:
            if not run.is_row:
                return part
            if not graph.is_shunt(part) and part.junctions[-1] not in run.junctions:
                is_next = abs(self._rank[part.name] - rank) <= 1 and not self._is_port(here)
                if is_next or len(graph.touching[here]) == 2 or not self._leads_back(part):
                    return part
        return None

    def _is_port(self, junction: Junction) -> bool:
        """Whether a termination makes this the natural end of a row."""
        shunts = filter(self._graph.is_shunt, self._graph.touching[junction])
        return any(getattr(part.element, "_terminates", False) for part in shunts)

    def _leads_back(self, part: Part) -> bool:
        seen, ahead = {part.name}, list(part.junctions[1:])
        for junction in ahead:
            if junction in self._reached:
                return True
            for other in self._graph.touching[junction]:
                if other.name not in seen:
                    seen.add(other.name)
                    ahead += [own for own in other.junctions if own != junction]
        return False

    def _free_at(self, junction: Junction) -> Iterator[Part]:
        return (part for part in self._graph.touching[junction] if part.name not in self._placed)

    def _branch_out(self, run: Run) -> None:
        for stop, step in zip(run.stops, [*run.steps, None], strict=True):
            for part in self._free_at(stop.junction) if stop.is_home else ():
                self._add_branch(run, stop, part)
            if step:
                step.taps = [self._grown(run, tap, step.part) for tap in step.taps]

    def _add_branch(self, run: Run, stop: Stop, part: Part) -> None:
        if not part.ends_at(stop.junction):
            stop.branches.append(row := self._row_through(part))
            row.entry = stop.junction
            return
        branch = Run(not run.is_row, [Stop(stop.junction, is_home=False)])
        if branch.is_row and self._graph.is_shunt(part):  # out to the side, and then down
            branch.stops[0].branches.append(column := Run(False, [Stop(stop.junction, False)]))
            self._take(column, part)
        else:
            self._take(branch, part)
            self._extend(branch, part)
        if not self._made_bridge(run, branch):
            stop.branches.append(branch)

    def _grown(self, run: Run, tap: Run, line: Part) -> Run:
        self._extend(tap, line)
        if self._made_bridge(run, tap):
            return Run(False, [Stop(tap.stops[0].junction, is_home=False)])
        return tap

    def _made_bridge(self, run: Run, branch: Run) -> bool:
        if not (run.is_row and branch.steps and branch.stops[-1].junction in run.junctions):
            return False
        branch.is_row = True
        for tap in (tap for step in branch.steps for tap in step.taps):
            tap.is_row = False
        run.bridges.append(branch)
        self._loose.append(branch.stops[0].junction)
        return True
