"""Plans several sorties a vehicle, round by round, with a method that plans one.

Each round takes the best of what the earlier ones have left, so nothing is proven of the whole.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

from uav_mission_planner.ground.depot import Depot
from uav_mission_planner.model.batteries import Spare, first_batteries
from uav_mission_planner.model.mission import Mission, Point
from uav_mission_planner.model.plan import Plan, Step, VehiclePlan
from uav_mission_planner.model.situation import Situation, VehicleState, Visit
from uav_mission_planner.planners.request import Effort, Request

_SHARE_OF_A_ROUND = 0.4  # of the time that is left

_Steps = Mapping[str, Sequence[Step]]


def has_rounds(request: Request) -> bool:
    """In flight, the executive asks for each further sortie when its vehicle has landed."""
    vehicles = request.mission.vehicles
    return not request.situation.is_under_way and any(v.type.max_sorties > 1 for v in vehicles)


def plan_in_rounds(request: Request, method: Callable[[Request], Plan]) -> Plan:
    mission, situation = request.mission, request.situation
    first = last = method(request.with_share_of_time(_SHARE_OF_A_ROUND))
    steps = {each.id: list(each.steps) for each in first.vehicles}
    ground = _Ground(mission)
    while last.unserved and last.has_visits:
        states = {name: _after(swap, mission) for name, swap in ground.offer(steps).items()}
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
        for name, swap in ground.book(steps, flying).items():
            steps[name] += [swap._replace(sensors=flying[name].sensors), *flying[name].steps]
    if all(len(steps[each.id]) == len(each.steps) for each in first.vehicles):
        return replace(first, objective=None, status="feasible") if first.unserved else first
    vehicles = (
        VehiclePlan(each.id, tuple(steps[each.id]), each.sensors) for each in first.vehicles
    )
    return Plan(mission.kind, tuple(vehicles), unserved=last.unserved)


class _Ground:
    """The swaps between the rounds."""

    def __init__(self, mission: Mission) -> None:
        self._on_board, spares = first_batteries(mission)
        self._mission, self._depot, self._since = mission, Depot(mission, spares), 0.0
        stocks = (each.stock or math.inf for each in mission.payloads.values())
        self._is_scarce = min(stocks, default=math.inf) < len(mission.vehicles)

    def offer(self, steps: _Steps) -> dict[str, Step]:
        """A swap for each vehicle that may fly again. None is booked yet."""
        types = {name: self._mission.vehicle_by_id[name].type for name in steps}
        flown = {name: sum(step.action == "land" for step in own) for name, own in steps.items()}
        names = [name for name in steps if 0 < flown[name] < types[name].max_sorties]
        return self._swaps(self._depot.copy(), steps, names)

    def book(self, steps: _Steps, names: Collection[str]) -> dict[str, Step]:
        """For some of those that had an offer, and no later than that."""
        swaps = self._swaps(self._depot, steps, names)
        self._on_board |= {name: str(swap.battery) for name, swap in swaps.items()}
        self._since = max([self._since, *(steps[name][-1].end for name in swaps)])
        if self._mission.is_rostered:
            return swaps
        return {name: swap._replace(battery=None, unloads_at=None) for name, swap in swaps.items()}

    def _swaps(self, depot: Depot, steps: _Steps, names: Collection[str]) -> dict[str, Step]:
        # The books go forward in time, and scarce payloads change hands only once all have landed.
        since = max(
            [self._since, *(own[-1].end for own in steps.values() if own and self._is_scarce)]
        )
        swaps, last = {}, self._mission.duration or math.inf
        for name in sorted(names, key=lambda name: steps[name][-1].end):
            type_, landing = self._mission.vehicle_by_id[name].type, steps[name][-1]
            at = (str(landing.station), type_.name, landing.charge or 0.0, max(since, landing.end))
            if swap := depot.full_swap(Spare(self._on_board[name], *at), last - type_.swap_time):
                swaps[name] = swap
        return swaps


def _after(swap: Step, mission: Mission) -> VehicleState:
    place = mission.station_by_id[str(swap.station)].place
    return VehicleState(swap.end, swap.station, place, 1.0, math.inf)


def _path_after(steps: Sequence[Step], time: float) -> tuple[Point, ...]:
    """The corners of the sorties that are not over by then."""
    over = max(
        (n + 1 for n, s in enumerate(steps) if s.action == "land" and s.end <= time), default=0
    )
    return tuple(corner for step in steps[over:] if step.place for corner in step.waypoints())
