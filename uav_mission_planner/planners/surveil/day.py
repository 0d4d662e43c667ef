"""Plays the mission forward from one mapping event to the next, and lets a method map at each."""

import math

import numpy as np

from uav_mission_planner.model.plan import Objective, Plan, VehiclePlan
from uav_mission_planner.model.situation import Visit
from uav_mission_planner.planners.homing import muster
from uav_mission_planner.planners.request import MAX_VISITS, Request
from uav_mission_planner.planners.surveil.bounds import Bounds
from uav_mission_planner.planners.surveil.event import Mapper, MappingEvent
from uav_mission_planner.planners.surveil.reasons import unserved_targets
from uav_mission_planner.planners.surveil.valuation import Valuation, value_earned, visits_left
from uav_mission_planner.planners.surveil.watcher import INSTANT, Watch, Watcher, next_mapping_event

_SAME_MOMENT = 2e-3  # s; the least time from one start at a target to the next
_REFUSALS_BEFORE_RULING_OUT = 3  # which takes about as long as these did
_EMPTY = 1e-9  # of sensor energy


def plan_with(mapper: Mapper, request: Request) -> Plan:
    mission, day = request.mission, Day(request)
    for target_id in dict.fromkeys(request.situation.urgent):
        day.serve_at_once(target_id, request.situation.now)
    now = next_mapping_event(mission, request.situation.now)
    while now < day.end and len(day.visits) < MAX_VISITS:
        if request.out_of_time(len(day.visits)):
            break
        day.hold_event(now, mapper)
        now = day.event_after(now)
    visits = (*request.situation.visits, *day.visits)
    bound = Bounds(mission, request.situation).on_the_mission()
    return Plan(
        mission.kind,
        day.finish(),
        Objective("value", value_earned(mission, visits), bound),
        unserved_targets(request, day.fleet, visits),
    )


