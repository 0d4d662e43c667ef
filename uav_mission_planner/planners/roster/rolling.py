"""Fills a roster by a method that knows nothing of rosters, on a rolling horizon.

Whenever a slot begins, the method plans one sortie for each vehicle that then has one. Its plan is
followed until the next slot begins.
"""

import math
import time
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.plan import Plan, Step, Unserved
from uav_mission_planner.model.situation import Situation, VehicleState, Visit
from uav_mission_planner.planners.itinerary import ROUNDING, Itinerary
from uav_mission_planner.planners.request import Effort, Request
from uav_mission_planner.planners.roster.slots import Roster, Slot, sorties_in

_TOGETHER = 1.0  # s; slots that begin no further apart share a solve
_SHORTEST_WATCH = 5.0  # s

Sorties = dict[tuple[str, int], list[Step]]
"""By vehicle and slot, the take-off and the observations."""


@dataclass
class _Open:
    """A slot that is being filled."""

    slot: Slot
    itinerary: Itinerary
    intended: Sequence[Step] = ()
    steps: list[Step] = field(default_factory=list)
    is_full: bool = False


def itinerary_in(slot: Slot, vehicle: Itinerary) -> Itinerary:
    """With just the charge that the slot allows it to use."""
    travel = vehicle.travel
    charge = travel.mission.safety.reserve + travel.energy.charge_for(slot.length)
    state = VehicleState(slot.earliest, slot.origin, vehicle.place, charge, math.inf)
    return Itinerary(travel, state, slot.earliest)


def way_down(itinerary: Itinerary, slot: Slot, step: Step) -> float:
    """The seconds from the end of `step` until it stands where the slot ends."""
    travel, place = itinerary.travel, step.place or itinerary.place
    goal = slot.destination
    return travel.time_to_land(place, goal) if goal else travel.way_home(place)[0]


