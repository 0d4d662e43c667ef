"""The objectives, from what was done alone, so that a plan and a flight are scored alike."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from operator import attrgetter

from uav_mission_planner.checking import earnings
from uav_mission_planner.checking.verdict import Usage
from uav_mission_planner.model.cooperation import Level
from uav_mission_planner.model.mission import Mission, Target
from uav_mission_planner.model.plan import Objective
from uav_mission_planner.model.situation import Situation, Visit

_start = attrgetter("start")


def horizon(mission: Mission, situation: Situation, swaps: Mapping[str, int]) -> float:
    """`duration`, or else Mersheeva and Friedrich's horizon, given the swaps by vehicle id."""
    if (end := mission.planned_from(situation.now).duration) is not None:
        return end
    if mission.policy.max_sorties <= 1:
        return math.inf
    longest = situation.now
    spare = sum(
        count * mission.types[name].endurance for (_, name), count in situation.stock.items()
    )
    for vehicle_id, state in situation.vehicles.items():
        type_, count = mission.vehicle_by_id[vehicle_id].type, swaps.get(vehicle_id, 0)
        own = state.charge * type_.endurance + count * (type_.endurance + type_.swap_time)
        longest = max(longest, state.ready_at + own)
        spare -= count * type_.endurance
    return longest + max(0.0, spare)


def score(
    mission: Mission, visits: Iterable[Visit], end: float, ended_early: Mapping[str, float] = {}
) -> Objective:
    """`ended_early` gives the times at which targets were removed from the mission.

    Visits do not tell what a `cooperate` mission costs: see `cost`.
    """
    by_target = defaultdict(list)
    for visit in visits:
        by_target[visit.target].append(visit)
    total = 0.0
    for target in mission.targets:
        until = min(end, ended_early.get(target.id, end))
        counted = [visit for visit in by_target.get(target.id, ()) if visit.start <= until]
        counted.sort(key=_start)
        total += _SCORES[mission.kind](mission, target, counted, until)
    return Objective(mission.policy.objective, total)


def _staleness(mission: Mission, target: Target, visits: Sequence[Visit], until: float) -> float:
    last, total = -target.last_seen, 0.0
    for visit in visits:
        last, total = visit.start, total + (target.priority * (visit.start - last)) ** 2
    return total + (target.priority * (until - last)) ** 2


def _watched(mission: Mission, target: Target, visits: Sequence[Visit], until: float) -> float:
    total = 0.0
    for visit in visits[: target.max_visits]:
        vehicle = mission.vehicle_by_id.get(visit.vehicle)
        if sensor := vehicle and vehicle.sensors.get(visit.sensor or ""):
            done = min(1.0, max(0.0, min(visit.end, until) - visit.start) / target.dwell)
            total += target.priority * target.affinity(visit.sensor or "") * sensor.quality * done
    return total


_SCORES: Mapping[str, Callable[[Mission, Target, Sequence[Visit], float], float]] = {
    "monitor": _staleness,
    "surveil": _watched,
    "collect": lambda mission, target, visits, _: earnings.earned(mission, target, visits),
    "cooperate": lambda *_: 0.0,
}


def cost(mission: Mission, flown: Collection[Usage]) -> Objective:
    """The objective of `cooperate`, from each vehicle that is used."""
    weights = mission.weights
    total = weights.vehicles * len(flown)
    if mission.level < Level.TIME:
        total = len(flown)
    elif mission.level < Level.FUEL:
        total += weights.fuel * sum(each.aloft for each in flown) / 3600
    else:
        total += weights.fuel * sum(each.fuel for each in flown)
        total += weights.finish * max((each.landed_at for each in flown), default=0.0)
    return Objective(mission.policy.objective, float(total))
