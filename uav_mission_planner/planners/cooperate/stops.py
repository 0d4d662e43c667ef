"""Which vehicle can do which task with which sensor, whatever the routes, and why not."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations, product
from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.columns import Column, clearance
from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.airspace.working_heights import working_heights
from uav_mission_planner.model import dynamics
from uav_mission_planner.model.cooperation import ProfileName
from uav_mission_planner.model.mission import Point, Target
from uav_mission_planner.planners.column_room import has_room_for_column
from uav_mission_planner.planners.cooperate import levels
from uav_mission_planner.planners.cooperate.instance import Clash
from uav_mission_planner.planners.flyer import Flyer
from uav_mission_planner.planners.request import Request


class Stop(NamedTuple):
    task: int
    sensor: str | None
    place: Point
    burn: float


class Access(NamedTuple):
    stops: list[list[Stop]]
    """By flyer."""
    barred: dict[int, str]
    """By task: what keeps one of the vehicles that have a sensor for it away."""


def is_beaten_by_wind(flyer: Flyer, profile: ProfileName) -> bool:
    mission = flyer.travel.mission
    speed: float = getattr(flyer.travel.vehicle.profiles, levels.flown_as(mission, profile)).speed
    return not mission.idealised and mission.wind.speed >= dynamics.WIND_LIMIT * speed


def find_access(
    request: Request, flyers: Sequence[Flyer], tasks: Sequence[Target], homebound: Sequence[Flyer]
) -> Access:
    """The `homebound` get no work, and their shortest ways home are kept free of columns."""
    options = [list(_options(flyer, tasks)) for flyer in flyers]
    rows = {p: row for row, p in enumerate({stop.place: 0 for own in options for stop in own})}
    places = np.array(list(rows), dtype=float).reshape(-1, 3)
    has_room = has_room_for_column(request, flyers, homebound, places)
    access = Access([[] for _ in flyers], {})
    for v, flyer in enumerate(flyers):
        hindrance = _hindrance(flyer, homebound)
        is_free = flyer.travel.airspace.are_free(places[:, :2])
        for stop in options[v]:
            row = rows[stop.place]
            why = hindrance or _obstacle(flyer, stop.place, is_free[row], has_room[v, row])
            if why is None:
                access.stops[v].append(stop)
            elif not hindrance or stop.task not in access.barred:
                access.barred[stop.task] = why
    return access


def _options(flyer: Flyer, tasks: Sequence[Target]) -> Iterator[Stop]:
    """Of the sensors that work from one height, only the thriftiest."""
    mission, vehicle = flyer.travel.mission, flyer.travel.vehicle
    for task, target in enumerate(tasks):
        by_height: dict[float, Stop] = {}
        for sensor, height in working_heights(vehicle, target).items():
            place = Point(*target.xy, flyer.travel.layer if height is None else height)
            stop = Stop(task, sensor, place, levels.task_burn(mission, vehicle, sensor))
            if stop.burn < by_height.setdefault(place.alt, stop).burn:
                by_height[place.alt] = stop
        yield from by_height.values()


def _hindrance(flyer: Flyer, homebound: Sequence[Flyer]) -> str | None:
    if flyer.hindrance:
        return flyer.hindrance
    if is_beaten_by_wind(flyer, "descend"):
        return f"{flyer.id} could not come home against the wind on its descend profile"
    return f"{flyer.id} can only just get home" if flyer in homebound else None


def _obstacle(flyer: Flyer, place: Point, is_free: bool, has_room: bool) -> str | None:
    mission, kind = flyer.travel.mission, flyer.travel.type
    if not mission.idealised and not kind.floor <= place.alt <= mission.ceiling(kind):
        return (
            f"it is done from {place.alt:g} m, and {flyer.id} flies at {kind.floor:g} to "
            f"{mission.ceiling(kind):g} m"
        )
    if not is_free:
        if shared := Airspace.of(mission).obstruction(place.xy):
            return f"it is {shared}"
        return (
            f"separation keeps {flyer.id} away: it is {flyer.travel.airspace.obstruction(place.xy)}"
        )
    if not has_room:
        return (
            f"separation keeps {flyer.id} from going to {place.alt:g} m there: another vehicle's "
            f"pad or path is within {clearance(mission):.0f} m"
        )
    return None


def column_of(flyer: Flyer, stop: Stop) -> Column:
    return Column.to(flyer.id, flyer.travel.layer, stop.place)


def near_pairs(tasks: Sequence[Target], distance: float) -> list[tuple[int, int]]:
    pairs = combinations(enumerate(tasks), 2)
    return [(i, j) for (i, a), (j, b) in pairs if math.dist(a.xy, b.xy) < distance]


def find_clashes(
    flyers: Sequence[Flyer], tasks: Sequence[Target], stops: Sequence[Sequence[Stop]]
) -> Iterator[Clash]:
    if not any(each.in_layers for each in flyers):
        return
    mission = flyers[0].travel.mission
    at: list[list[list[tuple[int, Column]]]] = [[[] for _ in flyers] for _ in tasks]
    for v, flyer in enumerate(flyers):
        for s, stop in enumerate(stops[v]):
            at[stop.task][v].append((s, column_of(flyer, stop)))
    for i, j in near_pairs(tasks, clearance(mission)):
        for v, w in permutations(range(len(flyers)), 2):
            for (s, column), (r, other) in product(at[i][v], at[j][w]):
                if column.clashes_with(mission, other):
                    yield Clash(v, s, w, r)
