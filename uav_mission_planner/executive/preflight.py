"""The checks before a launch that compare an autopilot's own limits with the present mission."""

import math
from collections.abc import Iterator

from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.model.fleet import Check, CheckResult, Limit, LimitKind
from uav_mission_planner.model.kinds import TRAITS
from uav_mission_planner.model.mission import Mission

_RADIUS_MARGIN = 10.0  # m, for position errors and corners
_CEILING_MARGIN = 3.0  # m
_ROUNDED_TO = 10  # m


def all_checks(each: Aircraft) -> tuple[Check, ...]:
    """Empty until the bridge has made its own."""
    return (*each.telemetry.preflight, *limit_checks(each)) if each.telemetry.preflight else ()


def limit_checks(each: Aircraft) -> tuple[Check, ...]:
    """Remembered, since they go through all the targets."""
    key = (each.travel, each.telemetry.limits, each.home_station)
    if each.limit_checks[0] != key:
        each.limit_checks = (key, tuple(_judge(each)))
    return each.limit_checks[1]


def _judge(each: Aircraft) -> Iterator[Check]:
    told, mission = each.telemetry, each.travel.mission
    if limit := told.limit(LimitKind.FENCE_RADIUS):
        yield _fence("fence radius", limit, _farthest(each), _RADIUS_MARGIN)
    if limit := told.limit(LimitKind.FENCE_CEILING):
        yield _fence("fence ceiling", limit, _highest(each), _CEILING_MARGIN)
    if limit := told.limit(LimitKind.RETURN_HEIGHT):
        yield _return_height(limit, each.berth.layer - each.home_alt, mission)
    yield _room_for_sorties(told.limit(LimitKind.SORTIE_ITEMS))
    if needed := sum(len(zone.outline) for zone in mission.no_fly) + len(mission.fence or ()):
        yield _room_for_fence(told.limit(LimitKind.FENCE_ITEMS), needed)


def _fence(name: str, limit: Limit, needed: float, margin: float) -> Check:
    if needed + margin <= limit.value:
        return Check(name, CheckResult.PASSED, f"holds the mission's {needed:.0f} m ({limit})")
    remedy = limit.remedy(_ROUNDED_TO * math.ceil((needed + margin) / _ROUNDED_TO))
    detail = f"is too small for the mission's {needed:.0f} m ({limit}); {remedy}"
    return Check(name, CheckResult.BLOCKING, detail)


def _return_height(limit: Limit, layer: float, mission: Mission) -> Check:
    name = "failsafe's return"
    if limit.value <= layer + 1:
        return Check(name, CheckResult.PASSED, f"stays on its layer ({limit})")
    climbs = f"climbs to {limit.value:g} m ({limit})"
    if len(mission.vehicles) == 1 or not mission.keeps_apart:
        return Check(name, CheckResult.PASSED, climbs)
    remedy = limit.remedy(math.floor(layer))
    return Check(name, CheckResult.FAILED, f"{climbs}, into the layers of others; {remedy}")


def _room_for_sorties(limit: Limit | None) -> Check:
    name = "room for a sortie"
    if limit is None:
        return Check(name, CheckResult.UNKNOWN, "unknown, so a long one may be refused at first")
    return Check(name, CheckResult.PASSED, f"is {limit.value:g} items; a longer one goes in parts")


def _room_for_fence(limit: Limit | None, needed: int) -> Check:
    name = "room for the geofence"
    if limit is None:
        return Check(name, CheckResult.UNKNOWN, f"unknown, and the mission has {needed} corners")
    room = f"is {limit.value:g} corners, and the mission has {needed}"
    if needed <= limit.value:
        return Check(name, CheckResult.PASSED, room)
    return Check(name, CheckResult.FAILED, f"{room}, so it flies without; draw simpler zones")


def _farthest(each: Aircraft) -> float:
    """From its home, of the places that its battery could take it to."""
    travel, vehicle = each.travel, each.vehicle
    mission, reach = travel.mission, vehicle.type.speed * vehicle.type.endurance
    home = travel.above_pad(each.home_station or mission.stations[0].id).xy
    stand_off = min((sensor.range for sensor in vehicle.sensors.values()), default=0.0)
    stand_off = stand_off if math.isfinite(stand_off) else 0.0
    work = (math.dist(home, site[:2]) - stand_off for t in mission.targets for site in t.sites)
    pads = (math.dist(home, travel.above_pad(s.id).xy) for s in mission.stations if s.open)
    return max([0.0, *(d for d in work if d <= reach / 2), *(d for d in pads if d <= reach)])


def _highest(each: Aircraft) -> float:
    mission, heights = each.travel.mission, [each.berth.layer]
    if TRAITS[mission.kind].works_at_site:
        heights += (site.alt or 0.0 for target in mission.targets for site in target.sites)
        heights += (sensor.alt or 0.0 for sensor in each.vehicle.sensors.values())
    ceiling = mission.ceiling(each.vehicle.type)
    return max((h for h in heights if h <= ceiling), default=ceiling) - each.home_alt
