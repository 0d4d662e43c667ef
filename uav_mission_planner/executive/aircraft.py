"""What the executive knows of one vehicle, and what that vehicle is still to do."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from uav_mission_planner.airspace.berths import Berth
from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.executive.drain import DrainEstimate
from uav_mission_planner.executive.legs import Leg
from uav_mission_planner.model.fleet import Assignment, Telemetry, WaypointAction
from uav_mission_planner.model.mission import Mission, Point, Vehicle
from uav_mission_planner.model.plan import Step
from uav_mission_planner.model.situation import Visit

SILENT_AFTER = 5.0  # s
_ON_PAD = 5.0  # m
_FULL = 0.95
_SAGGED = 0.95  # of the voltage when full; for a lithium cell, about 80 % charge
_AT_STATION = 15.0  # m beyond the pads


@dataclass
class Offer:
    """An assignment that has not been answered for good."""

    assignment: Assignment
    made_at: float
    sent_at: float


class Aircraft:
    def __init__(self, vehicle: Vehicle, berth: Berth, mission: Mission) -> None:
        self.id, self.vehicle, self.berth = vehicle.id, vehicle, berth
        self._at_start, self._frame = mission, Frame(mission.origin)

        self.telemetry = Telemetry(vehicle.id)
        self.silent_for = math.inf
        self.place = Point(math.nan, math.nan)
        self.station: str | None = None
        self.home_alt = 0.0
        self.charge = math.nan
        self.drain = DrainEstimate(vehicle.type.endurance)
        self.full_voltage = math.nan
        """At rest, as last seen before a sortie on a full battery."""
        self.sensor_energy = vehicle.sensor_energy
        self.last_target: str | None = None
        self._measured_at = self._heard_at = 0.0

        self.legs: list[Leg] = []
        """What is left of the sortie on board; the first is being flown."""
        self.revision = 0
        self.swap_at: str | None = None
        """The station where a battery waits for it, now or when this sortie ends."""
        self.queue: list[Step] = []
        """What the plan has for it after that."""
        self.landed_at = 0.0
        self.swapped_at = -math.inf
        self.swap_unseen = False
        """A swap was confirmed, and it has not flown since: its charge may yet jump."""

        self.offer: Offer | None = None
        self.offered_legs: dict[int, list[Leg]] = {}
        self.last_revision = 0
        self.waypoint_ids: Iterator[int] = itertools.count(1)
        self._done: set[int] = set()

        self.held = self.recalled = self.going_home = False
        self.alarm_level = 1.0
        """The forecast charge on landing below which the guard speaks up again."""

    @property
    def silent(self) -> bool:
        return self.silent_for > SILENT_AFTER

    @property
    def on_sortie(self) -> bool:
        return bool(self.legs) or self.telemetry.airborne

    @property
    def awaiting_swap(self) -> bool:
        standing = not (self.on_sortie or self.telemetry.armed or self.offer)
        return standing and self.swap_at is not None and self.swap_at == self.station

    @property
    def commandable(self) -> bool:
        """Whether an order would reach it, and we know what it is flying."""
        told = self.telemetry
        foreign = told.waypoint != 0 and told.revision != self.revision
        return not (self.silent or told.taken_over or foreign or math.isnan(self.place.x))

    def off_its_pad(self) -> str | None:
        assert self.station is not None
        x, y = self.berth.pads[self.station]
        if self._at_start.idealised or math.dist((x, y), self.place.xy) <= _ON_PAD:
            return None
        return (
            f"off its pad: move it {x - self.place.x:+.0f} m east, {y - self.place.y:+.0f} m north"
        )

    def note_full_voltage(self) -> None:
        if self.charge >= _FULL:
            self.full_voltage = self.telemetry.voltage

    def doubtful_battery(self) -> str | None:
        """An autopilot that only counts current reads full after any power-up."""
        volts = self.telemetry.voltage
        if self.charge >= _FULL and volts < _SAGGED * self.full_voltage and not self.swap_at:
            return (
                f"reads full at {volts:.1f} V, not {self.full_voltage:.1f} V; check it, or resume"
            )
        return None

    def travel(self, mission: Mission) -> Travel:
        return Travel(mission, mission.vehicle_by_id[self.id], self.berth)

    def age(self, watched: float) -> None:
        self.silent_for = self.telemetry.silent_for + watched - self._heard_at

    def take(self, telemetry: Telemetry, now: float, watched: float) -> list[Visit]:
        """Returns the observations that this shows to be finished."""
        before, self.telemetry, self._heard_at = self.telemetry, telemetry, watched
        self.last_revision = max(self.last_revision, telemetry.last_revision)
        self.age(watched)
        if self.silent:
            return []
        now = max(self._measured_at, now - telemetry.silent_for)
        if telemetry.revision in self.offered_legs:
            self._adopt(telemetry.revision)
        visits = self._follow(before, now)
        if not math.isnan(telemetry.charge):
            if before.airborne and telemetry.airborne and not math.isnan(self.charge):
                self.drain.learn(now - self._measured_at, self.charge - telemetry.charge)
            self.charge = telemetry.charge
        elif telemetry.airborne:
            self.charge -= (now - self._measured_at) / self.drain.endurance
        self._measured_at = now
        self._locate(telemetry)
        return visits

    def forecast(self, legs: Sequence[Leg], travel: Travel) -> list[tuple[float, float]]:
        """When it will reach, and leave, each of `legs`, going on from where it was last seen."""
        times, time = [], self._measured_at
        for index, leg in enumerate(legs):
            flying, holding = leg.travel_time, leg.hold
            if index == 0 and self.legs and leg.id == self.legs[0].id:
                holding = max(0.0, holding - self.telemetry.held_for)
                if leg.action == WaypointAction.LAND:
                    flying = travel.descent_time(max(0.0, self.place.alt - leg.place.alt))
                elif leg.action == WaypointAction.TAKE_OFF and self.place.alt > self.home_alt + 1:
                    flying = max(0.0, leg.place.alt - self.place.alt) / travel.type.climb_rate
                else:
                    flying *= leg.share_left(self.place)
            times.append((time + flying, time + flying + holding))
            time += flying + holding
        return times

    def charge_at(self, time: float) -> float:
        """If it stays in the air until then."""
        return self.charge - (time - self._measured_at) / self.drain.endurance

    def drop_plans(self) -> None:
        """It keeps the sortie on board, and the battery that waits at the end of it."""
        self.claim_swap()
        self.queue = self.queue[:1] if self.queue and self.queue[0].action == "swap" else []

    def claim_swap(self) -> None:
        if self.queue and self.queue[0].action == "swap" and not (self.offer or self.swap_at):
            self.swap_at = self.queue.pop(0).station

    def visit(self, leg: Leg, end: float) -> Visit | None:
        if leg.target is None:
            return None
        return Visit(leg.target.id, self.id, end - leg.hold, end, leg.sensor)

    def energy_for(self, leg: Leg) -> float:
        return (
            self.vehicle.sensors[leg.sensor].drain_per_hour * leg.hold / 3600 if leg.sensor else 0
        )

    def _adopt(self, revision: int) -> None:
        self.legs = [leg for leg in self.offered_legs[revision] if leg.id not in self._done]
        self.revision, self.swap_unseen = revision, False
        self.offered_legs = {r: legs for r, legs in self.offered_legs.items() if r > revision}

    def _follow(self, before: Telemetry, now: float) -> list[Visit]:
        told, ids = self.telemetry, [leg.id for leg in self.legs]
        if not ids:
            return []
        ours = told.revision == self.revision
        if ours and told.waypoint:
            return self._finish(
                ids.index(told.waypoint) if told.waypoint in ids else 0, before, now
            )
        if ours and told.completed:
            visits = self._finish(len(ids), before, now)
        else:
            broken_off = self.legs[0].action == WaypointAction.WATCH and before.held_for > 0
            self.legs[0] = replace(self.legs[0], hold=before.held_for)
            visits = self._finish(int(broken_off), before, now)
            self.legs, self.queue, self.swap_at = [], [], None
        self.landed_at, self.going_home, self.alarm_level = now, False, 1.0
        self._done.clear()
        return visits

    def _finish(self, count: int, before: Telemetry, now: float) -> list[Visit]:
        # After a silence several legs end at once, and only their lengths tell when each did.
        ends, time = [], self._measured_at
        for index, leg in enumerate(self.legs[:count]):
            if index == 0:
                time += leg.travel_time * leg.share_left(self.place) - min(
                    leg.hold, before.held_for
                )
            time += leg.hold + (leg.travel_time if index else 0.0)
            ends.append(min(now, time))
        visits = []
        for leg, end in zip(self.legs, ends, strict=False):
            self._done.add(leg.id)
            self.sensor_energy = max(0.0, self.sensor_energy - self.energy_for(leg))
            if visit := self.visit(leg, end):
                visits.append(visit)
                self.last_target = visit.target
        del self.legs[:count]
        return visits

    def _locate(self, telemetry: Telemetry) -> None:
        if math.isnan(telemetry.latitude + telemetry.longitude):
            return
        xy = self._frame.to_local(telemetry.latitude, telemetry.longitude)
        if self.on_sortie:
            height = 0.0 if math.isnan(telemetry.height_above_home) else telemetry.height_above_home
            self.station, self.place = None, Point(*xy, self.home_alt + height)
            return
        nearest = min(self._at_start.stations, key=lambda s: math.dist(self.berth.pads[s.id], xy))
        near = math.dist(nearest.place.xy, xy) <= self._at_start.station_radius + _AT_STATION
        self.station = nearest.id if near else None
        self.home_alt = nearest.place.alt
        self.place = Point(*xy, self.home_alt)
        if self.swap_at != self.station and not self.offer:
            self.swap_at = None
