"""Makes a method's routes flyable together, once it is known where each vehicle changes height.

A stop whose corridor is too near another's moves to another location, or goes. Then the legs are
led round the corridors that are left, and a route that no longer fits gives up what is worth least.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from uav_mission_planner.airspace.deconfliction.corridors import clash, corridor_to
from uav_mission_planner.airspace.deconfliction.reservation import Reservation, clearance
from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.collect.solution import (
    Route,
    Stop,
    Timetable,
    stop_time,
    stop_value,
    timetable,
)
from uav_mission_planner.planners.collect.sortie import Routing, chart
from uav_mission_planner.planners.errors import PlannerError
from uav_mission_planner.planners.itinerary import ROUNDING

_WINDOW_MARGIN = 30.0  # s that a real vehicle keeps in hand, rather than leave at the last moment
_CUTS_TRIED = 8  # each costs a charting


class Sortie(NamedTuple):
    route: Route
    routing: Routing
    times: Timetable


def settle(instance: Instance, chosen: Sequence[Route]) -> list[Sortie]:
    in_layers = any(each.in_layers for each in instance.uavs)
    routes = _without_clashes(instance, chosen) if in_layers else list(chosen)
    while True:
        sorties, before = [], list(routes)
        for v in range(len(routes)):
            corridors = _corridors(instance, routes) if in_layers else []
            while (sortie := _fly(instance, v, routes[v], corridors)) is None and routes[v].stops:
                routes[v] = _cut(instance, v, routes[v], corridors)
            if sortie is None:
                _clear_way_home(instance, v, routes, corridors)
            else:
                sorties.append(sortie)
        # Corridors that have gone need no detours any more.
        if routes == before or not in_layers:
            return sorties


def _corridor(instance: Instance, v: int, stop: Stop) -> Reservation:
    uav = instance.uavs[v]
    return corridor_to(uav.id, uav.travel.allocation, instance.point(v, stop.place))


def _corridors(instance: Instance, routes: Sequence[Route]) -> list[Reservation]:
    corridors = (
        _corridor(instance, v, stop) for v, route in enumerate(routes) for stop in route.stops
    )
    return [corridor for corridor in corridors if corridor.leaves_its_layer]


def _without_clashes(instance: Instance, routes: Sequence[Route]) -> list[Route]:
    """The more valuable stop keeps its place."""
    mission, size = instance.mission, clearance(instance.mission)
    grid: dict[tuple[float, float], list[Reservation]] = defaultdict(list)
    kept: list[dict[int, Stop]] = [{} for _ in routes]
    stops = [(v, n, stop) for v, route in enumerate(routes) for n, stop in enumerate(route.stops)]
    for v, n, stop in sorted(stops, key=lambda each: -stop_value(instance, each[0], each[2])):
        for option in (stop, *_alternatives(instance, v, stop)):
            corridor = _corridor(instance, v, option)
            x, y = corridor.place[0] // size, corridor.place[1] // size
            cells = product((x - 1, x, x + 1), (y - 1, y, y + 1))
            if not any(clash(mission, corridor, c) for at in cells for c in grid.get(at, ())):
                grid[x, y].append(corridor)
                kept[v][n] = option
                break
    return [
        route._replace(stops=tuple(own[n] for n in sorted(own)))
        for route, own in zip(routes, kept, strict=True)
    ]


def _alternatives(instance: Instance, v: int, stop: Stop) -> list[Stop]:
    places = instance.places
    others = (p for p in instance.places_of(places.task[stop.place]) if p != stop.place)
    usable = [p for p in others if places.allowed[v, p] and places.value[v, p] > 0]
    return [Stop(p, stop.units) for p in sorted(usable, key=lambda p: -places.value[v, p])]


def _fly(
    instance: Instance, v: int, route: Route, corridors: Sequence[Reservation]
) -> Sortie | None:
    """Sensors that no stop uses stay on the ground."""
    used = {s for stop in route.stops for s, count in enumerate(stop.units) if count}
    route = route._replace(fitting=tuple(s for s in route.fitting if s in used))
    points = [instance.point(v, stop.place) for stop in route.stops]
    routing = chart(instance.uavs[v], points, corridors)
    margin = 0.0 if instance.mission.idealised else _WINDOW_MARGIN
    times = timetable(instance, v, route, routing.times, slack=ROUNDING, margin=margin)
    return None if times is None else Sortie(route, routing, times)


def _cut(instance: Instance, v: int, route: Route, corridors: Sequence[Reservation]) -> Route:
    """The cheapest cut that is enough; or else the cheapest whole stop, and more will follow."""
    cuts = sorted(_cuts(instance, v, route), key=lambda cut: cut[0])
    for _, shorter in cuts[:_CUTS_TRIED]:
        if _fly(instance, v, shorter, corridors) is not None:
            return shorter
    return next(each for _, each in cuts if len(each.stops) < len(route.stops))


def _cuts(instance: Instance, v: int, route: Route) -> Iterator[tuple[float, Route]]:
    """Without one stop, or without the units that end one; each with the value that it loses."""
    for n, stop in enumerate(route.stops):
        before, after = route.stops[:n], route.stops[n + 1 :]
        worth, stay = stop_value(instance, v, stop), stop_time(instance, stop)
        yield worth, route._replace(stops=before + after)
        times = instance.tasks.unit_time[instance.places.task[stop.place]]
        units = (count - bool(0 < stay <= count * times[s]) for s, count in enumerate(stop.units))
        briefer = Stop(stop.place, tuple(units))
        if any(briefer.units) and stop_time(instance, briefer) < stay:
            loss = worth - stop_value(instance, v, briefer)
            yield loss, route._replace(stops=(*before, briefer, *after))


def _clear_way_home(
    instance: Instance, v: int, routes: list[Route], corridors: Sequence[Reservation]
) -> None:
    """A vehicle that cannot even get home goes before the least of the stops in its way."""
    uav = instance.uavs[v]
    in_the_way = set(chart(uav, (), corridors).flown_round)
    blocking = [
        (stop_value(instance, w, stop), w, stop)
        for w, route in enumerate(routes)
        for stop in route.stops
        if _corridor(instance, w, stop) in in_the_way
    ]
    if not blocking:
        raise PlannerError(f"{uav.id} has lost its way home")
    _, w, dropped = min(blocking)
    routes[w] = routes[w]._replace(stops=tuple(s for s in routes[w].stops if s != dropped))
