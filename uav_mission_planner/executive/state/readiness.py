"""Whether a vehicle can be given work now, and whether its own limits allow the mission."""

import math
from collections.abc import Iterator
from itertools import chain
from weakref import WeakKeyDictionary

from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.terrain_checks import (
    height_checks,
    highest_over_terrain,
    return_over_terrain,
)
from uav_mission_planner.model.fleet import NO_FIX, Check, CheckResult, Limit, LimitKind
from uav_mission_planner.model.mission import Mission

_RADIUS_MARGIN = 10.0  # m, for position errors and corners
_CEILING_MARGIN = 3.0  # m
_ROUNDED_TO = 10  # m
_REMEMBERED = WeakKeyDictionary[Aircraft, tuple[object, tuple[Check, ...]]]()
ON_PAD = 5.0  # m, for a measured place


def all_checks(uav: Aircraft) -> tuple[Check, ...]:
    """Empty until the bridge has made its own."""
    if not uav.telemetry.preflight:
        return ()
    return (*uav.telemetry.preflight, *limit_checks(uav), *height_checks(uav))


def limit_checks(uav: Aircraft) -> tuple[Check, ...]:
    """Remembered, since they go through all the targets."""
    key = (uav.travel, uav.telemetry.limits, uav.home_station)
    if (known := _REMEMBERED.get(uav)) is None or known[0] != key:
        known = _REMEMBERED[uav] = (key, tuple(_judge(uav)))
    return known[1]


def _judge(uav: Aircraft) -> Iterator[Check]:
    told, mission = uav.telemetry, uav.travel.mission
    if limit := told.limit(LimitKind.FENCE_RADIUS):
        yield _fence("fence radius", limit, _farthest(uav), _RADIUS_MARGIN)
    if limit := told.limit(LimitKind.FENCE_CEILING):
        yield _fence("fence ceiling", limit, _highest(uav), _CEILING_MARGIN)
    if limit := told.limit(LimitKind.RETURN_HEIGHT):
        yield _return_height(limit, uav.layer_over_home, mission)
    if mission.elevation_model:
        yield return_over_terrain(uav, told.limit(LimitKind.RETURN_HEIGHT))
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
    fits = "so the outlines nearest each sortie are simplified to fit, and the rest left out"
    return Check(name, CheckResult.PASSED, f"{room}, {fits}")


def _farthest(uav: Aircraft) -> float:
    """From its home, of the places that its battery could take it to."""
    travel, vehicle = uav.travel, uav.vehicle
    mission, reach = travel.mission, vehicle.type.speed * vehicle.type.endurance
    home = travel.above_pad(uav.home_station or mission.stations[0].id).xy
    stand_off = min((sensor.range for sensor in vehicle.sensors.values()), default=0.0)
    stand_off = stand_off if math.isfinite(stand_off) else 0.0
    work = (math.dist(home, site[:2]) - stand_off for t in mission.targets for site in t.sites)
    pads = (math.dist(home, travel.above_pad(s.id).xy) for s in mission.stations if s.open)
    return max([0.0, *(d for d in work if d <= reach / 2), *(d for d in pads if d <= reach)])


def _highest(uav: Aircraft) -> float:
    mission = uav.travel.mission
    if mission.terrain:
        return highest_over_terrain(uav) - uav.home_alt
    sites = (site.alt or 0.0 for target in mission.targets for site in target.sites)
    wanted = chain(sites, (sensor.alt or 0.0 for sensor in uav.vehicle.sensors.values()))
    heights = uav.deconfliction.heights_used(uav.allocation.layer, wanted)
    ceiling = mission.ceiling(uav.vehicle.type)
    return max((h for h in heights if h <= ceiling), default=ceiling) - uav.home_alt


def hindrance(uav: Aircraft) -> str | None:
    """Why it can be given no work now, if so."""
    if uav.state.is_stopped:
        return "recalled" if uav.state.is_recalled else "held"
    if uav.telemetry.taken_over:
        return "taken over"
    if uav.state.gives_way_to:
        return f"gives way to {uav.state.gives_way_to}"
    if uav.allocation.grounded:
        return uav.allocation.why_grounded
    may_be_switched_off = uav.awaiting_swap and not uav.is_swap_overdue
    if not may_be_switched_off and (fault := _fault(uav) or _foreign_assignment(uav)):
        return fault
    if not uav.on_sortie:
        return _misplacement(uav) or _beyond_its_limits(uav)
    return _beyond_its_limits(uav)


def stands_in_a_zone(uav: Aircraft) -> bool:
    station, travel = uav.station, uav.travel
    return station is not None and travel.is_barred(travel.above_pad(station).xy)


def why_no_go(uav: Aircraft) -> str | None:
    """Why a go cannot be given now, if so. Someone may yet walk up to one that is not ready."""
    if uav.on_sortie:
        return "not on the ground" if uav.telemetry.airborne else _fault(uav) or "not yet down"
    if uav.uploads.is_a_sortie:
        return "being launched"
    return _fault(uav) or _misplacement(uav) or _beyond_its_limits(uav)


def needs_attention(uav: Aircraft) -> str | None:
    """What its status asks a crew to mend on the ground, and no bridge knows of."""
    if uav.silent or uav.on_sortie or uav.telemetry.armed or uav.uploads.is_a_sortie:
        return None
    if uav.awaiting_swap:
        return "its battery is to be changed"
    fault = _misplacement(uav) or _beyond_its_limits(uav)
    return fault and f"it is not ready ({fault})"


def _fault(uav: Aircraft) -> str | None:
    told = uav.telemetry
    if uav.silent:
        return "not heard"
    if told.blockers and not uav.legs:
        return ", ".join(told.blockers)
    return NO_FIX if math.isnan(told.latitude) else None


def _foreign_assignment(uav: Aircraft) -> str | None:
    return None if uav.commandable else "flying an assignment that is not ours"


def _misplacement(uav: Aircraft) -> str | None:
    if uav.station is None:
        return "not at a station"
    if uav.telemetry.armed and not uav.uploads.pending:
        return "armed on the ground"
    if uav.station not in (pads := uav.allocation.pads) and not uav.allocation.grounded:
        return f"it has no pad at {uav.station}: carry it to its pad at {' or '.join(pads)}"
    pad = uav.travel.above_pad(uav.station).xy
    if stands_in_a_zone(uav):
        return f"its pad is {uav.travel.airspace.obstruction(pad)}"
    east, north = pad[0] - uav.place.x, pad[1] - uav.place.y
    if math.hypot(east, north) > ON_PAD and not uav.travel.mission.idealised:
        return f"off its pad: move it {round(east):+d} m east, {round(north):+d} m north"
    return None


def _beyond_its_limits(uav: Aircraft) -> str | None:
    checks = (*limit_checks(uav), *height_checks(uav))
    failed = (check for check in checks if check.result == CheckResult.BLOCKING)
    return ", ".join(map(str, failed)) or None
