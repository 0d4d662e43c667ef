"""Which vehicle can do which task with which sensor, whatever the routes, and why not."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations, product
from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.deconfliction.corridors import clash, corridor_to
from uav_mission_planner.airspace.deconfliction.reservation import Reservation, clearance
from uav_mission_planner.airspace.deconfliction.working_heights import working_heights
from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.model.cooperation import ProfileName
from uav_mission_planner.model.mission import Point, Target
from uav_mission_planner.planners.cooperate import levels
from uav_mission_planner.planners.cooperate.instance import Clash
from uav_mission_planner.planners.corridor_room import has_room_for_corridor
from uav_mission_planner.planners.request import Request
from uav_mission_planner.planners.sortie_vehicle import SortieVehicle


class Stop(NamedTuple):
    task: int
    sensor: str | None
    place: Point
    burn: float


class Access(NamedTuple):
    stops: list[list[Stop]]
    """By vehicle."""
    barred: dict[int, str]
    """By task: what keeps one of the vehicles that have a sensor for it away."""


def is_beaten_by_wind(uav: SortieVehicle, profile: ProfileName) -> bool:
    mission = uav.travel.mission
    speed: float = getattr(uav.travel.vehicle.profiles, levels.flown_as(mission, profile)).speed
    return uav.travel.performance.at_speed(speed).is_windbound


def find_access(
    request: Request,
    uavs: Sequence[SortieVehicle],
    tasks: Sequence[Target],
    homebound: Sequence[SortieVehicle],
) -> Access:
    """The `homebound` get no work, and their shortest ways home are kept free of corridors."""
    options = [list(_options(uav, tasks)) for uav in uavs]
    rows = {p: row for row, p in enumerate({stop.place: 0 for own in options for stop in own})}
    places = np.array(list(rows), dtype=float).reshape(-1, 3)
    has_room = has_room_for_corridor(request, uavs, homebound, places)
    access = Access([[] for _ in uavs], {})
    for v, uav in enumerate(uavs):
        hindrance = _hindrance(uav, homebound)
        is_free = uav.travel.airspace.are_free(places[:, :2])
        for stop in options[v]:
            row = rows[stop.place]
            why = hindrance or _obstacle(uav, stop.place, is_free[row], has_room[v, row])
            if why is None:
                access.stops[v].append(stop)
            elif not hindrance or stop.task not in access.barred:
                access.barred[stop.task] = why
    return access


def _options(uav: SortieVehicle, tasks: Sequence[Target]) -> Iterator[Stop]:
    """Of the sensors that work from one height, only the thriftiest."""
    mission, vehicle = uav.travel.mission, uav.travel.vehicle
    for task, target in enumerate(tasks):
        by_height: dict[float, Stop] = {}
        for sensor, height in working_heights(vehicle, target).items():
            place = uav.travel.on_layer(target.xy)
            if height is not None:
                place = place._replace(alt=mission.altitude(target.xy, height))
            # Unknown ground gives NaN, which is equal to nothing.
            place = place._replace(alt=0.0) if math.isnan(place.alt) else place
            stop = Stop(task, sensor, place, levels.task_burn(mission, vehicle, sensor))
            if stop.burn < by_height.setdefault(place.alt, stop).burn:
                by_height[place.alt] = stop
        yield from by_height.values()


def _hindrance(uav: SortieVehicle, homebound: Sequence[SortieVehicle]) -> str | None:
    if uav.hindrance:
        return uav.hindrance
    if is_beaten_by_wind(uav, "descend"):
        return f"{uav.id} could not come home against the wind on its descend profile"
    return f"{uav.id} can only just get home" if uav in homebound else None


def _obstacle(uav: SortieVehicle, place: Point, is_free: bool, has_room: bool) -> str | None:
    mission, (floor, ceiling) = uav.travel.mission, uav.travel.performance.heights
    if (surface := uav.travel.allocation.surface) and (ground := surface.obstruction(place.xy)):
        return f"for {uav.id} it is {ground}"
    height = round(mission.above_ground(place), 3)
    if not uav.travel.is_within_heights(place):
        return f"it is done from {height:g} m, and {uav.id} flies at {floor:g} to {ceiling:g} m"
    if not is_free:
        if shared := Airspace.of(mission).obstruction(place.xy):
            return f"it is {shared}"
        return f"separation keeps {uav.id} away: it is {uav.travel.airspace.obstruction(place.xy)}"
    if not has_room:
        return (
            f"separation keeps {uav.id} from going to {height:g} m there: another vehicle's "
            f"pad or path is within {clearance(mission):.0f} m"
        )
    return None


def corridor_of(uav: SortieVehicle, stop: Stop) -> Reservation:
    return corridor_to(uav.id, uav.travel.allocation, stop.place)


def near_pairs(tasks: Sequence[Target], distance: float) -> list[tuple[int, int]]:
    pairs = combinations(enumerate(tasks), 2)
    return [(i, j) for (i, a), (j, b) in pairs if math.dist(a.xy, b.xy) < distance]


def find_clashes(
    uavs: Sequence[SortieVehicle], tasks: Sequence[Target], stops: Sequence[Sequence[Stop]]
) -> Iterator[Clash]:
    if not any(each.in_layers for each in uavs):
        return
    mission = uavs[0].travel.mission
    at: list[list[list[tuple[int, Reservation]]]] = [[[] for _ in uavs] for _ in tasks]
    for v, uav in enumerate(uavs):
        for s, stop in enumerate(stops[v]):
            at[stop.task][v].append((s, corridor_of(uav, stop)))
    for i, j in near_pairs(tasks, clearance(mission)):
        for v, w in permutations(range(len(uavs)), 2):
            for (s, corridor), (r, other) in product(at[i][v], at[j][w]):
                if clash(mission, corridor, other):
                    yield Clash(v, s, w, r)
