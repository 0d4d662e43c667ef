"""Sends assignments, and repeats them until they are answered."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.executive.aircraft import Aircraft, Offer
from uav_mission_planner.executive.board import Board
from uav_mission_planner.executive.course import Course
from uav_mission_planner.executive.homing import Homing
from uav_mission_planner.executive.legs import Leg
from uav_mission_planner.executive.parts import first_part
from uav_mission_planner.model.fleet import (
    Assignment,
    AssignmentState,
    AssignmentStatus,
    Boundary,
    LimitKind,
    Order,
    Place,
    WaypointAction,
)
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.operator import Level

_LEAST_LEAD, _MOST_LEAD = 8.0, 60.0  # s
_SOLVE_AND_SWITCH = 4.0  # s
_EXCHANGES_A_WAYPOINT = 6  # two items, each announced, written and read back
_EXCHANGES_A_GATE = 36  # a watch, and a long hold in parts
_QUICK_UPLOAD = 1.5  # s
_WAY_HOME = 6  # waypoints
_VALID_FOR = 30.0 + _MOST_LEAD / 2  # s
_VALID_PER_WAYPOINT = 1.0  # s more, for a slow radio
_RESEND_AFTER = 2.0  # s
_LAUNCH_TRIES = 3


class Dispatcher:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._frame = Frame(board.mission.origin)
        self._caution: defaultdict[str, float] = defaultdict(lambda: 1.0)
        self._failed_launches: Counter[str] = Counter()
        self.refused_at: dict[str, float] = {}

    def course(self, aircraft: Aircraft, *, homing: bool = False) -> Course:
        """With as much lead as the link needs for a sortie like the present one, or a way home."""
        waypoints = _WAY_HOME + (0 if homing else len(aircraft.legs))
        pace = aircraft.telemetry.exchange_time if aircraft.telemetry.exchange_time > 0 else 0.0
        lead = max(_LEAST_LEAD, _SOLVE_AND_SWITCH + _EXCHANGES_A_WAYPOINT * waypoints * pace)
        return Course(aircraft, self._board.now, min(_MOST_LEAD, lead * self._caution[aircraft.id]))

    def allow_longer(self, aircraft: Aircraft) -> None:
        self._caution[aircraft.id] = min(_MOST_LEAD / _LEAST_LEAD, 1.5 * self._caution[aircraft.id])

    def upload_time(self, aircraft: Aircraft, legs: Sequence[Leg]) -> float:
        """On the long side: a link that is slow is mostly so for lost packets, and uneven."""
        exchanges = _EXCHANGES_A_WAYPOINT * len(legs) + _EXCHANGES_A_GATE
        pace = aircraft.telemetry.exchange_time if aircraft.telemetry.exchange_time > 0 else 0.0
        usual = exchanges * pace
        return min(_MOST_LEAD / 2, usual + 2 * max(0.0, usual - _QUICK_UPLOAD))

    def send(
        self, aircraft: Aircraft, order: Order, legs: Sequence[Leg] = (), *, delay: float = 0.0
    ) -> None:
        """With a `delay`, it goes on with the sortie that it has for that many seconds."""
        board, vehicle = self._board, aircraft.vehicle
        if aircraft.offer and order != Order.FLY:
            # What was planned to follow the superseded sortie, its swap above all, no longer holds.
            aircraft.queue = []
        if legs and (room := aircraft.telemetry.limit(LimitKind.SORTIE_ITEMS)):
            legs = first_part(legs, room.value, Homing(self.course(aircraft), board))
        aircraft.last_revision += 1
        assignment = Assignment(
            aircraft.id,
            aircraft.last_revision,
            board.caller_time + _VALID_FOR + _VALID_PER_WAYPOINT * len(legs),
            order,
            vehicle.type.speed,
            tuple(leg.waypoint(vehicle, self._frame, aircraft.home_alt) for leg in legs),
            not_before=board.caller_time + delay if delay else 0.0,
        )
        if legs and not aircraft.on_sortie:
            assignment = replace(assignment, arming_token=aircraft.permit.token)
        if legs and legs[0].action == WaypointAction.TAKE_OFF and not board.mission.idealised:
            assignment = replace(assignment, geofence=geofence(board.mission, self._frame))
            assignment = with_rally_points(assignment, aircraft.travel, aircraft.home_alt)
        if legs:
            aircraft.offered_legs[assignment.revision] = list(legs)
            self._tell_of_emergency(aircraft, legs[-1])
        aircraft.offer = Offer(assignment, board.clock.watched, board.clock.watched)
        board.outputs.assignments.append(assignment)

    def _tell_of_emergency(self, aircraft: Aircraft, landing: Leg) -> None:
        board = self._board
        if landing.station is None:
            place = "{:.6f}, {:.6f}".format(*self._frame.to_global(*landing.place.xy))
            text = f"{aircraft.id} can reach no station, and will land at {place}; keep it clear"
            board.tell(text, Level.ERROR)
        elif not board.mission.station_by_id[landing.station].open:
            text = f"{aircraft.id} can reach no open station, and will land at {landing.station}"
            board.tell(f"{text}; clear its pad", Level.ERROR)

    def ask_after(self, aircraft: Aircraft, order: Order) -> None:
        """For an assignment from before a restart: expired, so it is answered but never begun."""
        legs = aircraft.offered_legs.get(aircraft.last_revision, [])
        waypoints = tuple(
            leg.waypoint(aircraft.vehicle, self._frame, aircraft.home_alt) for leg in legs
        )
        assignment = Assignment(aircraft.id, aircraft.last_revision, 0.0, order, 0.0, waypoints)
        aircraft.offer = Offer(assignment, self._board.clock.watched, -_RESEND_AFTER)

    def tend(self, aircraft: Aircraft) -> None:
        offer, watched = aircraft.offer, self._board.clock.watched
        if aircraft.telemetry.airborne:
            self._failed_launches.pop(aircraft.id, None)
        if offer is None:
            return
        if aircraft.revision == offer.assignment.revision:
            self._caution.pop(aircraft.id, None)
            aircraft.offer = None
        elif watched - offer.sent_at >= _RESEND_AFTER:
            offer.sent_at = watched
            # A step back of the caller's clock must not make an old order good again.
            valid_for = _VALID_FOR + _VALID_PER_WAYPOINT * len(offer.assignment.waypoints)
            expires = self._board.caller_time + valid_for - (watched - offer.made_at)
            expires = min(expires, offer.assignment.expires)
            self._board.outputs.assignments.append(replace(offer.assignment, expires=expires))

    def take(self, aircraft: Aircraft, status: AssignmentStatus) -> None:
        offer, board = aircraft.offer, self._board
        if offer is None or status.revision != offer.assignment.revision:
            return
        # A sortie counts as on board only once telemetry shows it.
        if status.state == AssignmentState.DONE and not offer.assignment.waypoints:
            aircraft.offer = None
        if status.state != AssignmentState.REFUSED:
            return
        aircraft.offer, aircraft.going_home, aircraft.hover = None, False, None
        self.refused_at[aircraft.id] = board.clock.watched
        is_battery = offer.assignment.order == Order.NEW_BATTERY
        what = "has no new battery" if is_battery else "refused its assignment"
        board.tell(f"{aircraft.id} {what}: {status.reason}", Level.WARNING)
        if not offer.assignment.waypoints:
            return
        aircraft.queue = []
        self.allow_longer(aircraft)
        if not aircraft.on_sortie and not aircraft.silent:
            self.launch_failed(aircraft)
        board.want_plan(f"{aircraft.id} refused its assignment", [aircraft.id])

    def launch_failed(self, aircraft: Aircraft) -> None:
        self._failed_launches[aircraft.id] += 1
        if self._failed_launches[aircraft.id] >= _LAUNCH_TRIES:
            # Someone will now walk up to it, so it must not try again by itself.
            self._failed_launches[aircraft.id], aircraft.recalled = 0, True
            text = f"{aircraft.id} will not start; it stays down until resume"
            self._board.tell(text, Level.ERROR)


def geofence(mission: Mission, frame: Frame) -> tuple[Boundary, ...]:
    parts = [(False, zone.outline, zone.radius) for zone in mission.no_fly]
    if mission.fence:
        parts.append((True, mission.fence, 0.0))
    return tuple(
        Boundary(keep_in, tuple(Place(*frame.to_global(*xy)) for xy in outline), radius)
        for keep_in, outline, radius in parts
    )


def with_rally_points(assignment: Assignment, travel: Travel, home_alt: float) -> Assignment:
    """Above each pad that it can land on."""
    frame = Frame(travel.mission.origin)
    stations = [each for each in travel.mission.stations if travel.can_land_at(each.id)]
    pads = (travel.above_pad(station.id) for station in stations)
    grounds = tuple(station.place.alt - home_alt for station in stations)
    return replace(
        assignment,
        rally_points=tuple(Place(*frame.to_global(*pad.xy), pad.alt - home_alt) for pad in pads),
        rally_ground_heights=grounds if any(grounds) else (),
    )
