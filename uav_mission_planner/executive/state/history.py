"""The observations that have been made. A planner gets only those that still matter to it."""

from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence

from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.situation import Visit


class History:
    def __init__(self, *, keeps_whole: bool = False) -> None:
        """Without `keeps_whole`, a picture is remembered by its time alone."""
        self._keeps_whole = keeps_whole
        self.latest: dict[str, Visit] = {}
        self._pictures: defaultdict[str, array[float]] = defaultdict(lambda: array("d"))
        self._watches: defaultdict[str, list[Visit]] = defaultdict(list)

    def add(self, visit: Visit) -> None:
        if visit.sensor is None and not self._keeps_whole:
            self._pictures[visit.target].append(visit.start)
        else:
            self._watches[visit.target].append(visit)
        if visit.start >= self.latest.get(visit.target, visit).start:
            self.latest[visit.target] = visit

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
