"""The sortie that a vehicle is flying, and the committed prefix that it keeps of it in a change.

Anything new begins where that prefix ends, so the vehicle flies only legs that some plan meant.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.flightplan.following import legs_along
from uav_mission_planner.flightplan.legs import FULL_STOP, Leg
from uav_mission_planner.model import dynamics
from uav_mission_planner.model.fleet import WaypointAction
from uav_mission_planner.model.mission import XY, Point
from uav_mission_planner.model.terrain import HEIGHT_ERROR

_WORTH_CUTTING = 10.0  # s; a leg that ends sooner after the lead time is flown to its end
_LONG_ENOUGH = 3.0  # s
_REACTION = 0.7  # s
_STOP_AND_TURN = 12.0  # s
_VERTICAL = (WaypointAction.TAKE_OFF, WaypointAction.LAND)


class LiveSortie:
    """A sortie in flight, `now`. `lead` is how long a change may take to get on board."""

    def __init__(self, uav: Aircraft, now: float, lead: float) -> None:
        self.uav, self.now, self.lead = uav, now, lead
        self._travel, self._mission = uav.travel, uav.travel.mission

    def end_of(self, legs: list[Leg]) -> tuple[Point, float]:
        """Where and when it is done with `legs`."""
        if not legs:
            return self.uav.place, self.now
        return legs[-1].place, max(self.now, self.uav.forecast(legs)[-1][1])

    def landing_charge(self, legs: list[Leg]) -> float:
        return self.uav.charge_at(self.end_of(legs)[1] + self.uav.surplus(legs))

    def can_go_on(self) -> bool:
        """Whether the sortie on board is clear of zones, and ends at no station that is barred."""
        uav = self.uav
        if not uav.legs or uav.telemetry.paused or math.isfinite(self.clear_for()):
            return False
        station = uav.legs[-1].station
        is_settled = uav.state.is_homing or len(uav.legs) == 1
        return is_settled or station is None or self._travel.can_land_at(station)

    def may_stay_after(self, legs: list[Leg]) -> bool:
        airspace = self._airspace_for(legs[-1]) if legs else self._travel.airspace
        return airspace.is_free(self.end_of(legs)[0].xy)

    def is_still_wanted(self) -> bool:
        return all(map(self._is_wanted, self.uav.legs))

    def clear_for(self) -> float:
        """The seconds until it would reach a zone that its legs were planned without."""
        uav, left_at = self.uav, self.now
        if all(leg.airspace_revision == self._mission.airspace_revision for leg in uav.legs):
            return math.inf
        for index, (leg, (arrives, leaves)) in enumerate(
            zip(uav.legs, uav.forecast(uav.legs), strict=True)
        ):
            done = 0.0 if index else 1 - leg.share_left(uav.place)
            if self._is_blocked(leg, done):
                clear = (self._clear_until(leg, done, 1.0) - done) / max(1 - done, 1e-9)
                return max(0.0, left_at + clear * (arrives - left_at) - self.now)
            left_at = leaves
        return math.inf

    def committed_prefix(self, *, working: bool) -> list[Leg]:
        """Through the lead time. If `working`, a watch that has begun is kept whole."""
        uav, kept, until = self.uav, list[Leg](), self.now + self.lead
        if uav.telemetry.paused:
            return self.stop()
        left_at = self.now
        for leg, (arrives, leaves) in zip(uav.legs, uav.forecast(uav.legs), strict=True):
            if leg.action in _VERTICAL:
                if kept and not (leg.station and self._travel.can_land_at(leg.station)):
                    break
                kept.append(leg)
                left_at = leaves
                continue
            done = 0.0 if kept else leg.share_done(uav.place)
            blocked, watch = self._is_blocked(leg, done), leg.action == WaypointAction.WATCH
            wanted = working and self._is_wanted(leg)
            # On PX4 a change goes on board while the last of these is flown, which takes time.
            enough = (
                kept and left_at >= until and kept[-1].travel_time + kept[-1].hold >= _LONG_ENOUGH
            )
            if kept and (
                blocked or enough or left_at >= until + self.lead or (watch and not wanted)
            ):
                break
            if (blocked or arrives > until + _WORTH_CUTTING) and not watch:
                ahead = max(_LONG_ENOUGH, until - left_at) / max(uav.time_along(leg), 1e-9)
                cut = leg.cut_at(self._clear_until(leg, done, min(1.0, done + ahead)))
                # Cut short inside a zone that it leads out of, it would seem blocked again.
                revision = cut.airspace_revision if blocked else self._mission.airspace_revision
                return [*kept, replace(cut, airspace_revision=revision)]
            if leg.action == WaypointAction.PICTURE:
                leg = leg if self._is_wanted(leg) else leg.cut_at(1.0)
            elif blocked or not (watch and wanted):
                shorter = self.shortened(leg, 0.0)
                if shorter.hold < leg.hold:
                    return [*kept, shorter]
                leg = leg.ungated()
            kept.append(leg)
            left_at = leaves
        return kept

    def stop(self) -> list[Leg]:
        """The present leg, ending where the vehicle comes to rest if it is stopped now."""
        uav = self.uav
        if not uav.legs:
            return []
        leg = uav.legs[0]
        if leg.action == WaypointAction.WATCH:
            return [replace(leg.ungated(), hold=min(leg.hold, uav.telemetry.held_for))]
        if leg.action in _VERTICAL:
            # Not so low that the autopilot takes it for a landing.
            height = max(uav.place.alt, min(leg.origin.alt, leg.place.alt) + 3)
            place = leg.place._replace(alt=height)
            return [Leg(WaypointAction.FLY, place, id=leg.id, origin=place)]
        done = leg.share_done(uav.place)
        share = min(1.0, done + self._runs_on() / max(1.0, math.dist(leg.origin, leg.place)))
        # Inside a zone already, it gains nothing by going back to where it was told to stop.
        if not self._airspace_for(leg).is_forbidden(leg.point_at(done).xy):
            share = self._clear_until(leg, done, share)
        return [leg.cut_at(share)]

    def levelled(self, legs: list[Leg]) -> list[Leg]:
        """`legs`, and then straight up or down to the vehicle's layer, if they end away from it."""
        place, time = self.end_of(legs)
        joined, scheme = self._travel.allocation.joining(place), self.uav.deconfliction
        rise = joined.alt - place.alt
        tolerance = scheme.planned_tolerance if legs else scheme.measured_tolerance
        if not (abs(rise) > tolerance and self._mission.keeps_apart):
            return legs
        takes = self._travel.performance.height_change_time(rise) + dynamics.SETTLE_TIME
        level = self.new_leg(place, joined, hold=FULL_STOP)
        return [*legs, replace(level, travel_time=takes, due=time + takes + FULL_STOP)]

    def on_to(self, legs: list[Leg], via: Sequence[XY], end: Point) -> list[Leg]:
        """`legs`, and from there by `via` to rest at `end`. The layer must be open all the way."""
        (place, time), travel, onward = self.end_of(legs), self._travel, list[Leg]()
        if routes := travel.terrain_routes:
            between = routes.waypoints(place, via, end) if via or place.xy != end.xy else ()
            onward = legs_along(travel, [place, *between, end], time)
        for corner in () if routes else (*(Point(*xy, end.alt) for xy in via), end):
            if (length := math.dist(place, corner)) > 0:
                delay = travel.kinematics(stops=True).delay((place.xy, corner.xy))
                takes = travel.leg_time(length, 0, 0.0, stops=True, delay=delay)
                time += takes
                onward.append(
                    Leg(WaypointAction.FLY, corner, origin=place, travel_time=takes, due=time)
                )
                place = corner
        ids, revision = self.uav.uploads.waypoint_ids, self._mission.airspace_revision
        return [*legs, *(replace(leg, id=next(ids), airspace_revision=revision) for leg in onward)]

    def brakes_off_its_layer(self) -> bool:
        """Stopped by a change of mode, it brakes in level flight, while the ground goes on."""
        uav, surface = self.uav, self._travel.allocation.surface
        if (
            surface is None
            or not uav.legs
            or uav.telemetry.paused
            or not uav.telemetry.ground_speed > 0
        ):
            return False
        # It may be further on by the time that the order arrives.
        left = self._runs_on() + uav.telemetry.ground_speed * _LONG_ENOUGH
        for leg in uav.legs:
            length = math.dist(leg.origin.xy, leg.place.xy)
            if left <= 0 or length == 0:
                break
            braking = uav.telemetry.ground_speed**2 / (2 * dynamics.ACCELERATION)
            if braking * abs(leg.place.alt - leg.origin.alt) / length > HEIGHT_ERROR:
                return True
            left -= length * (leg.share_left(uav.place) if leg is uav.legs[0] else 1.0)
        return False

    def _runs_on(self) -> float:
        """How far, if it is stopped now."""
        told = self.uav.telemetry
        speed = 0.0 if math.isnan(told.ground_speed) else told.ground_speed
        return speed * _REACTION + speed**2 / (2 * dynamics.ACCELERATION)

    def new_leg(self, origin: Point, place: Point, *, hold: float = 0.0) -> Leg:
        number, revision = next(self.uav.uploads.waypoint_ids), self._mission.airspace_revision
        return Leg(
            WaypointAction.FLY, place, hold, id=number, origin=origin, airspace_revision=revision
        )

    def descent(self, start: Point, ground: Point, time: float, station: str | None) -> Leg:
        takes = self._travel.performance.landing_time(max(0.0, start.alt - ground.alt))
        leg = self.new_leg(start, ground)
        return replace(
            leg, action=WaypointAction.LAND, station=station, travel_time=takes, due=time + takes
        )

    def shortened(self, leg: Leg, hold: float) -> Leg:
        """Never so short that it is over before the change can be on board."""
        held = self.uav.held_at(leg)
        return replace(leg.ungated(), hold=min(leg.hold, max(hold, held + self.lead)))

    def _is_wanted(self, leg: Leg) -> bool:
        return leg.is_wanted_in(self._mission)

    def _is_blocked(self, leg: Leg, done: float) -> bool:
        if leg.airspace_revision == self._mission.airspace_revision:
            return False
        if leg.action in _VERTICAL:
            return (
                leg.action == WaypointAction.LAND
                and leg is not self.uav.legs[0]
                and (
                    not self._airspace_for(leg).is_free(leg.place.xy)
                    if leg.is_borrowed
                    else self._travel.is_barred(leg.place.xy)
                )
            )
        start, airspace = leg.point_at(done).xy, self._airspace_for(leg)
        if airspace.is_clear(start, leg.place.xy):
            return False
        return leg is not self.uav.legs[0] or not self._leads_out(start, leg.place.xy)

    def _airspace_for(self, leg: Leg) -> Airspace:
        if leg.is_borrowed:
            return Airspace.of(self._mission, self.uav.claimed)
        return self._travel.airspace

    def _leads_out(self, start: XY, end: XY) -> bool:
        """Whether flying on gets it out of a zone as soon as a stop and a turn would."""
        airspace, speed = self._travel.airspace, self.uav.telemetry.ground_speed
        if not (airspace.is_forbidden(start) and speed > 0 and start != end):
            return False
        nearest = math.dist(start, airspace.way_out(start))
        return airspace.distance_out(start, end) <= nearest + speed * _STOP_AND_TURN

    def _clear_until(self, leg: Leg, done: float, share: float) -> float:
        """The furthest share of `leg`, up to `share`, that can be flown from `done`."""
        start, is_clear = leg.point_at(done).xy, self._airspace_for(leg).is_clear
        if not self._is_blocked(leg, done) or is_clear(start, leg.point_at(share).xy):
            return share
        for _ in range(10):
            middle = (done + share) / 2
            done, share = (
                (middle, share) if is_clear(start, leg.point_at(middle).xy) else (done, middle)
            )
        return done
