"""What the executive knows of one vehicle, and what that vehicle is still to do."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from uav_mission_planner.airspace.berths import Berth
from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.executive.charge import ChargeEstimate
from uav_mission_planner.executive.crawl import Crawl
from uav_mission_planner.executive.legs import Leg
from uav_mission_planner.executive.permit import LaunchPermit
from uav_mission_planner.executive.pictures import CameraWatch
from uav_mission_planner.executive.profiles import (
    burn_in_the_hold,
    burn_on_the_way,
    longest_endurance,
)
from uav_mission_planner.executive.slowness import PaceEstimate
from uav_mission_planner.model.fleet import Assignment, Check, Telemetry, WaypointAction
from uav_mission_planner.model.kinds import TRAITS
from uav_mission_planner.model.mission import Mission, Point, Vehicle
from uav_mission_planner.model.plan import Step
from uav_mission_planner.model.situation import Visit

SILENT_AFTER = 5.0  # s
BOOTS_WITHIN = 120.0  # s
_OFF_LAYER = 1.5  # m
_LEAST_ENDURANCE = 1.0  # s, whatever its fixed payloads cost


@dataclass
class Offer:
    """An assignment that has not been answered for good."""

    assignment: Assignment
    made_at: float
    sent_at: float


class Aircraft:
    def __init__(self, vehicle: Vehicle, berth: Berth, mission: Mission) -> None:
        self.id, self.vehicle, self.berth = vehicle.id, vehicle, berth
        self.travel = Travel(mission, vehicle, berth)
        self.frame, self._traits = Frame(mission.origin), TRAITS[mission.kind]

        self.telemetry = Telemetry(vehicle.id)
        self.silent_for = math.inf
        self.place = Point(math.nan, math.nan)
        self.station: str | None = None
        self.home_alt = 0.0
        self.home_station: str | None = None
        if isinstance(start := vehicle.start, Point):
            # It was never seen on the ground, and most likely took off from the nearest station.
            nearest = min(mission.stations, key=lambda each: math.dist(each.place.xy, start.xy))
            self.home_station, self.home_alt = nearest.id, nearest.place.alt
        self.energy = ChargeEstimate(vehicle.type.endurance)
        self.slowness = PaceEstimate() if self._traits.keeps_in_step else None
        self.crawl = Crawl()
        self.fit(())
        self.has_flown = False
        self.charge_at_take_off = vehicle.charge
        self.lowest_charge = math.inf
        """Since it was last known to be on the ground."""
        self.permit = LaunchPermit()
        self.camera = CameraWatch(self.frame)
        self.limit_checks: tuple[object, tuple[Check, ...]] = (None, ())
        self.sensor_energy = vehicle.sensor_energy
        self.last_target: str | None = None
        self.measured_at = 0.0
        self.sound_at = -math.inf
        """When it was last heard with nothing to keep it down, on the clock of `heard_at`."""
        self.heard_at = 0.0
        """On the clock that counts only the time for which the fleet was watched."""

        self.legs: list[Leg] = []
        """What is left of the sortie on board; the first is being flown."""
        self.revision = 0
        self.swap_at: str | None = None
        """The station where a battery waits for it, now or when this sortie ends."""
        self.queue: list[Step] = []
        """What the plan has for it after that."""
        self.next_sortie: list[Leg] = []
        self.takes_off_at = math.inf
        """Where partners set the time: the legs of a `queue` on the ground, and when they begin."""
        self.landed_at = self.adopted_at = 0.0
        self.swapped_at = -math.inf
        self.swap_unseen = False
        """A swap was confirmed, and it has not flown since: its charge may yet jump."""
        self.swap_unplanned = False
        """So was one that no plan asked for, which takes a spare only if the charge does jump."""

        self.offer: Offer | None = None
        self.offered_legs: dict[int, list[Leg]] = {}
        self.last_revision = 0
        self.waypoint_ids: Iterator[int] = itertools.count(1)
        self.passed: set[int] = set()
        self.watching_since: dict[int, float] = {}
        """By leg, for a watch that waits for partners: each upload draws it out beyond its hold."""
        self._rest: tuple[Leg | None, Leg | None, float] = (None, None, 0.0)

        self.held = self.recalled = False
        self.going_home = False
        """It is given no more work on this sortie, whatever the readings say later."""
        self.hover: int | None = None
        """The id of the waypoint at which it was last told to wait."""

    @property
    def charge(self) -> float:
        return self.energy.charge

    @property
    def pace(self) -> float:
        """The share of a commanded speed that it seems to make."""
        return self.slowness.pace if self.slowness else 1.0

    @property
    def is_slow(self) -> bool:
        return self.pace < 1 or self.crawl.is_seen

    @property
    def silent(self) -> bool:
        return self.silent_for > SILENT_AFTER

    @property
    def on_sortie(self) -> bool:
        return bool(self.legs) or self.telemetry.airborne

    @property
    def is_sent_a_sortie(self) -> bool:
        return bool(self.offer and self.offer.assignment.waypoints)

    @property
    def awaiting_swap(self) -> bool:
        standing = not (self.on_sortie or self.telemetry.armed or self.is_sent_a_sortie)
        return standing and self.swap_at is not None and self.swap_at == self.station

    @property
    def is_swap_overdue(self) -> bool:
        """It has been switched off for longer than a change of battery explains."""
        return self.awaiting_swap and self.silent_for > self.vehicle.type.swap_time + BOOTS_WITHIN

    @property
    def commandable(self) -> bool:
        """Whether an order would reach it, and we know what it is flying."""
        told = self.telemetry
        foreign = told.waypoint != 0 and told.revision != self.revision
        unknown = math.isnan(told.latitude + self.place.x + self.charge)
        return not (self.silent or told.taken_over or foreign or unknown)

    def is_level(self, place: Point) -> bool:
        """Whether `place` is on its layer, as nearly as it can hold a height."""
        return abs(place.alt - self.berth.layer) <= _OFF_LAYER

    def must_be_down(self, now: float) -> bool:
        """It has been silent for longer than its battery could last."""
        return self.silent and self.charge_at(now, longest_endurance(self.vehicle)) <= 0

    def fit(self, payloads: Iterable[str]) -> None:
        self.fitting = tuple(payloads)
        self.payload_cost = self.travel.mission.endurance_cost(self.vehicle, self.fitting)
        self.energy.stated = max(_LEAST_ENDURANCE, self.vehicle.type.endurance - self.payload_cost)

    def learn(self, mission: Mission) -> None:
        """Of a changed mission. A new wind changes how long the legs on board will take."""
        before, self.travel = self.travel, Travel(mission, self.vehicle, self.berth)
        if mission.wind != before.mission.wind:
            for legs in (self.legs, self.next_sortie, *self.offered_legs.values()):
                legs[:] = [leg.retimed(before, self.travel) for leg in legs]

    def age(self, watched: float) -> None:
        self.silent_for = self.telemetry.silent_for + watched - self.heard_at

    def time_along(self, leg: Leg) -> float:
        """As slow as it has been found to be."""
        is_under_way = leg.origin.xy != leg.place.xy and leg.action == WaypointAction.FLY
        return max(leg.travel_time / (self.pace if is_under_way else 1), self.crawl.time_along(leg))

    def forecast(self, legs: Sequence[Leg]) -> list[tuple[float, float]]:
        """When it will reach, and leave, each of `legs`, going on from where it was last seen."""
        times, time, is_slow = [], self.measured_at, self.is_slow
        for index, leg in enumerate(legs):
            flying, holding = self.time_along(leg) if is_slow else leg.travel_time, leg.hold
            if index == 0 and self.legs and leg.id == self.legs[0].id:
                holding = max(0.0, holding - self.telemetry.held_for)
                if leg.action == WaypointAction.LAND:
                    flying = self.travel.descent_time(max(0.0, self.place.alt - leg.place.alt))
                elif leg.action == WaypointAction.TAKE_OFF and self.place.alt > self.home_alt + 1:
                    flying = max(0.0, leg.place.alt - self.place.alt) / self.vehicle.type.climb_rate
                else:
                    flying *= leg.share_left(self.place)
            times.append((time + flying, time + flying + holding))
            time += flying + holding
        return times

    def surplus(self, legs: Sequence[Leg], until: float = math.inf) -> float:
        """The seconds of `economy` flight that `legs` burn on top of the time that they take."""
        if not self._traits.keeps_in_step:
            return 0.0
        surplus, left_at = 0.0, self.measured_at
        for leg, (arrives, leaves) in zip(legs, self.forecast(legs), strict=True):
            if left_at >= until:
                break
            arrives, leaves = min(arrives, until), min(leaves, until)
            surplus += (arrives - left_at) * (burn_on_the_way(leg, self.vehicle) - 1)
            surplus += (leaves - arrives) * (burn_in_the_hold(leg, self.vehicle) - 1)
            left_at = leaves
        return surplus

    def held_at(self, leg: Leg) -> float:
        """How much of its hold is done."""
        return self.telemetry.held_for if self.legs and leg.id == self.legs[0].id else 0.0

    def latest_legs(self) -> list[Leg]:
        """What is left of the sortie that it has, or is being sent."""
        revision = self.offer.assignment.revision if self.offer else 0
        legs = self.offered_legs.get(revision, self.legs)
        return [leg for leg in legs if not self.has_passed(leg)]

    def lands_at(self) -> float:
        """When the sortie on board will end. This is asked at every telemetry message."""
        if not self.legs:
            return self.measured_at
        if self.is_slow:
            return self.forecast(self.legs)[-1][1]
        first, last, rest = self._rest
        if first is not self.legs[0] or last is not self.legs[-1]:
            rest = sum(leg.travel_time + leg.hold for leg in self.legs[1:])
            self._rest = (self.legs[0], self.legs[-1], rest)
        return self.forecast(self.legs[:1])[0][1] + rest

    def charge_at(self, time: float, endurance: float | None = None) -> float:
        """If it stays in the air until then."""
        return self.charge - (time - self.measured_at) / (endurance or self.energy.endurance)

    def likely_landing_charge(self) -> float:
        """With the benefit of the doubt, so that noise changes no plan. The guard gives none."""
        return self.charge_at(self.lands_at() + self.surplus(self.legs), self.energy.most_endurance)

    def drop_plans(self) -> None:
        """It keeps the sortie on board, and the battery that waits at the end of it."""
        self.claim_swap()
        self.queue = self.queue[:1] if self.queue and self.queue[0].action == "swap" else []

    def drop_withheld(self) -> None:
        """A plan that was made without it may have given that work, or its airspace, to others."""
        for legs in (self.legs, *self.offered_legs.values()):
            legs[:] = [replace(leg, withheld=()) if leg.withheld else leg for leg in legs]

    def claim_swap(self) -> None:
        if self.queue and self.queue[0].action == "swap" and not (self.offer or self.swap_at):
            self.swap_at = self.queue.pop(0).station

    def visit(self, leg: Leg, end: float) -> Visit | None:
        mission = self.travel.mission
        # Counted for a target that has moved away, it would keep that from ever being collected.
        if leg.sight is None or (self._traits.works_at_site and not leg.is_wanted_in(mission)):
            return None
        if self._traits.keeps_in_step and leg.hold < mission.target_by_id[leg.sight.target].dwell:
            return None
        taken = (leg.sensor, leg.location, leg.units)
        start = min(end - leg.hold, self.watching_since.get(leg.id, math.inf))
        return Visit(leg.sight.target, self.id, start, end, *taken)

    def energy_for(self, leg: Leg) -> float:
        if leg.sensor is None:
            return 0.0
        return self.vehicle.sensors[leg.sensor].drain_per_hour * leg.hold / 3600

    def has_passed(self, leg: Leg) -> bool:
        return leg.id in self.passed
