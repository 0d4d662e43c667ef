"""IDIH-Reserve (Mersheeva and Friedrich, 2015): insertion, with reservations of batteries."""

import math
import time
from functools import cache

import numpy as np

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.model.mission import Mission, Point, Station, Target, Vehicle, VehicleType
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.planners.monitor import insertion_kernel as kernel
from uav_mission_planner.planners.monitor import insertion_state
from uav_mission_planner.planners.monitor.sorties import Instance, Routes, plan_with
from uav_mission_planner.planners.request import Effort, Request

_INSERTIONS_BETWEEN_LOOKS_AT_THE_CLOCK = 300


def plan(request: Request) -> Plan:
    return plan_with(find_routes, request)


def find_routes(instance: Instance, until: float = math.inf) -> Routes:
    """As a rival that can be done without, it ends at `until`, by `time.perf_counter`."""
    tables, rules = instance.tables, insertion_state.rules_of(instance)
    fleet, spares = insertion_state.vehicles_of(instance), insertion_state.spares_of(instance)
    log = insertion_state.log_of(instance)
    first = int(log.rows[0])
    kernel.make_first_reservations(tables, rules, fleet, spares)
    more = True
    while more and time.perf_counter() < until:
        instance.request.control.end_if_abandoned()
        more = kernel.insert_visits(
            tables, rules, fleet, spares, log, _INSERTIONS_BETWEEN_LOOKS_AT_THE_CLOCK
        )
    columns = (log.vehicle, log.point, log.station, log.start)
    return Routes(
        list(zip(*(column[first : log.rows[0]].tolist() for column in columns), strict=True)),
        {v: np.flatnonzero(row).tolist() for v, row in enumerate(spares.reserved) if row.any()},
    )


@cache
def warm_up() -> None:
    """Compiles the kernel, or loads it."""
    plan(small_request())


def small_request() -> Request:
    """One that takes no time, but calls on every kernel."""
    type_ = VehicleType("any", speed=10, endurance=200)
    mission = Mission(
        "monitor",
        (Station("base", Point(0, 0)),),
        (Vehicle("vehicle", type_, "base"),),
        tuple(Target(str(n), 50.0 * n, 50.0) for n in range(6)),
        {type_.name: type_},
    )
    return Request(mission, Situation.at_start(mission), allocate(mission), effort=Effort.QUICK)
