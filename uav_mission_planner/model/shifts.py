"""Cuts a `cooperate` task that outlasts every battery into shifts, which vehicles hand over."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, product

from uav_mission_planner.model.cooperation import Dependency
from uav_mission_planner.model.mission import Mission, Target, Vehicle

_UP_AND_DOWN = 90.0  # s of a sortie
_FITS, _SHIFT = 0.9, 0.8  # of the longest stay; the rest is for detours, margins and a late relief


def in_shifts(mission: Mission) -> Mission:
    """Only where a type may fly again. The shifts of `relay` are `relay-1`, `relay-2` and so on."""
    if all(vehicle.type.max_sorties == 1 for vehicle in mission.vehicles):
        return mission
    shifts = {task.id: _shifts(mission, task) for task in mission.policy.tasks(mission.targets)}
    if all(len(own) == 1 for own in shifts.values()):
        return mission
    relief = (Dependency(a.id, "meets", b.id) for own in shifts.values() for a, b in pairwise(own))
    ties = (tie for each in mission.dependencies for tie in _ties(each, shifts))
    targets = tuple(shift for own in shifts.values() for shift in own)
    return replace(mission, targets=targets, dependencies=tuple(dict.fromkeys((*relief, *ties))))


def _shifts(mission: Mission, task: Target) -> list[Target]:
    able = (
        vehicle
        for vehicle in mission.vehicles
        if task.affinities is None or any(task.affinity(name) > 0 for name in vehicle.sensors)
    )
    stays = sorted((_longest_stay(mission, each, task) for each in able), reverse=True)
    # It takes two to hand over.
    if len(stays) < 2 or stays[1] < _UP_AND_DOWN or task.dwell <= _FITS * stays[0]:
        return [task]
    count = math.ceil(task.dwell / (_SHIFT * stays[1]))
    stem = task.id
    while any(f"{stem}-{n + 1}" in mission.target_by_id for n in range(count)):
        stem += "-shift"
    return [replace(task, id=f"{stem}-{n + 1}", dwell=task.dwell / count) for n in range(count)]


def _longest_stay(mission: Mission, vehicle: Vehicle, task: Target) -> float:
    """Roughly: straight out and back, with the wind along the way."""
    profiles, wind = vehicle.profiles, mission.wind.speed
    homes = [mission.station_by_id[vehicle.end]] if vehicle.end else mission.stations
    away = min(math.dist(each.place.xy, task.xy) for each in homes)
    left = vehicle.fuel * (1 - mission.safety.reserve) - _UP_AND_DOWN * profiles.climb.burn
    for leg in (profiles.climb, profiles.descend):
        slowed = max(1e-3, 1 - (wind / leg.speed) ** 2)
        left -= away / (leg.speed * slowed) * leg.burn
    own = (s.profile for name, s in vehicle.sensors.items() if task.affinity(name) > 0)
    burn = min(((each or profiles.economy).burn for each in own), default=profiles.economy.burn)
    return left / burn if burn else math.inf


def _ties(tie: Dependency, shifts: Mapping[str, Sequence[Target]]) -> Iterator[Dependency]:
    """A task starts with its first shift, and ends with its last."""
    a, b, relation = shifts[tie.first], shifts[tie.second], tie.relation
    if len(a) == len(b) == 1:
        yield tie
    elif relation in ("same_vehicle", "different_vehicle"):
        pairs = product(a, b) if relation == "different_vehicle" else [(a[0], b[0])]
        yield from (Dependency(one.id, relation, other.id) for one, other in pairs)
    elif relation in ("precedes", "meets", "overlaps"):
        yield Dependency(a[-1].id, relation, b[0].id)
    else:
        if relation in ("starts", "equals"):
            shorter, longer = sorted((a[0], b[0]), key=lambda shift: shift.dwell)
            yield Dependency(shorter.id, "starts", longer.id)
        elif relation != "ends_before":
            yield Dependency(a[0].id, "starts_after", b[0].id)
        if relation in ("finishes", "equals"):
            shorter, longer = sorted((a[-1], b[-1]), key=lambda shift: shift.dwell)
            yield Dependency(shorter.id, "finishes", longer.id)
        elif relation != "starts_after":
            yield Dependency(a[-1].id, "ends_before", b[-1].id)
