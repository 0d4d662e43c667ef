"""The geofence and the rally points that go on board with a take-off."""

from dataclasses import replace

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model.fleet import Assignment, Boundary, Place
from uav_mission_planner.model.mission import Mission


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
