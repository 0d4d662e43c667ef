"""One vehicle as the executive knows it: where it is, what it flies, and what is planned for it."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from operator import attrgetter
from typing import Any, NamedTuple

from uav_mission_planner.airspace.deconfliction.reservation import keeping_out_of
from uav_mission_planner.airspace.deconfliction.schemes import Deconfliction
from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.executive.estimation.airflow import Airflow
from uav_mission_planner.executive.estimation.charge import ChargeEstimate, Phase
from uav_mission_planner.executive.estimation.gauge import BatteryReading
from uav_mission_planner.executive.estimation.pictures import CameraWatch, Evidence
from uav_mission_planner.executive.estimation.speed import SpeedEstimate
from uav_mission_planner.executive.estimation.wind import Winds
from uav_mission_planner.executive.state.geofence import GeofenceOnBoard
from uav_mission_planner.executive.state.lifecycle import Battery, Lifecycle
from uav_mission_planner.executive.state.uploads import Uploads
from uav_mission_planner.flightplan.legs import Leg, first_sortie
from uav_mission_planner.model.fleet import Telemetry, Waypoint, WaypointAction
from uav_mission_planner.model.mission import XY, Mission, Point, Vehicle, Zone
from uav_mission_planner.model.plan import Step
from uav_mission_planner.model.situation import Visit

SILENT_AFTER = 5.0  # s
BOOTS_WITHIN = 120.0  # s
_LEAST_ENDURANCE = 1.0  # s, whatever its fixed payloads cost
_AT_STATION = 15.0  # m beyond the pads
_PLACE_KEPT_WITHIN = 2.0  # m
_PICTURES_AHEAD = 4  # that a camera may report before the vehicle is heard to pass them
_SWAP_JUMP = 0.15  # of a battery
_KEPT = (
    *("revision", "home_station", "home_alt", "landed_at", "has_flown", "charge_at_take_off"),
    *("sensor_energy", "last_target", "sorties_done", "may_be_refitted", "used_before"),
)
_kept_of = attrgetter(*_KEPT)


class FlightRules(NamedTuple):
    """What a kind of mission's policy sets for the following of its vehicles."""

    deconfliction: type[Deconfliction] = Deconfliction
    credits: Callable[[Leg, Mission], bool] = lambda leg, mission: True
    """Whether a leg that is flown to a target counts as a visit."""
    keeps_visits_whole: bool = False


