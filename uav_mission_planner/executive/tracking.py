"""Follows a vehicle along its sortie, by its telemetry."""

import math
from dataclasses import replace
from itertools import islice

from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.crawl import Crawl
from uav_mission_planner.executive.legs import Leg
from uav_mission_planner.executive.pictures import Evidence
from uav_mission_planner.model.fleet import Telemetry, WaypointAction
from uav_mission_planner.model.mission import Point
from uav_mission_planner.model.situation import Visit

_AT_STATION = 15.0  # m beyond the pads
_PICTURES_AHEAD = 4  # that a camera may report before the vehicle is heard to pass them


def track(each: Aircraft, telemetry: Telemetry, now: float, watched: float) -> Evidence:
    """Returns the observations that this shows to be finished, or missed."""
    was_silent = each.silent
    before, each.telemetry, each.heard_at = each.telemetry, telemetry, watched
    each.last_revision = max(each.last_revision, telemetry.last_revision)
    each.age(watched)
    if each.silent:
        each.camera.note_silence()
        return Evidence()
    each.sound_at = each.sound_at if telemetry.blockers else watched
    now = max(each.measured_at, now - telemetry.silent_for)
    flying_until = now if telemetry.airborne else min(now, each.lands_at())
    if telemetry.revision in each.offered_legs:
        _adopt(each, telemetry.revision, now)
    surplus = each.surplus(each.legs, until=flying_until)
    if not each.has_flown:
        each.charge_at_take_off = each.charge
    if each.legs and telemetry.revision == each.revision:
        each.has_flown |= telemetry.airborne or telemetry.completed
    visits = []
    for leg, visit in _follow(each, before, now):
        if leg.action == WaypointAction.PICTURE:
            heard_at = None if was_silent else watched
            each.camera.expect(visit, leg.place, heard_at)
        else:
            visits.append(visit)
    if each.legs and each.legs[0].is_gate and each.legs[0].sight:
        each.watching_since.setdefault(each.legs[0].id, now - telemetry.held_for)
    flying = before.airborne and flying_until > each.measured_at
    seconds = (flying_until if flying else now) - each.measured_at
    expects_swap = each.swap_unseen or each.swap_unplanned or each.swap_at is not None
    swapping = expects_swap and not telemetry.armed
    each.energy.take(telemetry.charge, seconds, flying=flying, may_rise=swapping, surplus=surplus)
    each.measured_at = now
    _locate(each, telemetry)
    ahead = (leg.place for leg in each.legs if leg.action == WaypointAction.PICTURE)
    evidence = each.camera.take(telemetry, list(islice(ahead, _PICTURES_AHEAD)), watched)
    evidence.visits += visits
    return evidence


def _adopt(each: Aircraft, revision: int, now: float) -> None:
    each.legs = [leg for leg in each.offered_legs[revision] if not each.has_passed(leg)]
    each.revision, each.adopted_at = revision, now
    each.swap_unseen = each.swap_unplanned = False
    each.offered_legs = {r: legs for r, legs in each.offered_legs.items() if r > revision}


def _follow(each: Aircraft, before: Telemetry, now: float) -> list[tuple[Leg, Visit]]:
    told, legs = each.telemetry, each.legs
    ours = told.revision == each.revision
    if not legs or (ours and told.waypoint == legs[0].id):
        return []
    if ours and told.waypoint:
        ids = [leg.id for leg in legs]
        return _finish(each, ids.index(told.waypoint) if told.waypoint in ids else 0, before, now)
    if ours and told.completed:
        visits = _finish(each, len(legs), before, now)
    else:
        broken_off = legs[0].action == WaypointAction.WATCH and before.held_for > 0
        legs[0] = replace(legs[0], hold=before.held_for)
        visits = _finish(each, int(broken_off), before, now)
        each.legs, each.queue, each.swap_at = [], [], None
    each.landed_at, each.going_home, each.hover = now, False, None
    each.passed.clear()
    each.crawl = Crawl()
    return visits


def _finish(each: Aircraft, count: int, before: Telemetry, now: float) -> list[tuple[Leg, Visit]]:
    # After a silence several legs end at once, and only their lengths tell when each did.
    visits, time = [], each.measured_at
    for index, leg in enumerate(each.legs[:count]):
        time += leg.hold + leg.travel_time * (1 if index else leg.share_left(each.place))
        time -= 0 if index else min(leg.hold, before.held_for)
        each.passed.add(leg.id)
        each.sensor_energy = max(0.0, each.sensor_energy - each.energy_for(leg))
        if visit := each.visit(leg, min(now, time)):
            visits.append((leg, visit))
            each.last_target = visit.target
    del each.legs[:count]
    return visits


def _locate(each: Aircraft, told: Telemetry) -> None:
    if math.isnan(told.latitude + told.longitude):
        return
    xy, mission = each.frame.to_local(told.latitude, told.longitude), each.travel.mission
    if each.on_sortie:
        height = 0.0 if math.isnan(told.height_above_home) else told.height_above_home
        each.station, each.place = None, Point(*xy, each.home_alt + height)
        return
    nearest = min(mission.stations, key=lambda s: math.dist(each.travel.above_pad(s.id).xy, xy))
    near = math.dist(nearest.place.xy, xy) <= mission.station_radius + _AT_STATION
    each.station = nearest.id if near else None
    each.home_station, each.home_alt = nearest.id, nearest.place.alt
    each.place = Point(*xy, each.home_alt)
    if each.swap_at != each.station and not each.offer:
        each.swap_at = None
