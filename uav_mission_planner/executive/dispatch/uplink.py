"""The uplink: sends assignments, and repeats them until they are answered."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from uav_mission_planner.airspace.deconfliction.reservation import Reservation, beyond
from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.airspace.zones import covers_pad
from uav_mission_planner.executive.routes.homing import Homing
from uav_mission_planner.executive.routes.live_sortie import LiveSortie
from uav_mission_planner.executive.routes.parts import first_part
from uav_mission_planner.executive.routes.reservations import (
    claims_along,
    claims_of,
    in_the_way,
    meeting,
    reservations_along,
)
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.outbox import Outbox, ReplanQueue
from uav_mission_planner.executive.state.uploads import Upload
from uav_mission_planner.flightplan.geofence import (
    beyond_reach,
    boundaries,
    fitted_geofence,
    with_rally_points,
)
from uav_mission_planner.flightplan.legs import FULL_STOP, Leg
from uav_mission_planner.model.fleet import (
    Assignment,
    AssignmentState,
    AssignmentStatus,
    LimitKind,
    Order,
    WaypointAction,
)
from uav_mission_planner.model.operator import Level, listed

_LEAST_LEAD, _MOST_LEAD = 8.0, 60.0  # s
_SOLVE_AND_SWITCH = 4.0  # s
_EXCHANGES_A_WAYPOINT = 6  # two items, each announced, written and read back
_EXCHANGES_A_GATE = 36  # a watch, and a long hold in parts
_QUICK_UPLOAD = 1.5  # s
_WAY_HOME = 6  # waypoints
_DETOUR = 1.2  # of a way over terrain, against the straight line
_NEAREST_WAYPOINTS, _LEGS_SHOWN = 30.0, 40  # m on average; and how many are averaged
_UNDER_WAY = 0.5  # of its speed, as slopes and stops hold it back
_VALID_FOR = 30.0 + _MOST_LEAD / 2  # s
_VALID_PER_WAYPOINT = 1.0  # s more, for a slow radio
_RESEND_AFTER = 2.0  # s
_LAUNCH_TRIES = 3
_MOST_NAMED = 3
_WAITS_IT_OUT = 60.0  # s


class Uplink:
    def __init__(self, fleet: FleetState, outbox: Outbox, replans: ReplanQueue) -> None:
        self._fleet, self._outbox, self._replans = fleet, outbox, replans
        self._frame = Frame(fleet.mission.origin)
        self._caution: defaultdict[str, float] = defaultdict(lambda: 1.0)
        self._failed_launches: Counter[str] = Counter()
        self._has_doubted = False
        self.refused_at: dict[str, float] = {}

    def live_sortie(self, uav: Aircraft, *, homing: bool = False) -> LiveSortie:
        """With as much lead as the link needs for a sortie like the present one, or a way home."""
        waypoints = _WAY_HOME + (0 if homing else len(uav.legs))
        if self._fleet.mission.terrain and uav.legs:
            waypoints = max(waypoints, _WAY_HOME + self._waypoints_over_terrain(uav, homing=homing))
        upload = _EXCHANGES_A_WAYPOINT * waypoints * max(0.0, uav.telemetry.exchange_time)
        lead = max(_LEAST_LEAD, _SOLVE_AND_SWITCH + upload)
        return LiveSortie(uav, self._fleet.now, min(_MOST_LEAD, lead * self._caution[uav.id]))

    def _waypoints_over_terrain(self, uav: Aircraft, *, homing: bool) -> int:
        """Roughly, of its way home, or of a sortie that uses what charge it has."""
        way = _DETOUR * math.dist(uav.place.xy, uav.legs[-1].place.xy)
        if not homing and uav.charge > self._fleet.margins.planned:
            seconds = (uav.charge - self._fleet.margins.planned) * uav.gauge.endurance
            way = max(way, _UNDER_WAY * seconds * uav.vehicle.type.speed)
        # Rough ground needs many more, and the legs on board show how rough it is.
        shown = uav.legs[-_LEGS_SHOWN:]
        length = sum(math.dist(leg.origin.xy, leg.place.xy) for leg in shown)
        return int(way * len(shown) / max(length, _NEAREST_WAYPOINTS * len(shown)))

    def allow_longer(self, uav: Aircraft) -> None:
        self._caution[uav.id] = min(_MOST_LEAD / _LEAST_LEAD, 1.5 * self._caution[uav.id])

    def upload_time(self, uav: Aircraft, legs: Sequence[Leg]) -> float:
        """On the long side: a link that is slow is mostly so for lost packets, and uneven."""
        exchanges = _EXCHANGES_A_WAYPOINT * len(legs) + _EXCHANGES_A_GATE
        usual = exchanges * max(0.0, uav.telemetry.exchange_time)
        return min(_MOST_LEAD / 2, usual + 2 * max(0.0, usual - _QUICK_UPLOAD))

    def send(
        self, uav: Aircraft, order: Order, legs: Sequence[Leg] = (), *, delay: float = 0.0
    ) -> None:
        """With a `delay`, it goes on with the sortie that it has for that many seconds."""
        fleet, vehicle = self._fleet, uav.vehicle
        if legs and not uav.on_sortie and (claim := self._claim_across(uav, legs)):
            # It was planned before that claim was made.
            uav.schedule(())
            self._replans.ask(f"{uav.id} would fly {claim.name}", [uav.id])
            return
        if uav.uploads.pending and order != Order.FLY:
            # What was planned to follow the superseded sortie, its swap above all, no longer holds.
            uav.schedule(())
        if legs and (room := uav.telemetry.limit(LimitKind.SORTIE_ITEMS)):
            homing = Homing(self.live_sortie(uav), fleet)
            legs = first_part(legs, room.value, homing, over_terrain=bool(fleet.mission.terrain))
        assignment = Assignment(
            uav.id,
            uav.uploads.last_revision + 1,
            fleet.clock.caller_time + _VALID_FOR + _VALID_PER_WAYPOINT * len(legs),
            order,
            vehicle.type.speed,
            uav.waypoints(legs),
            not_before=fleet.clock.caller_time + delay if delay else 0.0,
        )
        if legs and not uav.on_sortie:
            assignment = replace(assignment, arming_token=uav.state.permit.token)
        if legs and not fleet.mission.idealised:
            assignment = self._with_safety_net(assignment, uav, legs)
        if legs:
            self._tell_of_emergency(uav, legs)
        claims = claims_along(uav, legs) if fleet.mission.keeps_apart else []
        if legs:
            self._tell_of_conflicts(uav, beyond(claims, claims_of(uav, fleet.now)))
        uav.uploads.begin(Upload(assignment, fleet.clock.watched, fleet.clock.watched), legs)
        self._outbox.outputs.assignments.append(assignment)
        if claims:
            # At once, so that no way that is worked out for another leads through them.
            self._has_doubted = self.publish_claims()

    def send_down(self, uav: Aircraft, legs: list[Leg], order: Order = Order.FLY) -> None:
        """In place of its work. Nothing is sent if it has these legs on board already."""
        uav.schedule(())
        uav.state.fire("go home")
        if legs[-1].station != uav.state.swap_at or uav.state.is_recalled:
            uav.state.release_spare()
        if legs != uav.legs or uav.telemetry.paused or uav.uploads.pending:
            self.send(uav, order, legs)

    def publish_claims(self) -> bool:
        """Takes what is claimed out of the others' allocations. Says if any has legs to check."""
        fleet, before = self._fleet, self._fleet.claims
        claims = [claim for uav in fleet for claim in claims_of(uav, fleet.now)]
        claims += [claim for request in fleet.requests.values() for claim in request.claims]
        if tuple(claims) != before:
            matters = bool(fleet.claim(tuple(claims))) or fleet.deconfliction.has_corridors
            self.give_way_to(new := beyond(claims, before))
            freed = sorted({each.name for each in before} - {each.name for each in claims})
            if matters and new:
                self._replans.ask(f"the airspace {new[0].name} is to be clear")
            elif matters and freed:
                self._replans.ask(f"the airspace {freed[0]} is free again")
        has_doubted, self._has_doubted = self._has_doubted, False
        return has_doubted

    def give_way_to(self, claims: Sequence[Reservation]) -> None:
        """For the sorties that were made without them."""
        others = in_the_way(self._fleet, claims)
        for uav in others:
            uav.doubt_legs()
            if not uav.on_sortie and uav.uploads.order == Order.FLY:
                self.send(uav, Order.PAUSE)
            self._replans.ask(f"{uav.id} gives way", [uav.id], pressing=True)
        self._has_doubted |= bool(others)

    def _claim_across(self, uav: Aircraft, legs: Sequence[Leg]) -> Reservation | None:
        fleet = self._fleet
        own = reservations_along(uav, legs) if fleet.claims else []
        return next(meeting(fleet.mission, fleet.claims, own), None)

    def _tell_of_conflicts(self, uav: Aircraft, claims: Sequence[Reservation]) -> None:
        request = self._fleet.requests.get(uav.id)
        others = {other.id for other in in_the_way(self._fleet, claims)}
        others.update(request.waits_for if request and not uav.latest_legs() else ())
        if others:
            names = listed(sorted(others), _MOST_NAMED)
            text = f"{uav.id} cannot wait for {names} to give way, and is not kept apart"
            self._outbox.tell(f"{text} until then; watch them", Level.ERROR)

    def _with_safety_net(
        self, assignment: Assignment, uav: Aircraft, legs: Sequence[Leg]
    ) -> Assignment:
        path = [legs[0].origin.xy, *(leg.place.xy for leg in legs)]
        fence, mission = uav.geofence, self._fleet.mission
        if legs[0].action == WaypointAction.TAKE_OFF and not uav.on_sortie:
            room = uav.telemetry.limit(LimitKind.FENCE_ITEMS)
            parts = fitted_geofence(uav.travel, path[1:], room and int(room.value)).parts
            # A mission without limits leaves alone what the crew has put on board.
            if parts or fence.parts or mission.zones:
                fence.set(parts or (beyond_reach(uav.travel, path[1]),))
            assignment = with_rally_points(assignment, uav.travel, uav.home_alt)
        else:
            fence.make_way_for(path, beyond_reach(uav.travel, path[1]))
            if not fence.has_lost_parts:
                return assignment
        outlines = boundaries(fence.parts, self._frame)
        return replace(assignment, geofence=outlines, replaces_geofence=fence.has_lost_parts)

    def _tell_of_emergency(self, uav: Aircraft, legs: Sequence[Leg]) -> None:
        fleet, before, landing = self._fleet, uav.latest_legs(), legs[-1]
        is_told = bool(before) and before[-1].place == landing.place
        place = "{:.6f}, {:.6f}".format(*self._frame.to_global(*landing.place.xy))
        if landing.station and before and before[-1].station is None:
            self._outbox.tell(f"{uav.id} can reach {landing.station} after all, and lands there")
        if landing.station is None:
            if not is_told:
                self._outbox.tell(*_of_a_landing_away(uav, place, sum(x.hold for x in legs[-2:-1])))
        elif landing.station not in uav.allocation.pads:
            if not is_told:
                text = f"{uav.id} diverts to {landing.station}, where it has no pad, and will land"
                self._outbox.tell(f"{text} at {place}; keep it clear", Level.WARNING)
        elif not fleet.mission.station_by_id[landing.station].open:
            text = f"{uav.id} can reach no open station, and will land at {landing.station}"
            self._outbox.tell(f"{text}; clear its pad", Level.ERROR, finding="closed_station")

    def ask_after(self, uav: Aircraft, order: Order) -> None:
        """For an assignment from before a restart: expired, so it is answered but never begun."""
        waypoints = uav.waypoints(uav.uploads.legs.get(uav.uploads.last_revision, []))
        assignment = Assignment(uav.id, uav.uploads.last_revision, 0.0, order, 0.0, waypoints)
        uav.uploads.begin(Upload(assignment, self._fleet.clock.watched, -_RESEND_AFTER))

    def tend(self, uav: Aircraft) -> None:
        upload, watched = uav.uploads.pending, self._fleet.clock.watched
        if uav.telemetry.airborne:
            self._failed_launches.pop(uav.id, None)
        if upload is None:
            return
        if uav.revision == upload.assignment.revision:
            self._caution.pop(uav.id, None)
            uav.uploads.end()
        elif watched - upload.sent_at >= _RESEND_AFTER:
            uav.uploads.begin(upload._replace(sent_at=watched))
            # A step back of the caller's clock must not make an old order good again.
            valid_for = _VALID_FOR + _VALID_PER_WAYPOINT * len(upload.assignment.waypoints)
            expires = self._fleet.clock.caller_time + valid_for - (watched - upload.made_at)
            expires = min(expires, upload.assignment.expires)
            self._outbox.outputs.assignments.append(replace(upload.assignment, expires=expires))

    def take(self, uav: Aircraft, status: AssignmentStatus) -> None:
        upload, fleet = uav.uploads.pending, self._fleet
        if upload is None or status.revision != upload.assignment.revision:
            return
        # A sortie counts as on board only once telemetry shows it.
        if status.state == AssignmentState.DONE and not upload.assignment.waypoints:
            uav.uploads.end()
        if status.state != AssignmentState.REFUSED:
            return
        uav.uploads.end()
        uav.state.fire("work")
        self.refused_at[uav.id] = fleet.clock.watched
        is_battery = upload.assignment.order == Order.NEW_BATTERY
        what = "has no new battery" if is_battery else "refused its assignment"
        self._outbox.tell(f"{uav.id} {what}: {status.reason}", Level.WARNING)
        if not upload.assignment.waypoints:
            return
        uav.schedule(())
        self.allow_longer(uav)
        if not uav.on_sortie and not uav.silent:
            self.launch_failed(uav)
        self._replans.ask(f"{uav.id} refused its assignment", [uav.id])

    def launch_failed(self, uav: Aircraft) -> None:
        self._failed_launches[uav.id] += 1
        if self._failed_launches[uav.id] >= _LAUNCH_TRIES:
            # Someone will now walk up to it, so it must not try again by itself.
            del self._failed_launches[uav.id]
            uav.state.fire("fault")
            text = f"{uav.id} will not start; it stays down until resume"
            self._outbox.tell(text, Level.ERROR, finding="vehicle_fault")


def _of_a_landing_away(uav: Aircraft, place: str, waits: float) -> tuple[str, Level]:
    """Another vehicle that is over its pad will most likely be gone before it has to land."""
    pads, minutes = uav.allocation.pads.values(), f"{max(1.0, waits / 60):.0f} min"
    over_a_pad = (zone.id for zone in uav.claimed for pad in pads if covers_pad(zone, pad))
    if waits > _WAITS_IT_OUT and (where := next(over_a_pad, None)):
        text = f"{uav.id} waits, as its pad is {where}; after {minutes} it would land at {place}"
        return text, Level.WARNING
    text = f"{uav.id} can reach no station, and will land at {place}; keep it clear"
    return text + (f". It waits there for up to {minutes} first" * (waits > FULL_STOP)), Level.ERROR
