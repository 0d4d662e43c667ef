"""The observations that have been made. A planner gets only those that still matter to it."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from uav_mission_planner.checking.gaps import longest_gaps
from uav_mission_planner.checking.scores import score
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.situation import Visit

MOST_VISITS = 20_000
"""That a mission with chargers keeps. Of older ones it keeps a tally, so that it can go on."""


class Tally(NamedTuple):
    """Of one target's visits up to and with the `last` that was forgotten."""

    last: Visit
    objective: float
    longest_gap: float


class History:
    def __init__(self, *, keeps_whole: bool = False) -> None:
        """Without `keeps_whole`, a picture is remembered by its time alone."""
        self._keeps_whole = keeps_whole
        self.latest: dict[str, Visit] = {}
        self.tallies: dict[str, Tally] = {}
        self.kept_since = 0.0
        self._count = 0
        self._pictures: defaultdict[str, array[float]] = defaultdict(lambda: array("d"))
        self._watches: defaultdict[str, list[Visit]] = defaultdict(list)

    def add(self, visit: Visit) -> None:
        self._count += 1
        if visit.sensor is None and not self._keeps_whole:
            self._pictures[visit.target].append(visit.start)
        else:
            self._watches[visit.target].append(visit)
        if visit.start >= self.latest.get(visit.target, visit).start:
            self.latest[visit.target] = visit

    def make_room(self, mission: Mission) -> bool:
        """Forgets the older quarter of too many visits. True if it has."""
        if self._count <= MOST_VISITS or not (mission.has_chargers and mission.policy.revisits):
            return False
        since = sorted(visit.start for visit in self)[self._count // 4]
        mission, visits = self.untallied(mission)
        older = defaultdict(list)
        for visit in sorted((v for v in visits if v.start < since), key=lambda v: v.start):
            older[visit.target].append(visit)
        for target in mission.targets:
            if target.max_visits is None and (own := older[target.id]):
                before, last = self.tallies.get(target.id), own[-1]
                begins = before.last.end if before else 0.0
                gap = longest_gaps(own, {target.id: (begins, last.start)})[target.id]
                end = last.end if last.sensor else last.start
                value = score(replace(mission, targets=(target,)), own, end).value
                if before:
                    value, gap = value + before.objective, max(gap, before.longest_gap)
                self.tallies[target.id] = Tally(last, value, gap)
        self._keep(since, [v for t in mission.targets if t.max_visits for v in older[t.id]])
        return True

    def untallied(self, mission: Mission) -> tuple[Mission, list[Visit]]:
        """The visits that no tally holds, and the mission as they are scored in."""
        lasts = {name: tally.last.start for name, tally in self.tallies.items()}
        targets = (
            replace(t, last_seen=-lasts[t.id]) if t.id in lasts else t for t in mission.targets
        )
        return replace(mission, targets=tuple(targets)), list(self)

    def checkpoint(self) -> dict[str, Any]:
        """Of what is older than `kept_since`."""
        return {
            "kept_since": self.kept_since,
            "counted": [visit._asdict() for visit in self if visit.start < self.kept_since],
            "tallies": [
                {**each._asdict(), "last": each.last._asdict()} for each in self.tallies.values()
            ],
        }

    def resume(self, saved: Mapping[str, Any]) -> None:
        def visit(data: Mapping[str, Any]) -> Visit:
            return Visit(**{**data, "units": ()})

        tallies = (Tally(**{**each, "last": visit(each["last"])}) for each in saved["tallies"])
        self.tallies = {each.last.target: each for each in tallies}
        self.latest = {name: each.last for name, each in self.tallies.items()} | self.latest
        self._keep(saved["kept_since"], map(visit, saved["counted"]))

    def _keep(self, since: float, counted: Iterable[Visit]) -> None:
        kept, latest = [*counted, *(visit for visit in self if visit.start >= since)], self.latest
        self._pictures.clear()
        self._watches.clear()
        self.kept_since, self._count, self.latest = since, 0, {}
        for visit in kept:
            self.add(visit)
        self.latest |= latest

    def at(self, target: str) -> Sequence[Visit]:
        """Those that are kept whole."""
        return self._watches.get(target, ())

    def __iter__(self) -> Iterator[Visit]:
        for target, times in self._pictures.items():
            yield from (Visit(target, "", time, time) for time in times)
        for watches in self._watches.values():
            yield from watches

    def start_times(self, mission: Mission) -> dict[str, list[float]]:
        """In order, by target: all of the mission's, and any other that was visited."""
        times: dict[str, list[float]] = {target.id: [] for target in mission.targets}
        for visit in sorted(self, key=lambda visit: visit.start):
            times.setdefault(visit.target, []).append(visit.start)
        return times

    def binding(self, mission: Mission) -> list[Visit]:
        """The last visit to each target, and all that count towards a `max_visits` or a value."""
        visits = []
        for target in mission.targets:
            all_count = self._keeps_whole or target.max_visits is not None
            if all_count and target.id in self._watches:
                visits += self._watches[target.id]
            elif target.id in self.latest:
                visits.append(self.latest[target.id])
        return visits
