"""Plays the mission forward from one mapping event to the next, and lets a method map at each."""

import math

import numpy as np

from uav_mission_planner.airspace.deconfliction.sectors import least_distances
from uav_mission_planner.model.plan import Objective, Plan, VehiclePlan
from uav_mission_planner.model.situation import Visit
from uav_mission_planner.planners.homing import secure_ways_home
from uav_mission_planner.planners.request import MAX_VISITS, Request
from uav_mission_planner.planners.surveil.bounds import Bounds
from uav_mission_planner.planners.surveil.event import Mapper, MappingEvent
from uav_mission_planner.planners.surveil.reasons import unserved_targets
from uav_mission_planner.planners.surveil.valuation import Valuation, value_earned, visits_left
from uav_mission_planner.planners.surveil.watcher import INSTANT, Watch, Watcher, next_mapping_event

SAME_MOMENT = 2e-3  # s; the least time from one start at a target to the next
_REFUSALS_BEFORE_RULING_OUT = 3  # which takes about as long as these did
_EMPTY = 1e-9  # of sensor energy


def plan_with(mapper: Mapper, request: Request) -> Plan:
    day = Day(request)
    day.map_with(mapper)
    return day.as_plan(Bounds(request.mission, request.situation).on_the_mission())


class Day:
    """It begins with the urgent targets served."""

    def __init__(self, request: Request) -> None:
        mission, situation, fleet = request.mission, request.situation, secure_ways_home(request)
        self._mission, self._random = mission, np.random.default_rng(abs(request.seed))
        self._request = request
        self.end = math.inf if mission.duration is None else mission.duration
        self.fleet = fleet
        self.visits: list[Visit] = []
        vehicles = [itinerary.vehicle for itinerary in fleet.itineraries]
        self.watchers = [
            Watcher(
                itinerary,
                situation.vehicles[vehicle.id].sensor_energy,
                fleet.stock,
                fleet.reserved_swaps.get(vehicle.id),
            )
            for itinerary, vehicle in zip(fleet.itineraries, vehicles, strict=True)
        ]
        self.valuation = Valuation(mission, vehicles)
        # Whether a vehicle can fly a surveil is found out only when a method asks for it.
        # What it cannot fly now it cannot fly later either, until it has moved.
        self._possible = np.zeros(self.valuation.value.shape, dtype=bool)
        self._places = np.array([target.xy for target in mission.targets], dtype=float)
        self.in_range = np.ones_like(self._possible)
        """By vehicle, target and sensor: false if its sector lies too far from the target."""
        for v, itinerary in enumerate(fleet.itineraries):
            if sector := itinerary.travel.allocation.sector:
                own = itinerary.vehicle.sensors
                ranges = [own[s].range if s in own else 0.0 for s in self.valuation.sensors]
                away = least_distances(sector, self._places.reshape(-1, 2))
                self.in_range[v] = away[:, None] <= ranges
        self._refusals = [0] * len(vehicles)
        self._free_at, self._waits_until, self._energy_share = np.zeros((3, len(vehicles)))
        for v in range(len(vehicles)):
            self._take_note_of(v)

        self.visits_left = np.array(visits_left(mission, situation.visits), dtype=float)
        self.due_at = np.full(len(mission.targets), -np.inf)
        self._index = {target.id: t for t, target in enumerate(mission.targets)}
        for visit in situation.visits:
            if visit.target in self._index:
                self._rest_after(self._index[visit.target], visit)
        for target_id in dict.fromkeys(situation.urgent):
            self._serve_at_once(target_id, situation.now)

    def map_with(self, mapper: Mapper) -> None:
        now = next_mapping_event(self._mission, self._request.situation.now)
        while now < self.end and self.may_grow():
            self.hold_event(now, mapper)
            now = self.event_after(now)

    def may_grow(self) -> bool:
        self._request.control.end_if_abandoned()
        return len(self.visits) < MAX_VISITS

    def as_plan(self, bound: float | None) -> Plan:
        mission, visits = self._mission, (*self._request.situation.visits, *self.visits)
        return Plan(
            mission.kind,
            self._finish(),
            Objective("value", value_earned(mission, visits), bound),
            unserved_targets(self._request, self.fleet, visits),
        )

    def _serve_at_once(self, target_id: str, now: float) -> None:
        """Gives a target that is due to whoever can begin soonest, each with its best sensor."""
        t = self._index.get(target_id)
        if t is None or self.due_at[t] > now + INSTANT or self.visits_left[t] <= 0:
            return
        target, offers = self._mission.targets[t], []
        for v, watcher in enumerate(self.watchers):
            value = self.valuation.value[v, t]
            for s in sorted(np.flatnonzero(self._possible[v, t]).tolist(), key=lambda s: -value[s]):
                if watch := watcher.best_watch(target, self.valuation.sensors[s], now):
                    offers.append((watch.start, -value[s], v, s, watch))
                    break
        if offers:
            _, _, v, s, watch = min(offers)
            self._fly(v, t, s, watch)

    def _finish(self) -> tuple[VehiclePlan, ...]:
        self.fleet.reserved_swaps = {
            each.itinerary.vehicle.id: each.reserved_swap
            for each in self.watchers
            if each.reserved_swap
        }
        return self.fleet.finish(self._mission)

    def hold_event(self, now: float, mapper: Mapper) -> None:
        for v in np.flatnonzero(self._waits_until <= now).tolist():
            self.send_home(v)
        vehicles = np.flatnonzero(self._free_at <= now + INSTANT)
        targets = np.flatnonzero((self.due_at <= now + INSTANT) & (self.visits_left > 0))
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
            valuation = self.valuation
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
                    self.send_home(v)

    def event_after(self, now: float) -> float:
        """Events at which nothing has changed are skipped, as nothing could be mapped at them."""
        changes = np.concatenate([self._free_at, self.due_at[self.visits_left > 0]])
        coming = changes[changes > now + INSTANT].min(initial=np.inf)
        coming = min(coming, self._waits_until.min(initial=np.inf))
        return next_mapping_event(self._mission, max(float(coming), now + 2 * INSTANT))

    def book(self, v: int, t: int, s: int, swap_at: str | None) -> bool:
        """Adds the surveil at the first event that suits both, with that swap if it can be made."""
        watcher, target = self.watchers[v], self._mission.targets[t]
        sensor, due = self.valuation.sensors[s], float(self.due_at[t])
        if self.visits_left[t] <= 0:
            return False
        now = next_mapping_event(self._mission, watcher.itinerary.time)
        watch = watcher.watch_via(swap_at, target, sensor, now, due) or watcher.best_watch(
            target, sensor, next_mapping_event(self._mission, max(now, due))
        )
        if watch:
            self._fly(v, t, s, watch)
        return watch is not None

    def _start(self, v: int, t: int, s: int, now: float) -> bool:
        target, sensor = self._mission.targets[t], self.valuation.sensors[s]
        watch = self.watchers[v].best_watch(target, sensor, now)
        if watch is None:
            self._possible[v, t, s] = False
            return False
        self._fly(v, t, s, watch)
        return True

    def _fly(self, v: int, t: int, s: int, watch: Watch) -> None:
        visit = self.watchers[v].fly(watch, self._mission.targets[t], self.valuation.sensors[s])
        self.visits.append(visit)
        self.visits_left[t] -= 1
        self._rest_after(t, visit)
        self._take_note_of(v)

    def _rule_out_the_far(self, v: int, now: float) -> bool:
        """Spares a vehicle that is running out of time or battery from trying every target."""
        self._refusals[v] += 1
        if self._mission.idealised or self._refusals[v] != _REFUSALS_BEFORE_RULING_OUT:
            return False
        for s, sensor in enumerate(self.valuation.sensors):
            if self._possible[v, :, s].any():
                self._possible[v, :, s] &= self.watchers[v].might_reach(self._places, sensor, now)
        return True

    def _rest_after(self, t: int, visit: Visit) -> None:
        rested = visit.end + self._mission.targets[t].min_gap
        self.due_at[t] = max(self.due_at[t], rested, visit.start + SAME_MOMENT)

    def send_home(self, v: int) -> None:
        self.watchers[v].go_home()
        self._take_note_of(v)

    def _take_note_of(self, v: int) -> None:
        watcher = self.watchers[v]
        energy, at_first = watcher.sensor_energy, watcher.itinerary.vehicle.sensor_energy
        self._free_at[v], self._waits_until[v] = watcher.itinerary.time, watcher.waits_until
        self._energy_share[v] = energy / at_first if 0 < at_first < math.inf else energy
        self._possible[v], self._refusals[v] = (self.valuation.value[v] > 0) & self.in_range[v], 0
        if energy <= _EMPTY:
            self._possible[v] &= self.valuation.drain[v] == 0
