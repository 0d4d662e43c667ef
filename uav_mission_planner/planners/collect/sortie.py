"""One vehicle's route on the legs that it will really fly, and as steps."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import shapely

from uav_mission_planner.airspace.columns import Column, LayeredLeg
from uav_mission_planner.airspace.routing import MARGIN
from uav_mission_planner.model.mission import Point
from uav_mission_planner.model.plan import Step, VehiclePlan
from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.collect.solution import Route, Timetable, stop_time
from uav_mission_planner.planners.flyer import Flyer


class Course(NamedTuple):
    """Empty for a vehicle that stays on the ground, and infinitely long if there is no way."""

    legs: Sequence[LayeredLeg]
    times: Sequence[float]
    """Of the legs, with the take-off and the landing."""
    station: str
    flown_round: Sequence[Column] = ()


def chart(flyer: Flyer, places: Sequence[Point], columns: Sequence[Column] = ()) -> Course:
    """Only the columns that a leg would meet become obstacles, which keeps the airspace simple."""
    if flyer.may_stay and not places:
        return Course((), [0.0], "")
    mission, layer = flyer.travel.mission, flyer.travel.layer
    ahead = [each for each in columns if each.is_in_the_way_of(mission, flyer.id, layer)]
    half = mission.safety.horizontal_separation + MARGIN
    squares = shapely.STRtree(
        [shapely.box(x - half, y - half, x + half, y + half) for _, (x, y), _, _ in ahead]
    )
    met: set[int] = set()
    while True:
        obstacles = [ahead[index] for index in sorted(met)]
        own, points = flyer.avoiding(obstacles), [flyer.start, *places]
        home, station = own.way_home(points[-1])
        points.append(own.over(station) if station else points[-1])
        legs = [own.leg(a, b) for a, b in itertools.pairwise(points)]
        path = [points[0].xy]
        for leg, point in zip(legs, points[1:], strict=True):
            path += [*leg.via, point.xy]
        line = shapely.linestrings(path) if len(set(path)) > 1 else shapely.points(path[0])
        if not (more := set(squares.query(line, "intersects").tolist()) - met):
            times = [*(leg.time for leg in legs[:-1]), home]
            times[0] += flyer.takeoff_time
            return Course(legs, times, station, obstacles)
        met |= more


def write_sortie(
    instance: Instance, v: int, route: Route, course: Course, times: Timetable
) -> VehiclePlan:
    flyer, names = instance.flyers[v], instance.mission.sensor_names
    fitted = tuple(names[s] for s in sorted(route.fitting))
    return write_flight(
        flyer, fitted, list(_observations(instance, v, route, times)), course, times
    )


def _observations(instance: Instance, v: int, route: Route, times: Timetable) -> Iterator[Step]:
    names = instance.mission.sensor_names
    for stop, start in zip(route.stops, times.starts, strict=True):
        t = instance.places.task[stop.place]
        target = instance.mission.targets[t]
        units = tuple((names[s], int(count)) for s, count in enumerate(stop.units) if count)
        yield Step(
            "observe",
            start,
            start + stop_time(instance, stop),
            target=target.id,
            place=instance.point(v, stop.place),
            sensors=tuple(name for name, _ in units),
            location=int(stop.place - instance.tasks.first_place[t]) if target.locations else None,
            units=units,
        )


def write_flight(
    flyer: Flyer,
    fitted: tuple[str, ...],
    observations: Sequence[Step],
    course: Course,
    times: Timetable,
) -> VehiclePlan:
    """Adds the take-off, the landing, the legs and the charges."""
    sensors, state, steps = flyer.settled or fitted, flyer.state, []
    if not course.legs:
        return VehiclePlan(flyer.id, (), sensors)
    if state.station is not None:
        aloft = times.departure + flyer.takeoff_time
        steps.append(Step("takeoff", times.departure, aloft, state.station, place=flyer.start))
    station, free = course.station, [flyer.ready, *(s.end for s in (*steps, *observations))][-1]
    arrival = free + course.legs[-1].time
    down = arrival + flyer.travel.landing_time(station)
    landing = Step("land", arrival, down, station, place=flyer.over(station))
    for step, leg in zip((*observations, landing), course.legs, strict=True):
        steps.append(step._replace(via=leg.via, layer=leg.layer))
    since = times.departure - flyer.hovered
    endurance = flyer.travel.type.endurance - flyer.cost(fitted)
    drain = 1 / endurance if endurance > 0 else 0.0
    charged = (step._replace(charge=state.charge - (step.end - since) * drain) for step in steps)
    return VehiclePlan(flyer.id, tuple(charged), sensors)
