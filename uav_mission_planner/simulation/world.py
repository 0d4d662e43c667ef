"""Everything on the far side of the radio: aircraft, crew, scripted events and ground truth."""

import math
import random
from collections import deque
from collections.abc import Collection, Sequence
from functools import partial

from uav_mission_planner.airspace.admission import admitted
from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.mavlink.bridge import system_ids
from uav_mission_planner.model import events
from uav_mission_planner.model.mission import XY, Mission
from uav_mission_planner.model.operator import Activity, Command, FleetStatus
from uav_mission_planner.model.report import Report
from uav_mission_planner.simulation import habits
from uav_mission_planner.simulation.airframe import Airframe
from uav_mission_planner.simulation.autopilot import Autopilot
from uav_mission_planner.simulation.charging import Charging
from uav_mission_planner.simulation.conditions import Conditions, Disturbances
from uav_mission_planner.simulation.crew import Crew, set_up
from uav_mission_planner.simulation.referees import Referee
from uav_mission_planner.simulation.traffic import RECEIVER
from uav_mission_planner.simulation.truth import Truth

LONGEST_STRIDE = 10.0  # s; a longer gap in a vehicle's telemetry would cost it its go
SHORT_STRIDE = 2.5  # s; no estimator takes such a gap for an outage
_CALM_AFTER = 8.0  # s of ticks after anything has happened, for the other side to react
_BATTERY_SPREAD = 0.02
_PILOT_HOVERS_FOR = 20.0  # s, and then lands where it is
_A_DAY = 86_400.0  # s
_GIVES_UP_ON_START = 300.0  # s


