"""One vehicle's route on the legs that it will really fly, and as steps."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import shapely

from uav_mission_planner.airspace.deconfliction.corridors import LayeredLeg
from uav_mission_planner.airspace.deconfliction.reservation import Reservation, half_width
from uav_mission_planner.model.mission import Point
from uav_mission_planner.model.plan import Step, VehiclePlan
from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.collect.solution import Route, Timetable, stop_time
from uav_mission_planner.planners.sortie_vehicle import SortieVehicle


class Routing(NamedTuple):
    """Empty for a vehicle that stays on the ground, and infinitely long if there is no way."""

    legs: Sequence[LayeredLeg]
    times: Sequence[float]
    """Of the legs, with the take-off and the landing."""
    station: str
    flown_round: Sequence[Reservation] = ()


def chart(
    uav: SortieVehicle, places: Sequence[Point], corridors: Sequence[Reservation] = ()
) -> Routing:
    """Only the corridors that a leg would meet become obstacles, to keep the airspace simple."""
    if uav.may_stay and not places:
        return Routing((), [0.0], "")
    mission, allocation = uav.travel.mission, uav.travel.allocation
    ahead = [each for each in corridors if each.is_in_the_way_of(mission, uav.id, allocation)]
    half = half_width(mission)
    squares = shapely.STRtree(
        [
            shapely.box(x - half, y - half, x + half, y + half)
            for x, y in (each.place for each in ahead)
        ]
    )
    met: set[int] = set()
    while True:
        obstacles = [ahead[index] for index in sorted(met)]
        own, points = uav.avoiding(obstacles), [uav.start, *places]
        home, station = own.way_home(points[-1])
        points.append(own.over(station) if station else points[-1])
        legs = [own.leg(a, b) for a, b in itertools.pairwise(points)]
        path = [points[0].xy]
        for leg, point in zip(legs, points[1:], strict=True):
            path += [*leg.via, point.xy]
        line = shapely.linestrings(path) if len(set(path)) > 1 else shapely.points(path[0])
        if not (more := set(squares.query(line, "intersects").tolist()) - met):
            times = [*(leg.time for leg in legs[:-1]), home]
            times[0] += uav.takeoff_time
            return Routing(legs, times, station, obstacles)
        met |= more


def write_sortie(
    instance: Instance, v: int, route: Route, routing: Routing, times: Timetable
) -> VehiclePlan:
    uav, names = instance.uavs[v], instance.mission.sensor_names
    fitted = tuple(names[s] for s in sorted(route.fitting))
    return write_flight(uav, fitted, list(_observations(instance, v, route, times)), routing, times)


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
    uav: SortieVehicle,
    fitted: tuple[str, ...],
    observations: Sequence[Step],
    routing: Routing,
    times: Timetable,
) -> VehiclePlan:
    """Adds the take-off, the landing, the legs and the charges."""
    sensors, state, steps = uav.settled or fitted, uav.state, []
    if not routing.legs:
        return VehiclePlan(uav.id, (), sensors)
    if state.station is not None:
        aloft = times.departure + uav.takeoff_time
        steps.append(Step("takeoff", times.departure, aloft, state.station, place=uav.start))
    station, free = routing.station, [uav.ready, *(s.end for s in (*steps, *observations))][-1]
    arrival = free + routing.legs[-1].time
    down = arrival + uav.travel.landing_time(station)
    landing = Step("land", arrival, down, station, place=uav.over(station))
    for step, leg in zip((*observations, landing), routing.legs, strict=True):
        steps.append(step._replace(via=leg.via, layer=leg.layer))
    since = times.departure - uav.hovered
    endurance = uav.travel.energy.laden_endurance(uav.cost(fitted))
    drain = 1 / endurance if endurance > 0 else 0.0
    charged = (step._replace(charge=state.charge - (step.end - since) * drain) for step in steps)
    return VehiclePlan(uav.id, tuple(charged), sensors)
