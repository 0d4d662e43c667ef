"""Each sortie as the bridge would upload it, but whole, and with its waits set by the clock."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from uav_mission_planner.airspace import travel as airspace
from uav_mission_planner.airspace.deconfliction.allocation import Allocation
from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.airspace.zones import Band
from uav_mission_planner.checking.separation import check_separation
from uav_mission_planner.checking.track import Track
from uav_mission_planner.checking.verdict import TOLERANCE
from uav_mission_planner.flightplan.building import legs_for
from uav_mission_planner.flightplan.geofence import boundaries, fitted_geofence, with_rally_points
from uav_mission_planner.flightplan.legs import Leg
from uav_mission_planner.formats.sorties import Sortie
from uav_mission_planner.mavlink.items import flaw
from uav_mission_planner.model.fleet import Assignment, Order, WaypointAction
from uav_mission_planner.model.mission import XY, Mission, Point
from uav_mission_planner.model.plan import Step

_SHORTEST_WAIT = 0.5  # s


class UnflyableError(Exception):
    """The plan passes the check, and still cannot be handed to an autopilot."""


class Upload(NamedTuple):
    sortie: Sortie
    home: tuple[float, float, float]
    """Latitude, longitude and height above the sea."""
    assignment: Assignment
    zones_left_out: int = 0
    """Of the geofence, for lack of room."""


class _Travel(airspace.Travel):
    """Times a leg along the plan's own corners, which another planner may have set wider."""

    via: tuple[XY, ...] = ()

    def leg(self, start: Point, end: Point, *, stops: bool = True) -> airspace.TimedRoute:
        path = (start.xy, *self.via, end.xy)
        length, delay = sum(map(math.dist, path, path[1:])), self.kinematics(stops=True).delay(path)
        rise = end.alt - start.alt
        time = self.leg_time(length, len(self.via), rise, stops=stops, delay=delay)
        return airspace.TimedRoute(time if length or rise else 0.0, self.via)


def uploads_of(
    mission: Mission, sorties: Sequence[Sortie], allocations: Mapping[str, Allocation]
) -> list[Upload]:
    frame, uploads = Frame(mission.origin), []
    band, has_rallies = Band.of(mission), keeps_to(allocations, sorties)
    tracks: defaultdict[str, Track] = defaultdict(Track)
    for sortie in sorties:
        vehicle, pad = sortie.vehicle, sortie.origin
        travel = _Travel(_during(sortie, mission, band), vehicle, allocations[vehicle.id])
        if fault := _gap_in(sortie, mission):
            raise UnflyableError(f"{vehicle.id} {fault}")
        legs = _legs(sortie, travel, tracks[vehicle.id])
        fence = fitted_geofence(travel, [pad.xy, *(leg.place.xy for leg in legs)], None)
        assignment = Assignment(
            vehicle.id,
            sortie.number,
            math.inf,
            Order.FLY,
            vehicle.type.speed,
            tuple(leg.waypoint(vehicle, frame, pad.alt, mission.terrain) for leg in legs),
            boundaries(fence.parts, frame),
        )
        if has_rallies:
            assignment = with_rally_points(assignment, travel, pad.alt)
        if fault := flaw(assignment):
            raise UnflyableError(f"sortie {sortie.number} of {vehicle.id} cannot be sent: {fault}")
        home = (*frame.to_global(*pad.xy), frame.origin.alt + pad.alt)
        uploads.append(Upload(sortie, home, assignment, fence.left_out))
    # An aircraft may wait elsewhere than the checker takes it to, which matters if timing does.
    pieces = {name: track.pieces for name, track in tracks.items()} if mission.keeps_apart else {}
    if loss := next(check_separation(mission.safety, pieces), None):
        raise UnflyableError(f"as autopilots would fly it, {loss.text}")
    return uploads


def _during(sortie: Sortie, mission: Mission, band: Band) -> Mission:
    """With the zones that are in the fleet's way at any time of the sortie."""
    return mission.closing(
        lambda zone: (
            band.meets(zone, mission)
            and bool(zone.period.spans(mission.starts, sortie.start, sortie.end))
        )
    )


def keeps_to(allocations: Mapping[str, Allocation], sorties: Sequence[Sortie]) -> bool:
    """Whether all take off and land on their own pads and layers, as other planners' need not."""
    for sortie in sorties:
        allocation = allocations[sortie.vehicle.id]
        for step in (step for step in sortie.steps if step.action != "observe"):
            pad = allocation.pads.get(str(step.station))
            if (
                not (pad and step.place)
                or math.dist(step.place, allocation.on_layer(pad)) > TOLERANCE
            ):
                return False
    return True


def _gap_in(sortie: Sortie, mission: Mission) -> str | None:
    if sortie.starts_in_the_air:
        return "starts in the air, so its home is not known; start it at a station"
    if not sortie.is_placed:
        return "has steps with no `place`, so its separation is not checked; give each a place"
    if mission.kind == "cooperate":
        vehicle, after_take_off = sortie.vehicle, sortie.steps[1:]
        if vehicle.type.profiles and not all(step.profile for step in after_take_off):
            return "has steps with no `profile`, so its speeds are not known; give each a profile"
        if vehicle.sensors and not all(step.sensors for step in after_take_off[:-1]):
            return "has tasks with no `sensors`; name the one that each is done with"
    return None


def _legs(sortie: Sortie, travel: _Travel, track: Track) -> list[Leg]:
    """Adds them to `track`, at the times at which an autopilot would fly them."""
    steps = [_spelled_out(step, travel.mission) for step in sortie.steps]
    legs, place, time = list[Leg](), sortie.origin, sortie.start
    for step in steps:
        travel.via = step.via
        legs += legs_for([step], travel, place, time, itertools.count())
        place, time = legs[-1].place, step.end
    if travel.mission.kind == "cooperate":
        legs = list(_with_waits(legs, steps))
    time = sortie.start
    for leg in legs:
        arrival = time + leg.travel_time
        track.move(time, arrival, leg.origin, leg.place)
        time = arrival + leg.hold
        track.move(arrival, time, leg.place, leg.place)
    return [replace(leg, id=number) for number, leg in enumerate(legs, 1)]


def _spelled_out(step: Step, mission: Mission) -> Step:
    """With what the checker reads into another planner's step."""
    if mission.kind == "monitor":
        return step._replace(sensors=())
    if mission.kind != "collect" or step.action != "observe" or step.location is not None:
        return step
    assert step.place is not None
    sites = mission.target_by_id[str(step.target)].sites
    away = [math.dist(step.place.xy, site[:2]) for site in sites]
    return step._replace(location=away.index(min(away)))


def _with_waits(legs: Sequence[Leg], steps: Sequence[Step]) -> Iterator[Leg]:
    """In flight, the executive lets each task begin. Here only a hold can."""
    starts = (step.start for step in steps if step.action == "observe")
    time = steps[0].start
    for leg in legs:
        if leg.action == WaypointAction.WATCH and (wait := next(starts) - time) >= _SHORTEST_WAIT:
            yield Leg(WaypointAction.FLY, leg.place, wait, origin=leg.place)
            time += wait
        yield leg
        time += leg.travel_time + leg.hold
