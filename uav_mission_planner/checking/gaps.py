"""How long targets go unseen, and whether that is longer than they may."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

from uav_mission_planner.model.mission import Mission, Target
from uav_mission_planner.model.plan import MissedGap
from uav_mission_planner.model.situation import Situation, Visit

_DETOURS, _SETTING_OFF = 1.25, 60.0  # times the straight flight to a target, and s on top


def longest_gaps(
    visits: Iterable[Visit], periods: Mapping[str, tuple[float, float]]
) -> dict[str, float]:
    """By target, the longest time in its period in which it is neither pictured nor watched."""
    spans: dict[str, list[tuple[float, float]]] = {name: [] for name in periods}
    for visit in visits:
        if visit.target in spans:
            spans[visit.target].append((visit.start, visit.end if visit.sensor else visit.start))
    gaps = {}
    for name, (since, until) in periods.items():
        # A target that was moved has a period from then on, and may have been seen before.
        seen, longest = sorted(spans[name]), 0.0
        since = 0.0 if seen and seen[0][0] < since else since
        for start, end in (*seen, (until, until)):
            longest, since = max(longest, min(start, until) - since), max(since, end)
        gaps[name] = round(longest, 1)
    return gaps


def missed_gaps(
    mission: Mission, situation: Situation, planned: Sequence[Visit], end: float
) -> Iterator[MissedGap]:
    """A gap that is over cannot be mended, and one that is open lasts at least a flight there."""
    limited = {t.id: t for t in mission.targets if t.max_gap < math.inf}
    own: dict[str, list[Visit]] = {name: [] for name in limited}
    for visit in (*situation.visits, *planned) if limited else ():
        own.get(visit.target, []).append(visit)
    for name, target in limited.items():
        since = max(0.0, situation.now + way_there(mission, target) - target.max_gap)
        since = max([min(since, end), *(v.start for v in own[name] if v.start <= since)])
        later = (v._replace(start=max(v.start, since)) for v in own[name] if v.end >= since)
        if (longest := longest_gaps(later, {name: (since, end)})[name]) > target.max_gap:
            yield MissedGap(name, longest, target.max_gap)


def way_there(mission: Mission, target: Target) -> float:
    """Generously, the seconds that the first vehicle needs from its start."""
    starts = Situation.at_start(mission).vehicles
    flights = (
        math.dist(starts[each.id].place.xy, target.xy)
        / max(1.0, each.type.speed - mission.wind.speed)
        for each in mission.vehicles
    )
    return _DETOURS * min(flights) + _SETTING_OFF
