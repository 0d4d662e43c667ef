"""The objective of `monitor`, as the planners reckon it. The checker has its own arithmetic."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from uav_mission_planner.model.mission import Target
from uav_mission_planner.model.situation import Situation


def visit_times(
    situation: Situation, planned: Iterable[tuple[str, float]] = ()
) -> dict[str, list[float]]:
    """By target: the starts of the visits that are made or promised, and of those `planned`."""
    times = defaultdict(list)
    for visit in situation.visits:
        times[visit.target].append(visit.start)
    for target, start in planned:
        times[target].append(start)
    return dict(times)


def staleness(targets: Sequence[Target], seen: Mapping[str, list[float]], horizon: float) -> float:
    total = 0.0
    for target in targets:
        last, squares = -target.last_seen, 0.0
        for time in sorted(seen.get(target.id, ())):
            if time <= horizon:
                last, squares = time, squares + (time - last) ** 2
        total += target.priority**2 * (squares + (horizon - last) ** 2)
    return total
