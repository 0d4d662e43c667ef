"""What visits earn at a `collect` target, whether they were planned or flown."""

import math
from collections import Counter
from collections.abc import Iterable

from uav_mission_planner.checking.verdict import TOLERANCE
from uav_mission_planner.model.mission import Mission, Target
from uav_mission_planner.model.situation import Visit
from uav_mission_planner.model.tasks import Demand


def earned(mission: Mission, target: Target, visits: Iterable[Visit]) -> float:
    """A value counts once, at the best visit, and no unit counts twice."""
    if target.demands is None:
        return max((_value_of(mission, target, visit) for visit in visits), default=0.0)
    taken = units_taken(target, visits)
    return sum(each.value * min(each.units, taken[name]) for name, each in target.demands.items())


def units_taken(target: Target, visits: Iterable[Visit]) -> Counter[str]:
    taken: Counter[str] = Counter()
    for visit in visits:
        seconds = _time_in_window(target, visit)
        for name, count in visit.units if seconds >= target.dwell - TOLERANCE else ():
            if demand := (target.demands or {}).get(name):
                taken[name] += min(count, units_within(demand, seconds))
    return taken


def units_within(demand: Demand, seconds: float) -> int:
    if not demand.unit_time:
        return demand.units
    return max(0, math.floor(min(demand.units, (seconds + TOLERANCE) / demand.unit_time)))


def _value_of(mission: Mission, target: Target, visit: Visit) -> float:
    vehicle, index = mission.vehicle_by_id.get(visit.vehicle), visit.location or 0
    if vehicle is None or index >= len(target.sites):
        return 0.0
    is_whole = _time_in_window(target, visit) >= target.dwell - TOLERANCE
    return target.sites[index].value_to(vehicle.type.name) if is_whole else 0.0


def _time_in_window(target: Target, visit: Visit) -> float:
    """A real vehicle may come early or stay late. Negative if it misses the window."""
    return min(visit.end, target.window.closes) - max(visit.start, target.window.opens)
