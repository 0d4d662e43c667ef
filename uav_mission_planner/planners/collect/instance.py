"""A `collect` request as arrays, which is all that a method needs.

Indices: v a vehicle that can take work, s a sensor, t a task (the mission's targets, in order), and
p a place (the tasks' locations, in order). Every table holds what is still to be had or chosen.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.model.mission import Mission, Point
from uav_mission_planner.planners.collect.access import Mask, within_heights
from uav_mission_planner.planners.collect.fleet import secure_ways_home
from uav_mission_planner.planners.collect.leg_kernel import Indices, Legs
from uav_mission_planner.planners.collect.legs import build_legs
from uav_mission_planner.planners.collect.progress import Progress, progress_by_target
from uav_mission_planner.planners.corridor_room import has_room_for_corridor
from uav_mission_planner.planners.request import Request
from uav_mission_planner.planners.sortie_vehicle import SortieVehicle


class Fleet(NamedTuple):
    ready: Floats  # [v]
    may_delay: Mask  # [v]; it is on the ground, where waiting is free
    budget: Floats  # [v]; seconds in the air, less the cost of what is `aboard`
    slots: Indices  # [v]; free ones; 0 once its fitting is settled
    load: Floats  # [v]; kg to spare
    aboard: Mask  # [v, s]; fixed or settled, and paid for
    land_by: float  # infinite without a duration


class Sensors(NamedTuple):
    mass: Floats  # [s]
    cost: Floats  # [s]
    stock: Indices  # [s]; left to fit; one for each vehicle stands for unlimited


class Tasks(NamedTuple):
    """A task has either a `Places.value`, which is earned once, or units."""

    opens: Floats  # [t]
    closes: Floats  # [t]; bounds the end of a stop
    dwell: Floats  # [t]
    first_place: Indices  # [t + 1]
    units: Indices  # [t, s]
    unit_value: Floats  # [t, s]
    unit_time: Floats  # [t, s]
    may_split: Mask  # [t]; several vehicles may share its units, if need be all at once


class Places(NamedTuple):
    task: Indices  # [p]
    value: Floats  # [v, p]
    allowed: Mask  # [v, p]; by height and airspace; says nothing of time, range or worth


@dataclass(frozen=True)
class Instance:
    request: Request
    fleet: Fleet
    sensors: Sensors
    tasks: Tasks
    places: Places
    legs: Legs
    has_exact_legs: bool
    """If not, legs between two places leave out detours, and routes are cut to fit afterwards."""
    uavs: Sequence[SortieVehicle]
    """[v]"""
    off_duty: Sequence[SortieVehicle]
    earned: Mapping[str, Progress]
    """By the visits that are made or promised."""

    @property
    def mission(self) -> Mission:
        return self.request.mission

    @property
    def value_so_far(self) -> float:
        return sum(each.value for each in self.earned.values())

    def point(self, v: int, p: int) -> Point:
        """Where `v` observes from."""
        matrix, alt = self.legs.matrix, float(self.legs.alt[p])
        place = float(matrix.x[p]), float(matrix.y[p])
        return self.uavs[v].travel.on_layer(place) if math.isnan(alt) else Point(*place, alt)

    def places_of(self, t: int) -> range:
        return range(self.tasks.first_place[t], self.tasks.first_place[t + 1])


def build_instance(request: Request) -> Instance:
    """Raises InfeasibleError if a vehicle cannot get home."""
    mission, everyone = request.mission, secure_ways_home(request)
    uavs = [each for each in everyone if not each.hindrance]
    off_duty = [each for each in everyone if each.hindrance]
    earned = progress_by_target(mission, request.situation.visits)
    sites = [site for target in mission.targets for site in target.sites]
    spots = np.array([site[:3] for site in sites], dtype=float).reshape(-1, 3)
    for n in np.flatnonzero(~np.isnan(spots[:, 2])) if mission.terrain else ():
        spots[n, 2] = mission.altitude(sites[n][:2], float(spots[n, 2]))
    tasks = _tasks(mission, earned, any(each.in_layers for each in uavs))
    task = np.repeat(np.arange(len(mission.targets)), np.diff(tasks.first_place))
    legs, is_exact = build_legs(uavs, spots)

    is_open = np.array([not earned[target.id].value for target in mission.targets], dtype=bool)
    names = dict.fromkeys(each.travel.type.name for each in uavs)
    by_type = {name: np.array([site.value_to(name) for site in sites], float) for name in names}
    value = np.zeros(legs.out.shape)
    allowed = has_room_for_corridor(request, uavs, off_duty, spots)
    allowed &= np.isfinite(legs.out + legs.back)
    for v, uav in enumerate(uavs):
        value[v] = by_type[uav.travel.type.name] * is_open[task]
        allowed[v] &= within_heights(uav, legs)
    return Instance(
        request,
        _fleet(mission, uavs),
        _sensors(request),
        tasks,
        Places(task, value, allowed),
        legs,
        is_exact,
        uavs,
        off_duty,
        earned,
    )


def _fleet(mission: Mission, uavs: Sequence[SortieVehicle]) -> Fleet:
    names, slots, load = mission.sensor_names, [], []
    aboard = np.zeros((len(uavs), len(names)), dtype=bool)
    for v, uav in enumerate(uavs):
        vehicle, type_, settled = uav.travel.vehicle, uav.travel.type, uav.settled
        payloads = mission.payloads_on(vehicle, settled or ())
        aboard[v] = [name in payloads or name in vehicle.sensors for name in names]
        most = len(names) if type_.slots is None else min(type_.slots, len(names))
        slots.append(max(0, most - len(payloads)) if settled is None else 0)
        load.append(max(0.0, type_.max_load - sum(each.mass for each in payloads.values())))
    return Fleet(
        np.array([each.ready for each in uavs], dtype=float),
        np.array([not each.is_airborne for each in uavs], dtype=bool),
        np.array([each.budget() for each in uavs], dtype=float),
        np.array(slots, dtype=np.int64),
        np.array(load, dtype=float),
        aboard,
        float(mission.duration or math.inf),
    )


def _sensors(request: Request) -> Sensors:
    mission, fittings = request.mission, request.situation.fittings
    taken = Counter(
        name for v in mission.vehicles for name in mission.payloads_on(v, fittings.get(v.id, ()))
    )
    count = len(mission.sensor_names)
    sensors = Sensors(np.zeros(count), np.zeros(count), np.zeros(count, dtype=np.int64))
    for s, (name, each) in enumerate(mission.payloads.items()):
        sensors.mass[s], sensors.cost[s] = each.mass, each.endurance_cost
        left = len(mission.vehicles) if each.stock is None else each.stock - taken[name]
        sensors.stock[s] = max(0, left)
    return sensors


def _tasks(mission: Mission, earned: Mapping[str, Progress], in_layers: bool) -> Tasks:
    targets, index = mission.targets, {name: s for s, name in enumerate(mission.sensor_names)}
    shape = (len(targets), len(index))
    units, value, time = np.zeros(shape, dtype=np.int64), np.zeros(shape), np.zeros(shape)
    for t, target in enumerate(targets):
        for name, demand in (target.demands or {}).items():
            if demand.value > 0 and (s := index.get(name)) is not None:
                units[t, s] = demand.units - earned[target.id].units.get(name, 0)
                value[t, s], time[t, s] = demand.value, demand.unit_time
    # Two vehicles could take turns in one corridor only by the clock.
    may_split = [bool(t.demands) and not (in_layers and t.alt is not None) for t in targets]
    return Tasks(
        np.array([target.window.opens for target in targets], dtype=float),
        np.array([target.window.closes for target in targets], dtype=float),
        np.array([target.dwell for target in targets], dtype=float),
        np.cumsum([0, *(len(target.sites) for target in targets)], dtype=np.int64),
        units,
        value,
        time,
        np.array(may_split, dtype=bool),
    )
