"""Turns a schedule into steps, and reckons what they cost."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from uav_mission_planner.model.cooperation import Level
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.plan import Objective, Plan, Step, Unserved, VehiclePlan
from uav_mission_planner.planners.cooperate import levels
from uav_mission_planner.planners.cooperate.instance import Route
from uav_mission_planner.planners.cooperate.legs import BASE, Legs, burn_of
from uav_mission_planner.planners.cooperate.task_set import Answer, Schedule, TaskSet


class Totals(NamedTuple):
    """In the order of the weights."""

    vehicles: int
    fuel: float
    finish: float


def write_plan(task_set: TaskSet, answer: Answer, unserved: Sequence[Unserved] = ()) -> Plan:
    assert answer.schedule is not None
    mission = task_set.mission
    vehicles, totals = write_sorties(task_set, answer.schedule)
    cost = cost_of(mission, totals).value
    # The solver knows nothing of the hovering before the plan begins, which all plans share.
    gap = 0.0 if answer.is_proven else max(0.0, answer.schedule.cost - answer.bound)
    return Plan(
        mission.kind,
        vehicles,
        Objective("cost", cost, max(0.0, cost - gap) if math.isfinite(gap) else None),
        tuple(unserved),
        status="optimal" if answer.is_proven else "feasible",
        level=mission.level,
    )


def write_sorties(task_set: TaskSet, schedule: Schedule) -> tuple[tuple[VehiclePlan, ...], Totals]:
    plans, fuel = [], 0.0
    for legs, route in zip(task_set.fleet.legs, schedule.routes, strict=True):
        steps, burnt = write_sortie(task_set, legs, route, schedule.starts)
        plans.append(VehiclePlan(legs.uav.id, tuple(steps)))
        fuel += burnt
    return tuple(plans), totals_of(plans, fuel)


def totals_of(plans: Sequence[VehiclePlan], fuel: float) -> Totals:
    landings = [each.steps[-1].end for each in plans if each.steps]
    return Totals(len(landings), fuel, max(landings, default=0.0))


def cost_of(mission: Mission, totals: Totals) -> Objective:
    terms = zip(levels.weights(mission), totals, strict=True)
    return Objective("cost", sum(weight * total for weight, total in terms))


def write_sortie(
    task_set: TaskSet, legs: Legs, route: Route, starts: Mapping[str, float]
) -> tuple[list[Step], float]:
    uav, steps = legs.uav, list[Step]()
    if not route.stops and legs.home is None:
        return steps, 0.0
    clock, burnt = uav.ready, uav.hovered * burn_of(uav)

    def add(step: Step, fuel: float) -> None:
        nonlocal clock, burnt
        clock, burnt = step.end, burnt + fuel
        charge = uav.state.charge - burnt / uav.travel.vehicle.fuel
        steps.append(step._replace(charge=charge if task_set.mission.level >= Level.FUEL else None))

    tasks = [task_set.tasks[legs.stops[stop].task] for stop in route.stops]
    if (station := uav.state.station) is not None:
        if tasks:
            out = float(legs.time[BASE, route.stops[0], route.modes[0]])
            clock = max(clock, starts[tasks[0].id] - out)
        takeoff = Step("takeoff", clock, clock + uav.takeoff_time, station, place=uav.start)
        add(takeoff, uav.takeoff_time * burn_of(uav, "climb"))
    for n, (start, end) in enumerate(pairwise((BASE, *route.stops, BASE))):
        leg, profile = legs.flown(start, end, route.modes[n])
        arrival, fuel = clock + leg.time, leg.time * burn_of(uav, profile)
        if end == BASE:
            station = legs.station_after(start)
            stay = uav.travel.landing_time(station)
            step = Step("land", arrival, arrival + stay, station, place=uav.over(station))
            fuel += stay * burn_of(uav, "descend")
        else:
            stop, task = legs.stops[end], tasks[n]
            begins = max(arrival, float(starts[task.id]))
            sensors = () if stop.sensor is None else (stop.sensor,)
            step = Step(
                "observe", begins, begins + task.dwell, None, task.id, stop.place, (), sensors
            )
            fuel += (begins - arrival) * burn_of(uav) + task.dwell * stop.burn
        add(step._replace(via=leg.via, layer=leg.layer, profile=profile), fuel)
    return steps, burnt