class Aircraft:
    """Others read its attributes, and change it only through its methods and those of its parts."""

    def __init__(
        self, vehicle: Vehicle, mission: Mission, deconfliction: Deconfliction, rules: FlightRules
    ) -> None:
        self.id, self.vehicle, self.deconfliction = vehicle.id, vehicle, deconfliction
        self.allocation = deconfliction.allocations[vehicle.id]
        self.claimed: tuple[Zone, ...] = ()
        """By others, on its layer. Its `allocation` is without that."""
        self.travel = Travel(mission, vehicle, self.allocation)
        self._frame, self._credits = Frame(mission.origin), rules.credits
        self.state, self.uploads, self.geofence = Lifecycle(), Uploads(), GeofenceOnBoard()
        self.gauge = ChargeEstimate(vehicle.type, counts_current=self.travel.energy.has_one_rate)
        self.camera = CameraWatch(self._frame)
        self.speed, self.airflow = SpeedEstimate(), Airflow()
        self.fit(())

        self.telemetry = Telemetry(vehicle.id)
        self.silent_for, self.measured_at = math.inf, 0.0
        self.sound_at, self._heard_at, self._watched = -math.inf, 0.0, 0.0
        """On the watched clock: when it was last heard with nothing to keep it down, and at all."""
        self.place = Point(math.nan, math.nan)
        self.station: str | None = None
        self.home_station: str | None = None
        self.home_alt = 0.0
        if isinstance(start := vehicle.start, Point):
            # It was never seen on the ground, and most likely took off from the nearest station.
            nearest = min(mission.stations, key=lambda each: math.dist(each.place.xy, start.xy))
            self.home_station, self.home_alt = nearest.id, self.travel.pad(nearest.id).alt
        self.has_flown, self.charge_at_take_off = False, vehicle.charge
        self.sorties_done, self.may_be_refitted = 0, False
        """Before its present one; and whether a plan may still choose its payloads."""
        self.used_before = 0.0
        """The charge that those sorties took."""
        self._lowest_charge = math.inf
        self.sensor_energy = vehicle.sensor_energy
        self.last_target: str | None = None

        self.legs: list[Leg] = []
        """What is left of the sortie on board. The first is being flown."""
        self.revision, self.landed_at = 0, 0.0
        self.queue: list[Step] = []
        """What the plan has for it after that."""
        self.booking: Step | None = None
        """The swap that waits for it at `state.swap_at`, if that is booked."""
        self.queued_legs: list[Leg] = []
        """Those of `queue`, if the policy has worked them out before the launch."""
        self._passed: set[int] = set()
        self._watching_since: dict[int, float] = {}
        """By leg, for a watch that waits for partners: each upload draws it out beyond its hold."""
        self._rest: tuple[Leg | None, Leg | None, float] = (None, None, 0.0)
        self._climbs: tuple[Leg | None, Leg | None, float] = (None, None, 0.0)

    @property
    def charge(self) -> float:
        return self.gauge.charge

    @property
    def is_slow(self) -> bool:
        return self.speed.factor < 1

    @property
    def silent(self) -> bool:
        return self.silent_for > SILENT_AFTER

    @property
    def on_sortie(self) -> bool:
        return bool(self.legs) or self.telemetry.airborne

    @property
    def awaiting_swap(self) -> bool:
        standing = not (self.on_sortie or self.telemetry.armed or self.uploads.is_a_sortie)
        return standing and self.state.swap_at is not None and self.state.swap_at == self.station

    @property
    def is_swap_overdue(self) -> bool:
        """It has been switched off for longer than a change of battery explains."""
        if not self.awaiting_swap or self.state.battery == Battery.OUT:
            return False
        off_for = min(self.silent_for, self._watched - self.state.called_at)
        return off_for > self.vehicle.type.swap_time + BOOTS_WITHIN

    @property
    def commandable(self) -> bool:
        """Whether an order would reach it, and we know what it is flying."""
        told = self.telemetry
        foreign = told.waypoint != 0 and told.revision != self.revision
        unknown = math.isnan(told.latitude + self.place.x + self.charge)
        return not (self.silent or told.taken_over or foreign or unknown)

    def must_be_down(self, now: float) -> bool:
        """It has been silent for longer than its battery could last."""
        return self.silent and self.charge_at(now, self.travel.energy.longest_endurance()) <= 0

    def time_along(self, leg: Leg) -> float:
        """As slow as it has been found to be."""
        return leg.travel_time + self.delay((leg.origin.xy, leg.place.xy), leg.speed)

    def delay(self, path: Sequence[XY], speed: float = 0.0, winds: Winds | None = None) -> float:
        """What `path` takes beyond the plan's time, by its slowness and in the worst of `winds`."""
        if not (winds or self.is_slow) or self.travel.mission.idealised:
            return 0.0
        planned = self.travel.kinematics_at(speed)
        actual = (planned.in_the_worst_of(*winds) if winds else planned).slowed(self.speed.factor)
        length = sum(map(math.dist, path, path[1:]))
        late = length / actual.speed - length / planned.speed
        return max(0.0, late + actual.delay(path) - planned.delay(path))

    def lost_to(self, winds: Winds, legs: Sequence[Leg]) -> float:
        """The seconds that the worst of `winds` would add to the forecast of `legs`."""
        paths = pairwise((self.place.xy, *(leg.place.xy for leg in legs)))
        return sum(
            max(0.0, self.delay(path, leg.speed, winds) - self.delay(path, leg.speed))
            for leg, path in zip(legs, paths, strict=True)
        )

    def forecast(self, legs: Sequence[Leg]) -> list[tuple[float, float]]:
        """When it will reach, and leave, each of `legs`, going on from where it was last seen."""
        times, time, is_slow = [], self.measured_at, self.is_slow
        for index, leg in enumerate(legs):
            flying, holding = self.time_along(leg) if is_slow else leg.travel_time, leg.hold
            if index == 0 and self.legs and leg.id == self.legs[0].id:
                holding = max(0.0, holding - self.telemetry.held_for)
                if leg.action == WaypointAction.LAND:
                    flying = self.travel.performance.landing_time(
                        max(0.0, self.place.alt - leg.place.alt)
                    )
                elif leg.action == WaypointAction.TAKE_OFF and self.place.alt > self.home_alt + 1:
                    flying = max(0.0, leg.place.alt - self.place.alt) / self.vehicle.type.climb_rate
                else:
                    flying *= leg.share_left(self.place)
            times.append((time + flying, time + flying + holding))
            time += flying + holding
        return times

    def held_at(self, leg: Leg) -> float:
        """How much of its hold is done."""
        return self.telemetry.held_for if self.legs and leg.id == self.legs[0].id else 0.0

    def latest_legs(self) -> list[Leg]:
        """What is left of the sortie that it has, or is being sent."""
        pending = self.uploads.pending
        legs = self.uploads.legs.get(pending.assignment.revision if pending else 0, self.legs)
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
        return self.charge - (time - self.measured_at) / (endurance or self.gauge.endurance)

    def likely_landing_charge(self) -> float:
        """With the benefit of the doubt, so that noise changes no plan. The guard gives none."""
        return self.charge_at(self.lands_at() + self.surplus(self.legs), self.gauge.most_endurance)

    def energy_for(self, leg: Leg) -> float:
        if leg.sensor is None:
            return 0.0
        return self.vehicle.sensors[leg.sensor].drain_per_hour * leg.hold / 3600

    def surplus(self, legs: Sequence[Leg], until: float = math.inf) -> float:
        """The seconds of endurance that `legs` use on top of the time that they take."""
        energy, surplus, left_at = self.travel.energy, 0.0, self.measured_at
        if energy.has_one_rate:
            return self._surplus_of_climbs(legs) if energy.climb_surplus else surplus
        for leg, (arrives, leaves) in zip(legs, self.forecast(legs), strict=True):
            if left_at >= until:
                break
            arrives, leaves = min(arrives, until), min(leaves, until)
            surplus += (arrives - left_at) * (leg.energy_rate(self.travel) - 1)
            surplus += (leaves - arrives) * (energy.rate_in_a_hover(leg.sensor) - 1)
            left_at = leaves
        return surplus

    def _surplus_of_climbs(self, legs: Sequence[Leg]) -> float:
        """Asked at every decision, so the legs after the first are remembered."""
        if not legs:
            return 0.0
        first, last, rest = self._climbs
        if first is not legs[0] or last is not legs[-1]:
            rest = sum(max(0.0, b.place.alt - a.place.alt) for a, b in pairwise(legs))
            self._climbs = (legs[0], legs[-1], rest)
        rise = max(0.0, legs[0].place.alt - self.place.alt) + rest
        return rise * self.travel.energy.climb_surplus

    def visit(self, leg: Leg, end: float) -> Visit | None:
        if leg.sight is None or not self._credits(leg, self.travel.mission):
            return None
        start = min(end - leg.hold, self._watching_since.get(leg.id, math.inf))
        return Visit(leg.sight.target, self.id, start, end, leg.sensor, leg.location, leg.units)

    def has_passed(self, leg: Leg) -> bool:
        return leg.id in self._passed

    def waypoints(self, legs: Sequence[Leg]) -> tuple[Waypoint, ...]:
        terrain = self.travel.mission.terrain
        return tuple(
            leg.waypoint(self.vehicle, self._frame, self.home_alt, terrain) for leg in legs
        )

    def ground_below(self, place: XY) -> Point:
        """Where that is not known, it is taken to be level with its home."""
        terrain = self.travel.mission.terrain
        ground = terrain.ground(place) if terrain else math.nan
        return Point(*place, self.home_alt if math.isnan(ground) else ground)

    @property
    def layer_over_home(self) -> float:
        """The height that it takes off to."""
        station = self.home_station or self.travel.mission.stations[0].id
        height = self.travel.above_pad(station).alt - self.home_alt
        return height if height > 0 else 0.0

    # What changes it.

    def fit(self, payloads: Iterable[str]) -> None:
        self.fitting = tuple(payloads)
        self.payload_cost = self.travel.mission.endurance_cost(self.vehicle, self.fitting)
        self.gauge.stated = max(
            _LEAST_ENDURANCE, self.travel.energy.laden_endurance(self.payload_cost)
        )

    def renew(self) -> None:
        """For a further sortie, after a swap where it stands."""
        self.used_before += max(0.0, self.charge_at_take_off - self.charge)
        self.sorties_done, self.has_flown = self.sorties_done + 1, False
        self.may_be_refitted = bool(self.travel.mission.payloads)
        self.await_swap()

    def forget_sortie(self) -> None:
        """It was broken off, and does not count against the number that the vehicle may fly."""
        self.used_before += max(0.0, self.charge_at_take_off - self.charge)
        self.has_flown = False

    def await_swap(self) -> None:
        """Where it stands, for a battery that is still to be booked."""
        self.booking = None
        self.state.reserve_spare(self.station)

    def settle_payloads(self) -> None:
        self.may_be_refitted = False

    def learn(self, mission: Mission) -> None:
        """Of a changed mission. A new wind changes how long the legs on board will take."""
        before, self.travel = self.travel, Travel(mission, self.vehicle, self.allocation)
        if mission.wind != before.mission.wind:
            for legs in (self.legs, self.queued_legs, *self.uploads.legs.values()):
                legs[:] = [leg.retimed(before, self.travel) for leg in legs]

    def give_way(self, claimed: tuple[Zone, ...]) -> bool:
        """Whether that changes its allocation."""
        before, self.claimed = self.allocation, claimed
        allocation = keeping_out_of(self.deconfliction.allocations[self.id], claimed)
        if allocation.keep_out != before.keep_out:
            self.allocation = allocation
            self.travel = Travel(self.travel.mission, self.vehicle, allocation)
        return self.allocation is not before

    def doubt_legs(self) -> None:
        """They are checked again, as after a new zone."""
        for legs in (self.legs, *self.uploads.legs.values()):
            legs[:] = [replace(leg, airspace_revision=-1) for leg in legs]

    def schedule(self, steps: Iterable[Step]) -> None:
        self.queue = list(steps)

    def prepare(self, legs: list[Leg]) -> None:
        self.queued_legs = legs

    def take_next_sortie(self) -> list[Step]:
        sortie, self.queue = first_sortie(self.queue)
        return sortie

    def claim_swap(self) -> None:
        is_next = self.queue and self.queue[0].action == "swap"
        if is_next and not (self.uploads.pending or self.state.swap_at):
            self.rebook(self.queue.pop(0))

    def rebook(self, swap: Step | None) -> None:
        """One that is without a battery goes on waiting for a swap, though it has no booking."""
        self.booking = swap if swap and swap.battery else None
        if swap:
            self.state.reserve_spare(swap.station)
        elif not self.state.is_changing_battery:
            self.state.release_spare()

    def drop_plans(self) -> None:
        """It keeps the sortie on board, and the battery that waits at the end of it."""
        self.claim_swap()
        self.queue = self.queue[:1] if self.queue and self.queue[0].action == "swap" else []

    def drop_withheld(self) -> None:
        """A plan that was made without it may have given that work, or its airspace, to others."""
        for legs in (self.legs, *self.uploads.legs.values()):
            legs[:] = [replace(leg, withheld=()) if leg.withheld else leg for leg in legs]

    def keep_sortie(self, legs: Sequence[Leg]) -> None:
        """A new plan has the `legs` that are on board already, and its own times for them."""
        self.legs = [new.but(id=old.id) for old, new in zip(self.legs, legs, strict=True)]

    def note_clear_of_zones(self) -> None:
        revision = self.travel.mission.airspace_revision
        if any(leg.airspace_revision != revision for leg in self.legs):
            self.legs[:] = [leg.but(airspace_revision=revision) for leg in self.legs]

    def age(self, watched: float) -> None:
        self._watched = watched
        self.silent_for = self.telemetry.silent_for + watched - self._heard_at

    def track(self, told: Telemetry, now: float, watched: float) -> Evidence:
        """Returns the observations that this shows to be finished or missed, and a new battery."""
        before, charge, was_silent = self.telemetry, self.charge, self.silent
        if told.silent_for > SILENT_AFTER and before.airborne:
            told = told._replace(airborne=True)  # a restarted bridge has never heard it
        self.telemetry, self._heard_at = told, watched
        self.uploads.note_revision(told.last_revision)
        self.age(watched)
        if self.silent:
            self.camera.note_silence()
            evidence = Evidence()
        else:
            self.sound_at = self.sound_at if told.blockers else watched
            now = max(self.measured_at, now - told.silent_for)
            evidence = self._advance(before, now, None if was_silent else watched)
        # After an outage, the new battery may be heard of before the landing is.
        if not (self.on_sortie and math.isnan(before.charge)):
            self._lowest_charge = min(self._lowest_charge, charge)
        if not self.on_sortie:
            evidence.has_new_battery = self.charge > self._lowest_charge + _SWAP_JUMP
            self._lowest_charge = math.inf
        return evidence

    def signature(self) -> tuple[object, ...]:
        """Changes whenever the checkpoint is worth keeping again."""
        uploads = (self.uploads.last_revision, self.uploads.order)
        sortie = (len(self.legs), uploads, self._cell_without_a_sortie())
        parts = (self.state.signature(), self.camera.signature(), sortie)
        return (*parts, self.gauge.signature(), self.geofence.signature(), _kept_of(self))

    def checkpoint(self) -> dict[str, Any]:
        """What it has to know again after a restart, as plain data."""
        return {
            **{name: getattr(self, name) for name in (*_KEPT, "measured_at", "station", "charge")},
            "place": self.place,
            "on_sortie": self.on_sortie,
            "state": self.state.checkpoint(),
            "camera": self.camera.checkpoint(),
            "drain": self.gauge.factor,
            "gauge": self.gauge.checkpoint(),
            "geofence": self.geofence.checkpoint(),
            "legs": [leg.to_data() for leg in self.legs],
            "passed": sorted(self._passed),
            "last_revision": self.uploads.last_revision,
            "unanswered": self.uploads.order,
            "offered": [(r, [leg.to_data() for leg in v]) for r, v in self.uploads.legs.items()],
        }

    def resume(self, saved: Mapping[str, Any], away: float) -> None:
        """It counts as silent until telemetry shows what it is really flying."""
        for name in saved.keys() & {*_KEPT, "measured_at", "station"}:
            setattr(self, name, saved[name])
        self.place, self._passed = Point(*saved["place"]), set(saved["passed"])
        self.state.resume(saved["state"], away)
        self.camera.resume(**saved["camera"])
        self.gauge.resume(saved["charge"], saved["drain"], saved.get("gauge", {}))
        if "geofence" in saved:
            self.geofence.resume(saved["geofence"])
        self.legs = list(map(Leg.from_data, saved["legs"]))
        offered = {r: list(map(Leg.from_data, legs)) for r, legs in saved["offered"]}
        ids = (leg.id for legs in (self.legs, *offered.values()) for leg in legs)
        self.uploads = Uploads(saved["last_revision"], max((*ids, *self._passed), default=0) + 1)
        self.uploads.legs.update(offered)
        silent_for = math.nextafter(SILENT_AFTER, math.inf)
        airborne = saved.get("on_sortie", bool(self.legs))
        self.telemetry = Telemetry(self.id, silent_for, airborne=airborne)

    def _cell_without_a_sortie(self) -> tuple[float, ...] | None:
        """No legs say where such a vehicle is, so others can keep clear of it only by its place."""
        if self.legs or not self.on_sortie or math.isnan(self.place.x):
            return None
        return tuple(each // _PLACE_KEPT_WITHIN for each in self.place)

    def _advance(self, before: Telemetry, now: float, heard_at: float | None) -> Evidence:
        told, state = self.telemetry, self.state
        flying_until = now if told.airborne else min(now, self.lands_at())
        if told.revision in self.uploads.legs:
            self.legs = [
                leg for leg in self.uploads.take_legs(told.revision) if not self.has_passed(leg)
            ]
            self.revision = told.revision
            state.fire("set off")
        surplus, visits = self._surplus_since(before, flying_until), []
        if not self.has_flown:
            self.charge_at_take_off = self.charge
        if self.legs and told.revision == self.revision:
            self.has_flown |= told.airborne or told.completed
        for leg, visit in self._follow(before, now):
            if leg.action == WaypointAction.PICTURE:
                self.camera.expect(visit, leg.place, heard_at)
            else:
                visits.append(visit)
        if self.legs and self.legs[0].is_gate and self.legs[0].sight:
            self._watching_since.setdefault(self.legs[0].id, now - told.held_for)
        flying = before.airborne and flying_until > self.measured_at
        seconds = (flying_until if flying else now) - self.measured_at
        swapping = (state.battery != Battery.IN_USE or state.swap_at is not None) and not told.armed
        reading = BatteryReading(told.charge, told.voltage, told.current, told.consumed)
        phase: Phase = "flying" if flying else "armed" if told.armed else "at rest"
        self.gauge.take(reading, seconds, phase, may_rise=swapping, surplus=surplus)
        self.measured_at = now
        self._locate()
        ahead = (leg.place for leg in self.legs if leg.action == WaypointAction.PICTURE)
        evidence = self.camera.take(told, list(islice(ahead, _PICTURES_AHEAD)), self._heard_at)
        evidence.visits += visits
        return evidence

    def _surplus_since(self, before: Telemetry, until: float) -> float:
        energy, rise = self.travel.energy, self.telemetry.height_above_home
        if not energy.has_one_rate:
            return self.surplus(self.legs, until)
        rise -= before.height_above_home
        return energy.climb_surplus * rise if rise > 0 else 0.0

    def _follow(self, before: Telemetry, now: float) -> list[tuple[Leg, Visit]]:
        told, legs = self.telemetry, self.legs
        ours = told.revision == self.revision
        if not legs or (ours and told.waypoint == legs[0].id):
            return []
        if ours and told.waypoint:
            ids = [leg.id for leg in legs]
            return self._finish(
                ids.index(told.waypoint) if told.waypoint in ids else 0, before, now
            )
        if ours and told.completed:
            visits = self._finish(len(legs), before, now)
        else:
            broken_off = legs[0].action == WaypointAction.WATCH and before.held_for > 0
            legs[0] = replace(legs[0], hold=before.held_for)
            visits = self._finish(int(broken_off), before, now)
            self.legs, self.queue = [], []
            self.state.release_spare()
        self.state.fire("work")
        self.landed_at, self._passed, self.speed = now, set(), SpeedEstimate()
        return visits

    def _finish(self, count: int, before: Telemetry, now: float) -> list[tuple[Leg, Visit]]:
        # After a silence several legs end at once, and only their lengths tell when each did.
        visits, time = [], self.measured_at
        for index, leg in enumerate(self.legs[:count]):
            time += leg.hold + leg.travel_time * (1 if index else leg.share_left(self.place))
            time -= 0 if index else min(leg.hold, before.held_for)
            self._passed.add(leg.id)
            self.sensor_energy = max(0.0, self.sensor_energy - self.energy_for(leg))
            if visit := self.visit(leg, min(now, time)):
                visits.append((leg, visit))
                self.last_target = visit.target
        del self.legs[:count]
        return visits

    def _locate(self) -> None:
        told, mission = self.telemetry, self.travel.mission
        if math.isnan(told.latitude + told.longitude):
            return
        xy = self._frame.to_local(told.latitude, told.longitude)
        if self.on_sortie:
            height = 0.0 if math.isnan(told.height_above_home) else told.height_above_home
            self.station, self.place = None, Point(*xy, self.home_alt + height)
            if not told.airborne and self.legs and self.legs[0].action == WaypointAction.LAND:
                # It is down, and its height may count from a home that the landing has moved.
                self.place = Point(*xy, self.legs[0].place.alt)
            return
        nearest = min(mission.stations, key=lambda s: math.dist(self.travel.above_pad(s.id).xy, xy))
        near = math.dist(nearest.place.xy, xy) <= mission.station_radius + _AT_STATION
        self.station = nearest.id if near else None
        self.home_station, self.home_alt = nearest.id, mission.pad_at(nearest.id, xy).alt
        self.place = Point(*xy, self.home_alt)
        if self.state.swap_at != self.station and not self.uploads.pending:
            self.state.release_spare()
