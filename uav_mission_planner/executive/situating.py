"""Turns the fleet's state into the situation that a planner starts from."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cache

from uav_mission_planner.executive import commitment as commitments
from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.board import GIVEN_UP_AFTER, Board
from uav_mission_planner.executive.claims import claim_of
from uav_mission_planner.executive.commitment import Commitment
from uav_mission_planner.executive.course import Course
from uav_mission_planner.executive.dispatch import Dispatcher
from uav_mission_planner.executive.intentions import intended_after, promised_by
from uav_mission_planner.executive.ledger import Shelf
from uav_mission_planner.executive.parts import flies_a_part
from uav_mission_planner.executive.profiles import as_flown, longest_endurance
from uav_mission_planner.executive.setbacks import kept_for_a_plan
from uav_mission_planner.executive.timetable import Timetable
from uav_mission_planner.executive.windows import as_credited, wasted_stop, with_margins
from uav_mission_planner.model.fleet import WaypointAction
from uav_mission_planner.model.mission import Mission, Point, Target
from uav_mission_planner.model.situation import Situation


@dataclass(frozen=True)
class Snapshot:
    mission: Mission
    """As it is planned: with the margins, and each vehicle's endurance as it has been learnt."""
    situation: Situation
    commitments: dict[str, Commitment]
    kept: set[str]
    """Those whose sorties are kept only because nothing was wrong with them."""


def may_come_back(each: Aircraft, now: float) -> bool:
    """A silent vehicle may be flying for as long as its battery could last."""
    if each.recalled or each.telemetry.taken_over:
        return False
    if each.silent and each.on_sortie:
        return each.charge_at(now, longest_endurance(each.vehicle)) > 0
    return each.silent_for < GIVEN_UP_AFTER


def snapshot(board: Board, dispatcher: Dispatcher, freed: Collection[str]) -> Snapshot:
    bound: dict[str, Commitment] = {}
    kept, visits, reserved = set(), board.visits_so_far(), list[Shelf]()
    table = Timetable(board) if board.traits.keeps_in_step else None
    for name, each in board.fleet.items():
        if each.offer or board.hindrance(each):
            continue
        course = dispatcher.course(each)
        if not each.on_sortie:
            bound[name] = commitments.on_the_ground(each, board.now)
        elif (
            each.hover is None
            and course.can_go_on()
            and (each.going_home or (not (table or name in freed) and _is_sound(course, board)))
        ):
            bound[name] = commitments.whole_sortie(course)
            kept.update([] if each.going_home else [name])
        else:
            legs = kept_for_a_plan(course, table, board) if table else None
            bound[name] = commitments.least_possible(course, board, legs)
    urgent = _free_for_urgent_targets(board, dispatcher, bound, kept)
    for name, each in board.fleet.items():
        if name in bound:
            visits += bound[name].visits
            stations = [each.swap_at] if bound[name].keeps_swap else []
        else:
            visits += promised_by(each)
            stations = [each.swap_at, *(s.station for s in each.queue[:1] if s.action == "swap")]
            stations = stations if each.awaiting_swap or may_come_back(each, board.now) else []
        reserved += [(station, each.vehicle.type.name) for station in stations if station]
    if table:
        visits = list({visit.target: visit for visit in reversed(visits)}.values())
    states = {name: each.state for name, each in bound.items() if not _lands_short(each)}
    stock = board.ledger.unreserved(reserved)
    intended = {name: intended_after(board.fleet[name], bound[name], board.now) for name in states}
    situation = Situation(board.now, states, stock, tuple(visits), urgent, intended)
    mission = for_planning(board)
    if board.traits.earns_in_windows:
        situation = replace(situation, visits=tuple(as_credited(visits, board.mission, mission)))
    if board.traits.one_sortie:
        situation = _for_one_sortie(situation, board, bound)
    return Snapshot(mission, situation, bound, kept)