class Day:
    def __init__(self, request: Request) -> None:
        mission, situation, fleet = request.mission, request.situation, muster(request)
        self._mission, self._random = mission, np.random.default_rng(abs(request.seed))
        self.end = math.inf if mission.duration is None else mission.duration
        self.fleet = fleet
        self.visits: list[Visit] = []
        vehicles = [itinerary.vehicle for itinerary in fleet.itineraries]
        self.watchers = [
            Watcher(
                itinerary,
                situation.vehicles[vehicle.id].sensor_energy,
                fleet.stock,
                fleet.lifelines.get(vehicle.id),
            )
            for itinerary, vehicle in zip(fleet.itineraries, vehicles, strict=True)
        ]
        self._valuation = Valuation(mission, vehicles)
        # Whether a vehicle can fly a surveil is found out only when a method asks for it.
        # What it cannot fly now it cannot fly later either, until it has moved.
        self._possible = np.zeros(self._valuation.value.shape, dtype=bool)
        self._places = np.array([target.xy for target in mission.targets], dtype=float)
        self._refusals = [0] * len(vehicles)
        self._free_at, self._waits_until, self._energy_share = np.zeros((3, len(vehicles)))
        for v in range(len(vehicles)):
            self._take_note_of(v)

        self._visits_left = np.array(visits_left(mission, situation.visits), dtype=float)
        self._due_at = np.full(len(mission.targets), -np.inf)
        self._index = {target.id: t for t, target in enumerate(mission.targets)}
        for visit in situation.visits:
            if visit.target in self._index:
                self._rest_after(self._index[visit.target], visit)

    def serve_at_once(self, target_id: str, now: float) -> None:
        """Gives a target that is due to whoever can begin soonest, each with its best sensor."""
        t = self._index.get(target_id)
        if t is None or self._due_at[t] > now + INSTANT or self._visits_left[t] <= 0:
            return
        target, offers = self._mission.targets[t], []
        for v, watcher in enumerate(self.watchers):
            value = self._valuation.value[v, t]
            for s in sorted(np.flatnonzero(self._possible[v, t]).tolist(), key=lambda s: -value[s]):
                if watch := watcher.best_watch(target, self._valuation.sensors[s], now):
                    offers.append((watch.start, -value[s], v, s, watch))
                    break
        if offers:
            _, _, v, s, watch = min(offers)
            self._fly(v, t, s, watch)

    def finish(self) -> tuple[VehiclePlan, ...]:
        self.fleet.lifelines = {
            each.itinerary.vehicle.id: each.lifeline for each in self.watchers if each.lifeline
        }
        return self.fleet.finish(self._mission)

    def hold_event(self, now: float, mapper: Mapper) -> None:
        for v in np.flatnonzero(self._waits_until <= now).tolist():
            self._send_home(v)
        vehicles = np.flatnonzero(self._free_at <= now + INSTANT)
        targets = np.flatnonzero((self._due_at <= now + INSTANT) & (self._visits_left > 0))
        among = np.ix_(vehicles, targets)
        valid = self._possible[among]
        unmapped = set(vehicles.tolist())

        def try_to_start(v: int, t: int, s: int) -> bool:
            started = self._start(int(vehicles[v]), int(targets[t]), s, now)
            if started:
                unmapped.remove(vehicles[v])
            elif self._rule_out_the_far(int(vehicles[v]), now):
                valid[v] &= self._possible[vehicles[v], targets]
            return started

        if valid.any():
            valuation = self._valuation
            event = MappingEvent(
                valid,
                valuation.value[among],
                valuation.value_per_energy[among],
                valuation.dwell[targets],
                self._energy_share[vehicles],
                1 - now / self.end,
                self._random,
                try_to_start,
            )
            mapper(event)
        if not self._mission.idealised:
            for v in unmapped:
                if self.watchers[v].itinerary.station is None:
                    self._send_home(v)

    def event_after(self, now: float) -> float:
        """Events at which nothing has changed are skipped, as nothing could be mapped at them."""
        changes = np.concatenate([self._free_at, self._due_at[self._visits_left > 0]])
        coming = changes[changes > now + INSTANT].min(initial=np.inf)
        coming = min(coming, self._waits_until.min(initial=np.inf))
        return next_mapping_event(self._mission, max(float(coming), now + 2 * INSTANT))

    def _start(self, v: int, t: int, s: int, now: float) -> bool:
        target, sensor = self._mission.targets[t], self._valuation.sensors[s]
        watch = self.watchers[v].best_watch(target, sensor, now)
        if watch is None:
            self._possible[v, t, s] = False
            return False
        self._fly(v, t, s, watch)
        return True

    def _fly(self, v: int, t: int, s: int, watch: Watch) -> None:
        visit = self.watchers[v].fly(watch, self._mission.targets[t], self._valuation.sensors[s])
        self.visits.append(visit)
        self._visits_left[t] -= 1
        self._rest_after(t, visit)
        self._take_note_of(v)

    def _rule_out_the_far(self, v: int, now: float) -> bool:
        """Spares a vehicle that is running out of time or battery from trying every target."""
        self._refusals[v] += 1
        if self._mission.idealised or self._refusals[v] != _REFUSALS_BEFORE_RULING_OUT:
            return False
        for s, sensor in enumerate(self._valuation.sensors):
            if self._possible[v, :, s].any():
                self._possible[v, :, s] &= self.watchers[v].might_reach(self._places, sensor, now)
        return True

    def _rest_after(self, t: int, visit: Visit) -> None:
        rested = visit.end + self._mission.targets[t].min_gap
        self._due_at[t] = max(self._due_at[t], rested, visit.start + _SAME_MOMENT)

    def _send_home(self, v: int) -> None:
        self.watchers[v].go_home()
        self._take_note_of(v)

    def _take_note_of(self, v: int) -> None:
        watcher = self.watchers[v]
        energy, at_first = watcher.sensor_energy, watcher.itinerary.vehicle.sensor_energy
        self._free_at[v], self._waits_until[v] = watcher.itinerary.time, watcher.waits_until
        self._energy_share[v] = energy / at_first if 0 < at_first < math.inf else energy
        self._possible[v], self._refusals[v] = self._valuation.value[v] > 0, 0
        if energy <= _EMPTY:
            self._possible[v] &= self._valuation.drain[v] == 0