class World:
    def __init__(
        self,
        mission: Mission,
        script: Sequence[events.Event],
        seed: int = 0,
        conditions: Conditions = Conditions(),  # noqa: B008
    ) -> None:
        self.now = 0.0
        self.tick, self._conditions, self._chance = conditions.tick, conditions, random.Random(seed)
        self._allocations = allocate(mission)
        self.truth = Truth(mission, seed)
        self._script = deque(sorted(script, key=lambda event: event.at))
        self._ground = [
            mission.pad_at(station.id, allocation.pads.get(station.id, station.place.xy))
            for station in mission.stations
            for allocation in self._allocations.values()
        ]
        self._is_level = len({each.alt for each in self._ground}) == 1
        self.autopilots = self._build_fleet(mission, self._chance, random.Random(f"weather {seed}"))
        self._lost: set[str] = set()
        self.charging = Charging(mission)
        self._crew = Crew(self.autopilots, self._lost, self.charging)
        self._commands: list[Command] = []
        self.crew_is_there = True
        """Without it, someone else has to give the go and change the batteries."""
        self._status: FleetStatus | None = None
        self._started_at: float | None = None
        self._calm_at, self._logged_at = _CALM_AFTER, -math.inf
        self._settled_at = dict.fromkeys(self.autopilots, 0.0)
        """When the other side will have reacted to each vehicle's last change or command."""
        self._cut_until: dict[str, float] = {}
        self._is_as_declared = conditions.are_exact
        """Until the first fault, which the planner has to find out from telemetry."""
        self._to_reboot: set[str] = set()
        self._pilot_lands_at: dict[str, float] = {}
        self._latest_end = _latest_end(mission, script, self.truth.referee)

    @property
    def mission_time(self) -> float:
        return 0.0 if self._started_at is None else self.now - self._started_at

    @property
    def started(self) -> bool:
        return self._started_at is not None

    @property
    def finished(self) -> bool:
        settled = self.now >= max(self._calm_at, *self._settled_at.values()) and not self._script
        return settled and self._status is not None and self._status.finished and self._all_down()

    @property
    def overdue(self) -> bool:
        return (
            self.mission_time > self._latest_end if self.started else self.now > _GIVES_UP_ON_START
        )

    @property
    def is_predictable(self) -> bool:
        """Whether telemetry can tell the planner nothing that it does not expect."""
        return self._is_as_declared and self._quiet_for() > 2 * self.tick

    def next_step(self, *, coasting: bool = False) -> float:
        """A tick, or a longer stride while nothing can happen but that those `coasting` fly on."""
        if self._status is None or self._status.busy:
            return self.tick
        present, quiet = self.present().values(), self._quiet_for() - self.tick
        lasts = min(
            (each.steady_for if coasting else each.still_for for each in present), default=quiet
        )
        lasts = lasts - self.tick if self.now >= max(self._settled_at.values()) else 0.0
        shortest = SHORT_STRIDE if coasting else self.tick
        return max(self.tick, min(quiet, max(shortest, lasts), LONGEST_STRIDE))

    def steady_through(self, dt: float) -> set[str]:
        """Those that will go on as they are, standing, hovering, cruising or descending."""
        return {
            name
            for name, each in self.autopilots.items()
            if self.now >= self._settled_at[name] and each.steady_for > dt + self.tick
        }

    def _quiet_for(self) -> float:
        """How long neither the planner, the crew nor the script is going to begin anything."""
        status = self._status
        if status is None or self.now < self._calm_at:
            return 0.0
        if not (self.started and self.crew_is_there and self.truth.sky.is_empty):
            return 0.0
        return min(
            status.quiet_for - (self.mission_time - status.mission_time),
            self._crew.idle_for(self.now),
            self._script[0].at - self.mission_time if self._script else math.inf,
        )

    def advance(self, dt: float, unheard: Collection[str] = ()) -> list[events.Update]:
        """Returns the updates that the planner is now to be told. The `unheard` send nothing."""
        # The truth is judged along straight lines, and against the ground only at their ends.
        is_straight = dt <= self.tick or all(
            (each.still_for if self.truth.mission.terrain else each.steady_for) >= dt
            for each in self.present().values()
        )
        pieces = 1 if is_straight else math.ceil(dt / self.tick - 1e-6)
        for left in reversed(range(pieces)):
            self._move(dt / pieces, self.autopilots if left else unheard)
        return self._follow_script()

    def _move(self, dt: float, unheard: Collection[str]) -> None:
        self.now += dt
        self.charging.run(dt)
        for name, autopilot in self.present().items():
            if self.now >= self._pilot_lands_at.get(name, math.inf) and autopilot.armed:
                autopilot.change_mode("land")
            if name in self._to_reboot and not autopilot.armed:
                self._to_reboot.remove(name)
                autopilot.reboot()
            before = (autopilot.armed, autopilot.navigator.index)
            was_flying = autopilot.navigator.flying
            # A vehicle that starts in the air has the charge that the mission says at the start.
            autopilot.advance(dt, frozen=not self.started, coasts=name in unheard)
            if before != (autopilot.armed, autopilot.navigator.index):
                self._unsettle(name, 2 * self.tick)
            self._collect_shots(name)
            if autopilot.navigator.flying and self.started:
                self.truth.note_aloft(name, autopilot.airframe.charge, self.mission_time, dt)
            elif was_flying and name not in self._pilot_lands_at:
                self.truth.note_landing(name, autopilot.airframe.charge, self.mission_time)
        ours = {n: a for n, a in self.present().items() if n not in self._pilot_lands_at}
        flying = {n: each.airframe.true_place for n, each in ours.items() if each.navigator.flying}
        unreachable = [name for name in ours if not self.is_in_contact(name)]
        corners = {name: ours[name].corners for name in flying}
        self.truth.watch(flying, dt, unreachable, corners, self.mission_time)
        self.truth.watch_traffic(flying, dt, self.mission_time)
        if self.truth.mission.terrain:
            landings = {name: ours[name].navigator.landing_place for name in flying}
            self.truth.watch_ground(flying, landings, self.mission_time)
        if self.started and self._status and self.now - self._logged_at >= self.tick - 1e-6:
            self._logged_at = self.now
            self.truth.follow(
                self.mission_time, self.present(), self._status, unreachable, self._pilot_lands_at
            )
        charges = (autopilot.airframe.charge for autopilot in ours.values())
        self.truth.min_charge = min([self.truth.min_charge, *charges])

    def _follow_script(self) -> list[events.Update]:
        updates = []
        while self.started and self._script and self._script[0].at <= self.mission_time:
            self._calm_at = max(self._calm_at, self.now + _CALM_AFTER)
            change = self._script.popleft().change
            if isinstance(change, events.Fault):
                self.suffer(change)
            elif isinstance(change, Command):
                self._commands.append(change)
            else:
                self.learn(change)
                updates.append(change)
        return updates

    def learn(self, update: events.Update) -> None:
        """Takes in an update, scripted or from elsewhere, so that it counts in the report."""
        update = events.from_now_on(update, self.truth.mission, self.mission_time)
        try:
            mission = admitted(self.truth.mission, update, self._allocations)
        except events.RefusedError:
            return  # the planner refuses it too, and tells the operator
        self.truth.change(mission, self.mission_time)
        match update:
            case events.AddBatteries(station, type_name, count):
                self.charging.deliver(station, type_name, count)
            case events.SetChargers(station, type_name, count):
                self.charging.set_chargers(station, type_name, count)
            case events.EndAt():
                self._latest_end = _latest_end(mission, self._script, self.truth.referee)

    def observe(self, status: FleetStatus) -> list[Command]:
        """What the crew says, on reading the planner's status."""
        self._status = status
        for each in status.vehicles:
            is_open = each.activity == Activity.AWAITING_SWAP and self.truth.mission.payloads
            if is_open or not self.started:
                self.fit(each.vehicle, each.payloads)
        if status.started and self._started_at is None:
            self._started_at = self.now - status.mission_time
        commands = self._crew.act(status, self.now) if self.crew_is_there else []
        commands, self._commands = [*self._commands, *commands], []
        if self.started:
            self.truth.referee.hear(status)
        self.truth.swaps.update(self._crew.new_swaps)
        self._crew.new_swaps.clear()
        for command in commands:
            for name in {command.vehicle} & self.autopilots.keys() or self.autopilots:
                self._unsettle(name, _CALM_AFTER)
        return commands

    def fit(self, name: str, payloads: Sequence[str]) -> None:
        """The crew does this only up to the go and at a swap, whatever it is told later."""
        mission = self.truth.mission
        vehicle = mission.vehicle_by_id[name]
        left = vehicle.type.endurance - mission.endurance_cost(vehicle, payloads)
        self.autopilots[name].airframe.endurance = max(self.tick, left)
        self.truth.referee.carried[name] = {*vehicle.sensors, *payloads}

    def transmit(self, vehicle: str, data: bytes) -> None:
        if self.is_in_contact(vehicle) and self._gets_through():
            self.autopilots[vehicle].receive(data)

    def transmissions(self, vehicle: str) -> list[bytes]:
        sender = self.truth.sky if vehicle == RECEIVER else self.autopilots[vehicle]
        packets, sender.outbox = sender.outbox, []
        return [p for p in packets if self._gets_through()] if self.is_in_contact(vehicle) else []

    def report(self) -> Report:
        down_at = {
            name: autopilot.airframe.place.xy
            for name, autopilot in self.present().items()
            if not autopilot.navigator.flying and name not in self._pilot_lands_at
        }
        replans = self._status.replans if self._status else 0
        return self.truth.report(self.mission_time, down_at, replans, self.finished)

    def _build_fleet(
        self, mission: Mission, chance: random.Random, weather: random.Random
    ) -> dict[str, Autopilot]:
        allocations, frame = self._allocations, Frame(mission.origin)
        ids = system_ids(mission, one_link=True)
        fleet = {}
        for position, vehicle in enumerate(mission.vehicles):
            make = habits.BY_NAME[vehicle.autopilot or ("px4", "ardupilot")[position % 2]]
            place = vehicle.start
            if isinstance(place, str):
                station = mission.station_by_id[place].place
                place = mission.pad_at(place, allocations[vehicle.id].pads.get(place, station.xy))
            body = Airframe(vehicle.type, make, place, vehicle.charge, ideal=mission.idealised)
            if not mission.idealised:
                body.drain_factor += chance.uniform(-_BATTERY_SPREAD, _BATTERY_SPREAD)
            body.engine = self.truth.referee.engine_of(vehicle)
            body.wind = mission.wind.velocity
            if not mission.idealised:
                body.disturbances = Disturbances(self._conditions, weather)
                body.gauge_sags = self._conditions.gauges_sag and make.is_px4
            if noise := self._conditions.gauge_noise:
                body.gauge_noise = partial(chance.gauss, 0.0, noise)
            airborne = not isinstance(vehicle.start, str)
            fleet[vehicle.id] = Autopilot(
                ids[vehicle.id], make, body, frame, self._ground_at, airborne=airborne
            )
            set_up(fleet[vehicle.id], mission, vehicle, allocations[vehicle.id].layer)
        return fleet

    def _ground_at(self, place: XY) -> float:
        """A station's pads are level with it, even those that lie nearer to another."""
        if (terrain := self.truth.mission.terrain) and not math.isnan(alt := terrain.ground(place)):
            return alt
        if self._is_level:
            return self._ground[0].alt
        return min(self._ground, key=lambda known: math.dist(known.xy, place)).alt

    def suffer(self, fault: events.Fault) -> None:
        self._is_as_declared = False
        self._calm_at = max(self._calm_at, self.now + _CALM_AFTER)
        if isinstance(fault, events.SetWind):
            for each in self.autopilots.values():
                each.airframe.wind = fault.wind.velocity
            return
        if isinstance(fault, events.ChargerFault):
            self.charging.slow_down(fault.station, fault.factor)
            return
        if isinstance(fault, events.Traffic):
            self.truth.sky.add(fault, self.mission_time)
            return
        name, autopilot = fault.vehicle, self.autopilots[fault.vehicle]
        match fault:
            case events.LoseVehicle():
                autopilot.navigator.stop_recording(self.now)
                self._collect_shots(name)
                self._lost.add(name)
                self.truth.note_lost(name, autopilot.airframe.place, self.mission_time)
            case events.Drain(_, factor):
                autopilot.airframe.drain_factor = factor
            case events.Slow(_, factor):
                autopilot.airframe.speed_factor = factor
            case events.LinkDown(_, duration):
                self._cut_until[name] = max(self._cut_until.get(name, 0.0), self.now + duration)
                self._calm_at = max(self._calm_at, self._cut_until[name] + _CALM_AFTER)
            case events.Reboot():
                self._to_reboot.add(name)
            case events.PilotTakeover():
                autopilot.change_mode("manual")
                if not autopilot.armed:
                    autopilot.arm()
                self._pilot_lands_at[name] = self.now + _PILOT_HOVERS_FOR

    def _unsettle(self, name: str, seconds: float) -> None:
        self._settled_at[name] = max(self._settled_at[name], self.now + seconds)

    def _collect_shots(self, name: str) -> None:
        shots, zero = self.autopilots[name].camera.shots, self._started_at or 0.0
        for shot in shots:
            self.truth.take(name, shot._replace(start=shot.start - zero, end=shot.end - zero))
        shots.clear()

    def present(self) -> dict[str, Autopilot]:
        return {name: each for name, each in self.autopilots.items() if name not in self._lost}

    def is_in_contact(self, name: str) -> bool:
        return name not in self._lost and self.now >= self._cut_until.get(name, 0.0)

    def _gets_through(self) -> bool:
        loss = self._conditions.packet_loss
        return not loss or self._chance.random() >= loss

    def _all_down(self) -> bool:
        return not any(autopilot.armed for autopilot in self.present().values())


def _latest_end(mission: Mission, script: Sequence[events.Event], referee: Referee) -> float:
    """A time by which every battery must have been flown, one after the other, twice over."""
    if mission.is_endless:
        return math.inf
    changes = [event.change for event in script]
    spares = sum(count for station in mission.stations for count in station.batteries.values())
    spares += sum(change.count for change in changes if isinstance(change, events.AddBatteries))
    outages = sum(change.duration for change in changes if isinstance(change, events.LinkDown))
    types = (*mission.types.values(), *(vehicle.type for vehicle in mission.vehicles))
    cycle = max(
        (t.endurance + t.swap_time for t in types if math.isfinite(t.endurance)), default=0.0
    )
    zones = (*mission.no_fly, *(each.zone for each in changes if isinstance(each, events.AddNoFly)))
    spans = (span for zone in zones for span in zone.period.spans(mission.starts, 0, _A_DAY))
    flybys = (e.at + e.change.track[-1][0] for e in script if isinstance(e.change, events.Traffic))
    times = (*(event.at for event in script), *flybys, *(end for _, end in spans if end < _A_DAY))
    last = referee.longest_wait(max([mission.duration or 0.0, *times]))
    return last + outages + 2 * (spares + 1) * (cycle + 60) + 600