def _for_one_sortie(situation: Situation, board: Board, bound: dict[str, Commitment]) -> Situation:
    fleet = board.fleet
    claims = {
        name: claim_of(each, board.now, bound[name].legs if name in bound else ())
        for name, each in fleet.items()
        if board.has_columns
    }
    return replace(
        situation,
        # At 0, a planner that cannot do every task would give no plan at all.
        now=max(situation.now, math.ulp(0.0)) if board.traits.keeps_in_step else situation.now,
        fittings={name: each.fitting for name, each in fleet.items()},
        launched=frozenset(name for name, e in fleet.items() if e.has_flown or e.on_sortie),
        claims=claims,
    )


def _is_sound(course: Course, board: Board) -> bool:
    each = course.aircraft
    has_charge = each.likely_landing_charge() >= board.levels.alarm
    is_whole = has_charge and not flies_a_part(each)
    return is_whole and course.is_still_wanted() and not wasted_stop(each, board)


def for_planning(board: Board) -> Mission:
    mission = with_margins(board.history.from_the_latest(board.mission), board.now)
    # What has been learnt is the endurance with payloads, and a planner takes their cost off.
    fleet = board.fleet.values()
    vehicles = (as_flown(e.vehicle, e.energy.endurance + e.payload_cost, e.pace) for e in fleet)
    safety = replace(mission.safety, reserve=board.levels.planned)
    return replace(mission, vehicles=tuple(vehicles), safety=safety)


def _lands_short(commitment: Commitment) -> bool:
    legs = commitment.legs
    return bool(legs) and legs[-1].action == WaypointAction.LAND and legs[-1].station is None


def _free_for_urgent_targets(
    board: Board, dispatcher: Dispatcher, bound: dict[str, Commitment], kept: set[str]
) -> tuple[str, ...]:
    """Cuts short the sortie of whoever could be at each soonest. Returns those still waiting."""
    if not board.urgent:
        return ()
    promised = {
        name: {v.target for v in (bound[name].visits if name in bound else promised_by(each))}
        for name, each in board.fleet.items()
    }
    awaited = {visit.target for each in board.fleet.values() for visit in each.camera.awaited}

    @cache
    def soonest_free(name: str) -> Commitment:
        if name not in kept:
            return bound[name]
        return commitments.least_possible(dispatcher.course(board.fleet[name]), board)

    waiting = []
    for name, since in list(board.urgent.items()):
        target, latest = board.mission.target_by_id.get(name), board.history.latest.get(name)
        if target is None or (latest and latest.end >= since):
            del board.urgent[name]
            continue
        if since < board.planned_at and any(name in own for own in (awaited, *promised.values())):
            continue
        waiting.append(name)
        nearest = sorted(bound, key=lambda v: math.dist(board.fleet[v].place.xy, target.xy))
        arrivals = {v: _arrival(board, board.fleet[v], soonest_free(v), target) for v in nearest}
        soonest = min(arrivals, key=lambda v: arrivals[v], default=None)
        if soonest is not None and soonest in kept and math.isfinite(arrivals[soonest]):
            bound[soonest] = soonest_free(soonest)
            promised[soonest] = {visit.target for visit in bound[soonest].visits}
            kept.remove(soonest)
    return tuple(sorted(waiting, key=lambda name: -board.mission.target_by_id[name].priority))


def _arrival(board: Board, each: Aircraft, commitment: Commitment, target: Target) -> float:
    """Roughly; the planner has the last word."""
    state, travel = commitment.state, each.travel
    place: Point | None = Point(*target.xy, travel.layer)
    if board.mission.kind == "surveil":
        ranges = [s.range for name, s in each.vehicle.sensors.items() if target.affinity(name) > 0]
        spot = ranges and travel.airspace.nearest_within(target.xy, max(ranges), state.place.xy)
        place = Point(*spot, travel.layer) if spot and state.sensor_energy > 0 else None
    elif not (travel.can_picture(target.alt) and travel.airspace.is_free(target.xy)):
        place = None
    if place is None:
        return math.inf
    out = travel.leg(state.place._replace(alt=travel.layer), place).time
    out += travel.takeoff_time(state.station) if state.station else 0.0
    needed = (out + travel.way_home(place)[0]) / each.energy.endurance
    return state.ready_at + out if state.charge - needed >= board.levels.planned else math.inf
