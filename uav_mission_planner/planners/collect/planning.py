"""Runs a `collect` method, and turns its solution into a plan."""

import math
from collections.abc import Callable, Sequence
from functools import cache

from uav_mission_planner.airspace import routing
from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.model.mission import Mission, Point, Station, Target, Vehicle, VehicleType
from uav_mission_planner.model.plan import Objective, Plan, VehiclePlan
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.planners.collect.instance import Instance, build_instance
from uav_mission_planner.planners.collect.legs import dense_table
from uav_mission_planner.planners.collect.reasons import explain
from uav_mission_planner.planners.collect.settling import settle
from uav_mission_planner.planners.collect.solution import (
    Route,
    Solution,
    Timetable,
    timetable,
    value_of,
)
from uav_mission_planner.planners.collect.sortie import chart, write_flight, write_sortie
from uav_mission_planner.planners.errors import PlannerError
from uav_mission_planner.planners.itinerary import ROUNDING
from uav_mission_planner.planners.request import Request
from uav_mission_planner.planners.sortie_vehicle import SortieVehicle

CollectMethod = Callable[[Instance], Solution]


def plan_with(method: CollectMethod, request: Request) -> Plan:
    instance = build_instance(request)
    solution = method(instance)
    _require_sound(instance, solution.routes)
    sorties = settle(instance, solution.routes)
    routes = [each.route for each in sorties]
    plans = [write_sortie(instance, v, *each) for v, each in enumerate(sorties)]
    plans += map(_straight_home, instance.off_duty)
    order = {vehicle.id: index for index, vehicle in enumerate(request.mission.vehicles)}

    value, bound = instance.value_so_far + value_of(instance, routes), solution.bound
    if bound is not None:
        bound += instance.value_so_far
    is_optimal = bound is not None and math.isclose(value, bound, rel_tol=1e-9, abs_tol=1e-9)
    chosen = {int(instance.places.task[s.place]) for r in solution.routes for s in r.stops}
    return Plan(
        request.mission.kind,
        tuple(sorted(plans, key=lambda plan: order[plan.id])),
        Objective("value", value, value if is_optimal else bound),
        explain(instance, routes, chosen),
        status="optimal" if is_optimal else "feasible",
    )


def _require_sound(instance: Instance, routes: Sequence[Route]) -> None:
    """Settling would quietly cut a faulty route to size. The checker finds the other faults."""
    for v, (uav, route) in enumerate(zip(instance.uavs, routes, strict=True)):
        if not all(instance.places.allowed[v, stop.place] for stop in route.stops):
            raise PlannerError(f"the method sends {uav.id} where it may not go")
        if route.stops and timetable(instance, v, route, slack=ROUNDING) is None:
            raise PlannerError(f"the method's route for {uav.id} is too long or too late")


def _straight_home(uav: SortieVehicle) -> VehiclePlan:
    routing = chart(uav, ())
    times = Timetable(uav.ready, [], uav.ready + routing.times[0])
    return write_flight(uav, (), (), routing, times)


def tiny_instance() -> Instance:
    """For a method to compile its kernels on: the arrays of every instance have the same types."""
    vehicle = Vehicle("any", VehicleType("any", 10.0, 600.0), "base")
    target = Target("any", 100.0, 0.0, dwell=0.0, value=1.0)
    mission = Mission(
        "collect", (Station("base", Point(0.0, 0.0)),), (vehicle,), (target,), {"any": vehicle.type}
    )
    return build_instance(Request(mission, Situation.at_start(mission), allocate(mission)))


@cache
def warm_up() -> None:
    routing.warm_up()
    dense_table(tiny_instance().legs, 0)
