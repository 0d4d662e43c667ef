"""Plans several sorties a vehicle, round by round, with a method that plans one.

Each round takes the best of what the earlier ones have left, so nothing is proven of the whole.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from uav_mission_planner.ground.depot import Depot
from uav_mission_planner.model.batteries import Spare, first_batteries
from uav_mission_planner.model.mission import Mission, Point
from uav_mission_planner.model.plan import Plan, Step, VehiclePlan
from uav_mission_planner.model.situation import Situation, VehicleState, Visit
from uav_mission_planner.planners.request import Effort, Request

_SHARE_OF_A_ROUND = 0.4  # of the time that is left


def has_rounds(request: Request) -> bool:
    """In flight, the executive asks for each further sortie when its vehicle has landed."""
    vehicles = request.mission.vehicles
    return not request.situation.is_under_way and any(v.type.max_sorties > 1 for v in vehicles)


def plan_in_rounds(request: Request, method: Callable[[Request], Plan]) -> Plan:
    mission, situation = request.mission, request.situation
    first = last = method(request.with_share_of_time(_SHARE_OF_A_ROUND))
    steps = {each.id: list(each.steps) for each in first.vehicles}
    spares = first_batteries(mission)[1]
    while last.unserved and last.has_visits and not request.out_of_time(0):
        depot, swaps = _swaps(mission, spares, steps)
        states = {name: _after(swap, mission) for name, swap in swaps.items()}
        if not states:
            break
        visits = (
            Visit(s.target, name, s.start, s.end, None, s.location, s.units)
            for name, own in steps.items()
            for s in own
            if s.target
        )
        soonest = min(state.ready_at for state in states.values())
        going_on = Situation(
            situation.now,
            states,
            {},
            tuple(visits),
            reservations={name: _path_after(own, soonest) for name, own in steps.items()},
            is_after_the_go=True,
            sorties_done=dict.fromkeys(states, 1),
        )
        effort = Effort.BACKGROUND if request.effort is Effort.FULL else request.effort
        last = method(
            replace(
                request.with_share_of_time(_SHARE_OF_A_ROUND), situation=going_on, effort=effort
            )
        )
        flying = {each.id: each for each in last.vehicles if any(s.target for s in each.steps)}
        for name, each in flying.items():
            steps[name] += [swaps[name]._replace(sensors=each.sensors, battery=None), *each.steps]
        unused = {swap.battery for name, swap in swaps.items() if name not in flying}
        held = (spare for shelf in depot.shelves.values() for spare in shelf.spares)
        spares = tuple(s._replace(until=math.inf) if s.battery in unused else s for s in held)
    if all(len(steps[each.id]) == len(each.steps) for each in first.vehicles):
        return replace(first, objective=None, status="feasible") if first.unserved else first
    vehicles = (
        VehiclePlan(each.id, tuple(steps[each.id]), each.sensors) for each in first.vehicles
    )
    return Plan(mission.kind, tuple(vehicles), unserved=last.unserved)


def _swaps(
    mission: Mission, spares: Sequence[Spare], steps: Mapping[str, Sequence[Step]]
) -> tuple[Depot, dict[str, Step]]:
    """For each vehicle that has landed and may fly again. Scarce payloads wait for all to land."""
    stations = tuple(replace(each, chargers={}) for each in mission.stations)
    depot, swaps = Depot(replace(mission, stations=stations), spares), {}
    landings = {name: own[-1] for name, own in steps.items() if own}
    is_scarce = any(
        (p.stock or math.inf) < len(mission.vehicles) for p in mission.payloads.values()
    )
    all_down = max((each.end for each in landings.values()), default=0.0) if is_scarce else 0.0
    for name in sorted(landings, key=lambda name: landings[name].end):
        type_, landing = mission.vehicle_by_id[name].type, landings[name]
        if sum(step.action == "land" for step in steps[name]) < type_.max_sorties:
            since = max(all_down, landing.end)
            none = Spare("", str(landing.station), type_.name, 0.0, since)
            times = (since, (mission.duration or math.inf) - type_.swap_time)
            if swap := depot.swap(none, times, 1.0, 1.0, 0.0):
                swaps[name] = swap
    return depot, swaps


def _after(swap: Step, mission: Mission) -> VehicleState:
    place = mission.station_by_id[str(swap.station)].place
    return VehicleState(swap.end, swap.station, place, 1.0, math.inf)


def _path_after(steps: Sequence[Step], time: float) -> tuple[Point, ...]:
    """The corners of the sorties that are not over by then."""
    over = max(
        (n + 1 for n, s in enumerate(steps) if s.action == "land" and s.end <= time), default=0
    )
    return tuple(
        corner
        for step in steps[over:]
        if step.place
        for corner in (*(Point(*xy, step.layer or step.place.alt) for xy in step.via), step.place)
    )
