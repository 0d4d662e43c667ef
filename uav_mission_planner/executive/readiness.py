"""Whether a vehicle can be given work now."""

import math
from collections.abc import Iterable

import shapely

from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.preflight import limit_checks
from uav_mission_planner.model.fleet import CheckResult
from uav_mission_planner.model.kinds import TRAITS

_ON_PAD = 5.0  # m
_ON_LAYER = 2.0  # m
_CROSSING_TIME = 45.0  # s on top of the climb or descent itself


def hindrance(each: Aircraft, fleet: Iterable[Aircraft]) -> str | None:
    """Why it can be given no work now, if so."""
    if each.recalled or each.held:
        return "recalled" if each.recalled else "held"
    if each.telemetry.taken_over:
        return "taken over"
    if each.berth.grounded:
        return each.berth.why_grounded
    may_be_switched_off = each.awaiting_swap and not each.is_swap_overdue
    if not may_be_switched_off and (fault := _fault(each) or _foreign_assignment(each)):
        return fault
    if not each.on_sortie:
        return _misplacement(each) or _beyond_its_limits(each)
    return _beyond_its_limits(each) or (None if each.legs else _traffic_to_cross(each, fleet))


def why_no_go(each: Aircraft) -> str | None:
    """Why a go cannot be given now, if so. Someone may yet walk up to one that is not ready."""
    if each.on_sortie:
        return "not on the ground" if each.telemetry.airborne else _fault(each) or "not yet down"
    if each.is_sent_a_sortie:
        return "being launched"
    return _fault(each) or _misplacement(each) or _beyond_its_limits(each)


def needs_attention(each: Aircraft) -> str | None:
    """What its status asks a crew to mend on the ground, and no bridge knows of."""
    if each.silent or each.on_sortie or each.telemetry.armed or each.is_sent_a_sortie:
        return None
    if each.awaiting_swap:
        return "its battery is to be changed"
    fault = _misplacement(each) or _beyond_its_limits(each)
    return fault and f"it is not ready ({fault})"


def _fault(each: Aircraft) -> str | None:
    told = each.telemetry
    if each.silent:
        return "not heard"
    if told.blockers and not each.legs:
        return ", ".join(told.blockers)
    return "no position fix" if math.isnan(told.latitude) else None


def _foreign_assignment(each: Aircraft) -> str | None:
    return None if each.commandable else "flying an assignment that is not ours"


def _misplacement(each: Aircraft) -> str | None:
    if each.station is None:
        return "not at a station"
    if each.telemetry.armed and not each.offer:
        return "armed on the ground"
    pad = each.travel.above_pad(each.station).xy
    if each.travel.airspace.is_forbidden(pad):
        return f"its pad is {each.travel.airspace.obstruction(pad)}"
    east, north = pad[0] - each.place.x, pad[1] - each.place.y
    if math.hypot(east, north) > _ON_PAD and not each.travel.mission.idealised:
        return f"off its pad: move it {round(east):+d} m east, {round(north):+d} m north"
    return None


def _beyond_its_limits(each: Aircraft) -> str | None:
    failed = (check for check in limit_checks(each) if check.result == CheckResult.BLOCKING)
    return ", ".join(map(str, failed)) or None


def _traffic_to_cross(each: Aircraft, fleet: Iterable[Aircraft]) -> str | None:
    """Handed to us away from its layer, it has to cross others' layers: only timing can do that."""
    mission, rise = each.travel.mission, each.berth.layer - each.place.alt
    if abs(rise) <= _ON_LAYER or not mission.keeps_apart:
        return None
    low, high = sorted((each.place.alt, each.berth.layer))
    until = each.measured_at + each.travel.height_change_time(rise) + _CROSSING_TIME
    for other in fleet:
        heights = [other.berth.layer]
        if TRAITS[mission.kind].works_at_site:
            heights += (leg.place.alt for leg in other.legs if leg.station is None)
        gap = mission.layer_gap
        if other is each or not (low - gap < max(heights) and min(heights) < high + gap - 1e-6):
            continue
        leaves = [other.measured_at, *(end for _, end in other.forecast(other.legs))]
        path = [
            leg.place.xy
            for leg, sets_off in zip(other.legs, leaves, strict=False)
            if sets_off < until
        ]
        if path:
            away = shapely.LineString([other.place.xy, *path]).distance(
                shapely.Point(each.place.xy)
            )
            if away < mission.pad_spacing:
                return f"waits for {other.id} to pass, to get to its own layer"
    return None
