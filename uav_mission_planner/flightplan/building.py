"""Turns the steps of a plan into legs. Each kind of mission has its own way to a target."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from uav_mission_planner.airspace.deconfliction.corridors import shift_time
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.flightplan.following import due_by, legs_along, surplus_of
from uav_mission_planner.flightplan.legs import FULL_STOP, Leg, Sight, shares_along
from uav_mission_planner.model.fleet import WaypointAction
from uav_mission_planner.model.mission import Point, Target
from uav_mission_planner.model.plan import Step

_SHORTEST_WAIT = 0.5  # s
# A share, and s, by which a table's time for a leg over terrain may be longer than its route's.
_TABLE_ERROR, _TABLE_SLACK = 0.15, 5.0
_ROUNDING = 1e-6  # s


def whole_stay(dwell: float, least: float = FULL_STOP) -> float:
    """ArduPilot holds for whole seconds, and a stay that is a little short earns nothing."""
    return float(max(least, math.ceil(dwell - _ROUNDING)))


def legs_for(
    steps: Sequence[Step],
    travel: Travel,
    place: Point,
    time: float,
    ids: Iterator[int],
    targets: Mapping[str, Target] | None = None,
) -> list[Leg]:
    """The legs of one sortie, or of the rest of one, for a vehicle at `place` at `time`.

    `targets` are as the steps were planned for, if they may have changed since.
    """
    targets = travel.mission.target_by_id if targets is None else targets
    legs, mission = list[Leg](), travel.mission
    for step in steps:
        assert step.place is not None
        new: Iterable[Leg]
        if step.action == "takeoff":
            new = [_vertical(WaypointAction.TAKE_OFF, step, step.place)]
        else:
            target = targets.get(step.target or "")
            sight = Sight.all_of(target)[step.location or 0] if target else None
            new = _LEGS_TO_A_STEP[mission.kind](step, sight, travel, place, time)
        for leg in new:
            legs.append(
                leg.but(id=next(ids), origin=place, airspace_revision=mission.airspace_revision)
            )
            place = leg.place
        time = step.end
    return legs


def _along_the_layer(
    step: Step, sight: Sight | None, travel: Travel, place: Point, time: float
) -> Iterator[Leg]:
    assert step.place is not None
    lasts = step.end - step.start
    picture = step.action == "observe" and not step.sensors
    stops, needed = not picture or lasts > 0, step.start - time
    if travel.terrain_routes:
        way = _over_terrain(step, travel, place, time, stops=stops)
        takes, target = way[-1].due - time, travel.mission.target_by_id.get(step.target or "")
        if picture:
            needed = min(
                needed, takes * (1 + _TABLE_ERROR) + _TABLE_SLACK + surplus_of(way, travel)
            )
        else:
            is_timed = target is not None and target.min_gap > 0
            needed = min(needed, takes + (0.0 if is_timed else surplus_of(way, travel)))
        way = due_by(way, time, step.start - needed, step.start)
    else:
        needed = min(travel.leg(place, step.place, stops=stops).time, needed)
        way = list(_path(place, step, needed))
    if (wait := step.start - time - needed) >= _SHORTEST_WAIT:
        yield Leg(WaypointAction.FLY, place, wait, due=time + wait)
    *corners, arrival = way
    yield from corners
    if picture:
        yield arrival.but(action=WaypointAction.PICTURE, hold=lasts, sight=sight, due=step.end)
        return
    if corners or place != step.place:
        yield arrival
    if step.station is None:
        yield Leg(
            WaypointAction.WATCH, step.place, lasts, None, sight, step.sensors[0], due=step.end
        )
    else:
        yield _landing(step, travel)


def _landing(step: Step, travel: Travel) -> Leg:
    assert step.place is not None
    pad = travel.mission.pad_at(str(step.station), step.place.xy)
    return _vertical(WaypointAction.LAND, step, pad)


def _over_terrain(
    step: Step, travel: Travel, start: Point, time: float, *, stops: bool
) -> list[Leg]:
    """At least one."""
    points = [start, *travel.draped(step, start).waypoints()]
    return legs_along(travel, points, time, stops=stops) or [
        Leg(WaypointAction.FLY, start, due=time)
    ]


def _vertical(action: WaypointAction, step: Step, place: Point) -> Leg:
    return Leg(action, place, 0, step.station, travel_time=step.end - step.start, due=step.end)


def _to_a_collection(
    step: Step, sight: Sight | None, travel: Travel, place: Point, time: float
) -> list[Leg]:
    """It waits for a window at the target, where a new plan can still mend its timing."""
    least = 0.0 if travel.mission.idealised else FULL_STOP
    *legs, last = _to_a_site(step, sight, travel, place, time, least)
    if step.station is not None:
        return [*legs, last]
    wait = step.start - (arrives := legs[-1].due if legs else time)
    if travel.terrain_routes and (target := travel.mission.target_by_id.get(step.target or "")):
        wait = min(wait, max(wait - surplus_of(legs, travel), target.window.opens - arrives))
    if wait >= _SHORTEST_WAIT:
        legs.append(Leg(WaypointAction.FLY, last.place, wait, due=step.start))
    return [*legs, replace(last, location=step.location, units=step.units)]


def _to_a_task(
    step: Step, sight: Sight | None, travel: Travel, place: Point, time: float
) -> list[Leg]:
    """Its waits are gates, which no clock opens."""
    *legs, last = _to_a_site(step, sight, travel, place, time, FULL_STOP)
    return [*legs, replace(last, sensor=next(iter(step.sensors), None))]


def _to_a_site(
    step: Step, sight: Sight | None, travel: Travel, place: Point, time: float, least: float
) -> list[Leg]:
    """The last is the landing, or a watch of at least `least` seconds."""
    assert step.place is not None
    legs, lasts = _way_by_the_layer(step, travel, place, time), step.end - step.start
    if step.station is not None:
        return [*legs, _landing(step, travel)]
    stay = whole_stay(lasts, least)
    if legs:
        legs[-1] = replace(legs[-1], travel_time=max(0.0, legs[-1].travel_time - stay + lasts))
    return [*legs, Leg(WaypointAction.WATCH, step.place, stay, sight=sight, due=step.end)]


def _way_by_the_layer(step: Step, travel: Travel, start: Point, time: float) -> list[Leg]:
    """Timed along `step.via`, since `travel` does not know the corridors that it goes round."""
    assert step.place is not None
    travel = travel.flying(step.profile) if step.profile else travel
    if travel.terrain_routes:
        way = (
            _over_terrain(step, travel, start, time, stops=True)
            if step.via or start != step.place
            else []
        )
        return [replace(leg, speed=travel.type.speed) for leg in way] if step.profile else way
    joins, leaves = (
        each if step.layer is None else each._replace(alt=step.layer)
        for each in (start, step.place)
    )
    up, down = (
        shift_time(travel, joins.alt - start.alt),
        shift_time(travel, step.place.alt - leaves.alt),
    )
    path = (joins.xy, *step.via, leaves.xy)
    length, delay = sum(map(math.dist, path, path[1:])), travel.kinematics(stops=True).delay(path)
    along = travel.leg_time(length, len(step.via), leaves.alt - joins.alt, stops=True, delay=delay)
    along = max(0.0, min(along, step.start - time - up - down))
    legs, over = [], time + up + along
    if up:
        legs.append(_to_rest(Leg(WaypointAction.FLY, joins, travel_time=up, due=time + up)))
    if step.via or joins != leaves:
        legs += _path(joins, step._replace(place=leaves, start=over), along)
    if down:
        legs[-1:] = map(_to_rest, legs[-1:])
        legs.append(Leg(WaypointAction.FLY, step.place, travel_time=down, due=over + down))
    return [replace(leg, speed=travel.type.speed) for leg in legs] if step.profile else legs


def _to_rest(leg: Leg) -> Leg:
    """The plan has allowed for it to settle."""
    return replace(leg, hold=FULL_STOP, travel_time=max(0.0, leg.travel_time - FULL_STOP))


def _path(start: Point, step: Step, time: float) -> Iterator[Leg]:
    """Shares the height change and the time among the pieces of a detour, by their lengths."""
    assert step.place is not None
    points = [start.xy, *step.via, step.place.xy]
    for xy, (before, share) in zip(points[1:], pairwise(shares_along(points)), strict=True):
        yield Leg(
            WaypointAction.FLY,
            Point(*xy, step.place.alt - (step.place.alt - start.alt) * (1 - share)),
            travel_time=time * (share - before),
            due=step.start - time * (1 - share),
        )


_LEGS_TO_A_STEP: Mapping[str, Callable[..., Iterable[Leg]]] = {
    "monitor": _along_the_layer,
    "surveil": _along_the_layer,
    "collect": _to_a_collection,
    "cooperate": _to_a_task,
}