class Rolling:
    def __init__(
        self, request: Request, fleet: Sequence[Itinerary], method: Callable[[Request], Plan]
    ) -> None:
        self._request, self._method = request, method
        self._fleet = {each.vehicle.id: each for each in fleet}
        self._states, self._visits = dict(request.situation.vehicles), [*request.situation.visits]
        self._urgent = request.situation.urgent
        self.reasons: dict[str, Unserved] = {}
        """The first that the method gave for leaving each target out."""

    def fill(self, roster: Roster, taken: Sorties, left_out: Collection[str]) -> Sorties:
        """The slots that are not `taken`, with the targets that are not `left_out`."""
        mission = self._request.mission
        plain = replace(
            mission,
            stations=tuple(replace(s, chargers={}, crew=None) for s in mission.stations),
            targets=tuple(
                replace(t, max_gap=math.inf) for t in mission.targets if t.id not in left_out
            ),
        )
        for (name, _), steps in taken.items():
            self._use_sensors(name, steps)
        free = {
            (name, n): _Open(slot, itinerary_in(slot, self._fleet[name]))
            for name, slots in roster.items()
            for n, slot in enumerate(slots)
            if (name, n) not in taken
        }
        self._adopt(free)
        times = _rounds(each.slot.start for each in free.values())
        for count, (since, until) in enumerate(pairwise([*times, math.inf])):
            under_way = {
                name: each
                for (name, _), each in free.items()
                if each.slot.start <= since + _TOGETHER
                and since < each.slot.due
                and not each.is_full
            }
            if under_way and plain.targets:
                self._plan(plain, under_way, since, until, 1 / (len(times) - count))
        return taken | {key: each.steps for key, each in free.items() if each.steps}

    def _adopt(self, free: Mapping[tuple[str, int], _Open]) -> None:
        for name, steps in self._request.situation.intended.items():
            for n, sortie in enumerate(sorties_in(steps)):
                if (name, n) in free:
                    free[name, n].intended = sortie

    def _plan(
        self,
        plain: Mission,
        under_way: Mapping[str, _Open],
        since: float,
        until: float,
        share: float,
    ) -> None:
        request, clock = self._request, time.perf_counter()
        states = {name: self._state(name, each, since) for name, each in under_way.items()}
        if not (states := {name: state for name, state in states.items() if state}):
            return
        ends = {name: under_way[name].slot.destination for name in states}
        last = max(under_way[name].slot.due for name in states)
        mission = replace(
            plain,
            vehicles=tuple(replace(v, end=ends.get(v.id) or v.end) for v in plain.vehicles),
            duration=plain.duration and min(plain.duration, last),
        )
        intended = {name: tuple(under_way[name].intended) for name in states}
        visits = self._binding(plain, since)
        plan = self._method(
            replace(
                request,
                mission=mission,
                situation=Situation(since, states, {}, visits, self._urgent, intended),
                deadline=clock + min(1.0, 3 * share) * (request.deadline - clock),
                effort=Effort.BACKGROUND if request.effort is Effort.FULL else Effort.QUICK,
            )
        )
        self.reasons = {each.target: each for each in plan.unserved} | self.reasons
        for vehicle in plan.vehicles:
            self._follow(
                vehicle.id, under_way[vehicle.id], next(sorties_in(vehicle.steps), []), until
            )

    def _state(self, name: str, open_: _Open, since: float) -> VehicleState | None:
        """None if it has no time left but to get down."""
        itinerary, slot = open_.itinerary, open_.slot
        if itinerary.station is not None:
            itinerary.wait_until(max(since, slot.start))
        travel, left = itinerary.travel, min(itinerary.flight_time, slot.due - itinerary.time)
        goals = [slot.destination] if slot.destination else travel.final_stations()
        if not left + ROUNDING / 2 >= min(map(itinerary.time_to, goals), default=math.inf):
            return None
        charge = travel.mission.safety.reserve + travel.energy.charge_for(left)
        state = replace(self._states[name], station=itinerary.station, place=itinerary.place)
        return replace(state, ready_at=itinerary.time, charge=charge)

    def _follow(self, name: str, open_: _Open, sortie: Sequence[Step], until: float) -> None:
        itinerary, slot, kept = open_.itinerary, open_.slot, list[Step]()
        open_.intended, time_now = (), itinerary.time
        for index, step in enumerate(sortie):
            is_later = step.start >= until if step.action == "takeoff" else time_now >= until
            # A watch that was broken off for the battery's sake has to be the last.
            if step.action == "land" and (kept[1:] or itinerary.station is None):
                open_.is_full = not is_later or bool(kept)
            if step.action == "land" or (is_later and not (kept and kept[-1].action == "takeoff")):
                open_.intended = sortie[index:]
                break
            late = step.end + way_down(itinerary, slot, step) - slot.due
            if step.target and late > ROUNDING:
                if step.sensors and step.end - late >= step.start + _SHORTEST_WATCH:
                    kept.append(step._replace(end=step.end - late))
                open_.is_full = True
                break
            kept.append(step)
            time_now = step.end
        for step in kept if any(step.target for step in kept) else ():
            itinerary.follow(step)
            open_.steps.append(step)
            self._note(name, step)

    def _note(self, name: str, step: Step) -> None:
        if step.target:
            sensor = next(iter(step.sensors), None)
            self._visits.append(Visit(step.target, name, step.start, step.end, sensor))
            self._states[name] = replace(self._states[name], last_target=step.target)
            self._urgent = tuple(each for each in self._urgent if each != step.target)
            self._use_sensors(name, [step])

    def _use_sensors(self, name: str, steps: Iterable[Step]) -> None:
        state, sensors = self._states[name], self._fleet[name].vehicle.sensors
        used = sum(sensors[n].drain_per_hour * (s.end - s.start) for s in steps for n in s.sensors)
        self._states[name] = replace(
            state, sensor_energy=max(0.0, state.sensor_energy - used / 3600)
        )

    def _binding(self, mission: Mission, since: float) -> tuple[Visit, ...]:
        """Of the visits that are over, only the last to each target matters, unless all count."""
        counted = {target.id for target in mission.targets if target.max_visits is not None}
        latest, others = dict[str, Visit](), []
        for visit in sorted(self._visits, key=lambda visit: visit.end):
            if visit.end >= since or visit.target in counted:
                others.append(visit)
            elif visit.target in mission.target_by_id:
                latest[visit.target] = visit
        self._visits = [*latest.values(), *others]
        return tuple(self._visits)


def _rounds(starts: Iterable[float]) -> list[float]:
    times: list[float] = []
    for start in sorted(starts):
        times += [start] if not times or start > times[-1] + _TOGETHER else []
    return times
