"""What the monitoring methods share: from a request to arrays, and from visits to a plan."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.matrix import OPEN_SKY
from uav_mission_planner.airspace.matrix_kernel import legs_between
from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.model.mission import Target
from uav_mission_planner.model.plan import Objective, Plan, Unserved
from uav_mission_planner.planners.homing import Fleet, secure_ways_home
from uav_mission_planner.planners.monitor.bound import staleness_bound, with_all_charge, with_bound
from uav_mission_planner.planners.monitor.reach import Reach, start_base
from uav_mission_planner.planners.monitor.staleness import staleness, visit_times
from uav_mission_planner.planners.monitor.tables import Tables, build_tables
from uav_mission_planner.planners.monitor.urgent import serve_urgent
from uav_mission_planner.planners.request import NOT_YET, Effort, Request
from uav_mission_planner.planners.roster.slots import Roster
from uav_mission_planner.planners.roster.tidying import bring_home, tidied

NO_SWAP = NO_POINT = -1
NEXT_SLOT = -2
_LONG_PLAN = 50_000  # steps times targets


@dataclass(frozen=True)
class Instance:
    request: Request
    fleet: Fleet
    points: Sequence[Target]
    """The targets that lie in free airspace."""
    tables: Tables
    reach: Reach


class Routes(NamedTuple):
    visits: Sequence[tuple[int, int, int, float]]
    """Vehicle, point (or NO_POINT), the station of a swap before it (or NO_SWAP), and arrival."""
    held_spares: Mapping[int, Sequence[int]]
    """By vehicle: the stations where it may still swap, if it has to on the way to its `end`."""
    roster: Roster | None = None
    """If there is one, NEXT_SLOT stands in place of each swap."""


def is_hurried(request: Request) -> bool:
    """Aircraft wait for a long plan to be mended, and not for what only compares it with others."""
    situation = request.situation
    steps = sum(map(len, situation.intended.values()))
    is_long = bool(situation.deferred) or steps * len(request.mission.targets) > _LONG_PLAN
    return request.effort is Effort.QUICK and is_long


def plan_with(find_routes: Callable[[Instance], Routes], request: Request) -> Plan:
    mission, fleet = request.mission, secure_ways_home(request)
    is_free = Airspace.of(mission).are_free([target.xy for target in mission.targets]).tolist()
    points = [target for target, free in zip(mission.targets, is_free, strict=True) if free]
    # Before the search, which may use up the time.
    with_spares = with_all_charge(mission, request.situation)
    bound = None if is_hurried(request) else staleness_bound(mission, with_spares)
    after_urgent = serve_urgent(request, fleet)
    instance, before, routes = None, [each.copy() for each in fleet.itineraries], Routes([], {})
    if points and fleet.itineraries:
        request.control.end_if_abandoned()
        # Over terrain the tables are most of what aircraft wait for, and they free the GIL.
        threads = 2 if request.effort is Effort.QUICK else request.threads
        tables = build_tables(mission, fleet.itineraries, points, threads)
        request.control.end_if_abandoned()
        instance = Instance(after_urgent, fleet, points, tables, Reach(request, fleet, tables))
        _write_routes(instance, routes := find_routes(instance))
    if mission.is_rostered:
        if routes.roster is None:
            bring_home(request, fleet.itineraries)
        fleet.itineraries = tidied(request, before, fleet.itineraries)
    vehicles = fleet.finish(mission)

    steps = (step for each in fleet.itineraries for step in each.steps)
    seen = visit_times(request.situation, ((s.target, s.start) for s in steps if s.target))
    left = [target for target in mission.targets if target.id not in seen]
    value = staleness(mission.targets, seen, horizon_with(request, fleet))
    unserved = _explained(request, fleet, instance, points, left)
    plan = Plan(mission.kind, vehicles, Objective("staleness", value), unserved)
    return plan if bound is None else with_bound(plan, bound)


def _explained(
    request: Request,
    fleet: Fleet,
    instance: Instance | None,
    points: Sequence[Target],
    left: Sequence[Target],
) -> tuple[Unserved, ...]:
    if request.situation.deferred:
        return tuple(Unserved(target.id, NOT_YET) for target in left)
    airspace, free = Airspace.of(request.mission), {target.id for target in points}
    is_wanted = np.ravel(instance.reach.servable.any(axis=0)).tolist() if instance else []
    out_of_reach = {points[p].id: p for p, wanted in enumerate(is_wanted) if not wanted}
    outbid = fleet.with_absences(_why_passed_over(request, fleet))

    def reason(target: Target) -> str:
        if instance and target.id in out_of_reach:
            return fleet.with_absences(instance.reach.obstacle(out_of_reach[target.id], target))
        return outbid if target.id in free else str(airspace.obstruction(target.xy))

    return tuple(Unserved(target.id, reason(target)) for target in left)


def staleness_of(instance: Instance, routes: Routes) -> float:
    """As the plan would have it, if they were written."""
    request, points = instance.request, instance.points
    planned = ((points[p].id, start) for _, p, _, start in routes.visits if p != NO_POINT)
    seen = visit_times(request.situation, planned)
    return staleness(request.mission.targets, seen, _horizon_of(instance, routes))


def _horizon_of(instance: Instance, routes: Routes) -> float:
    """Whether a held spare is used, which changes the horizon, shows only once they are written."""
    mission, fleet = instance.request.mission, instance.fleet
    swaps = [0] * len(fleet.itineraries)
    if mission.duration is None and any(each.travel.required_end for each in fleet.itineraries):
        fleet = fleet.copy()
        _write_routes(replace(instance, fleet=fleet), routes)
        fleet.finish(mission)
    elif mission.duration is None:
        for v, _, station, _ in routes.visits:
            swaps[v] += station != NO_SWAP
    return horizon_with(instance.request, fleet, swaps)


def _write_routes(instance: Instance, routes: Routes) -> None:
    fleet, stations = instance.fleet, instance.request.mission.stations
    _write_visits(instance, routes)
    for v, held in routes.held_spares.items():
        itinerary = fleet.itineraries[v]
        spares = (stations[station].id for station in held)
        fleet.reserved_swaps[itinerary.vehicle.id] = min(spares, key=itinerary.time_to)


def _write_visits(instance: Instance, routes: Routes) -> None:
    mission, tables = instance.request.mission, instance.tables
    itineraries = instance.fleet.itineraries
    skies = tables.matrix.classes["sky"][tables.vehicle_class].tolist()
    slots = {name: iter(own) for name, own in (routes.roster or {}).items()}
    straight = _are_straight(tables, routes)
    for (v, point, station, arrival), is_straight in zip(routes.visits, straight, strict=True):
        itinerary, target = itineraries[v], instance.points[point]
        if station == NEXT_SLOT:
            if slot := next(slots[itinerary.vehicle.id], None):
                itinerary.begin(slot)
        elif station != NO_SWAP:
            itinerary.swap_at(mission.stations[station].id)
        if point == NO_POINT:
            continue
        if itinerary.station is not None:
            flight = float(tables.out_time[v, start_base(mission, itinerary), point])
            itinerary.wait_until(arrival - flight)
            itinerary.take_off()
            is_straight = False
        place = itinerary.travel.on_layer(target.xy)
        is_straight = is_straight or skies[v] == OPEN_SKY
        via = () if is_straight else itinerary.travel.corners_between(itinerary.place, place)
        end = arrival + itinerary.vehicle.type.service_time
        itinerary.observe(target.id, place, arrival, end, via or ())


def _are_straight(tables: Tables, routes: Routes) -> list[bool]:
    """For each row, whether its point is in sight from the same vehicle's point before."""
    previous, legs = dict[int, int](), []
    for row, (v, point, _, _) in enumerate(routes.visits):
        if point != NO_POINT:
            if v in previous:
                legs.append((row, v, previous[v], point))
            previous[v] = point
    rows, vehicles, starts, ends = np.array(legs, dtype=np.int64).reshape(-1, 4).T
    straight = np.zeros(len(routes.visits), dtype=bool)
    classes = tables.vehicle_class[vehicles]
    straight[rows] = legs_between(tables.matrix, classes, starts, ends).is_straight
    return list(straight.tolist())


def _why_passed_over(request: Request, fleet: Fleet) -> str:
    planned = sum(step.action == "observe" for each in fleet.itineraries for step in each.steps)
    return (
        request.why_work_stopped(planned)
        or "outbid: the flight time that there is goes to other targets"
    )


def horizon_with(request: Request, fleet: Fleet, further_swaps: Sequence[int] = ()) -> float:
    mission, situation = request.mission, request.situation
    if mission.duration is not None:
        return mission.duration
    unused = sum(n * mission.types[name].endurance for (_, name), n in situation.stock.items())
    ends = [situation.now]
    for itinerary, further in zip_longest((*fleet.itineraries, *fleet.off_duty), further_swaps):
        swaps = itinerary.swaps + (further or 0)
        type_, state = itinerary.vehicle.type, situation.vehicles[itinerary.vehicle.id]
        batteries = state.charge + swaps
        ends.append(state.ready_at + batteries * type_.endurance + swaps * type_.swap_time)
        unused -= swaps * type_.endurance
    return max(ends) + max(0.0, unused)
