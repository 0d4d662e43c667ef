"""What a vehicle is bound to when a plan is made, and how it will stand after that."""

from dataclasses import dataclass, replace

from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.board import Board
from uav_mission_planner.executive.course import Course
from uav_mission_planner.executive.homing import Homing
from uav_mission_planner.executive.legs import Leg
from uav_mission_planner.executive.profiles import planned_way_home
from uav_mission_planner.model.fleet import WaypointAction
from uav_mission_planner.model.situation import VehicleState, Visit

_ROUNDING = 0.5  # s
_DETOURS = 1.1  # a plan goes round every column that may be used, and not only those in use


@dataclass(frozen=True)
class Commitment:
    legs: tuple[Leg, ...]
    state: VehicleState
    visits: tuple[Visit, ...] = ()
    keeps_swap: bool = False
    must_land: bool = False
    """It has no charge for further work, so the way down is part of this."""


def on_the_ground(each: Aircraft, now: float) -> Commitment:
    assert each.station is not None
    state = VehicleState(
        now, each.station, each.place, each.charge, each.sensor_energy, each.last_target
    )
    if each.swap_at is None:
        return Commitment((), state)
    ready_at = max(now, each.landed_at + each.vehicle.type.swap_time)
    return Commitment((), replace(state, ready_at=ready_at, charge=1.0), keeps_swap=True)


def whole_sortie(course: Course) -> Commitment:
    return replace(_after(course, course.aircraft.legs), must_land=course.aircraft.going_home)


def least_possible(course: Course, board: Board, kept: list[Leg] | None = None) -> Commitment:
    each, homing = course.aircraft, Homing(course, board)
    kept = course.prefix(working=not each.going_home) if kept is None else kept
    if kept and kept[-1].action == WaypointAction.LAND:
        return replace(_after(course, kept), must_land=True)
    level = homing.onward(kept)
    # With no battery to swap on the way, a plan has to take it straight to its end.
    goals = each.travel.final_stations() if board.traits.one_sortie else None
    lands_at = homing.soonest_landing(level, goals) + _ROUNDING
    if board.traits.keeps_in_step:
        way = lands_at - course.end_of(level)[1]
        lands_at += each.surplus(level) + way * (planned_way_home(each.vehicle) * _DETOURS - 1)
    if not each.going_home and each.charge_at(lands_at) >= board.levels.planned:
        return _after(course, level)
    legs = homing.after(kept)
    # A task that is cut short is lost whole, so it may use up the margin above the reserve.
    may_finish = board.traits.keeps_in_step and homing.landing_charge(legs) >= board.levels.reserve
    if kept and kept[-1].action == WaypointAction.WATCH and not may_finish:
        short = (board.levels.planned - homing.landing_charge(legs)) * each.energy.endurance
        legs = homing.after([*kept[:-1], course.shortened(kept[-1], kept[-1].hold - short)])
    return replace(_after(course, legs), must_land=True)


def _after(course: Course, legs: list[Leg]) -> Commitment:
    each = course.aircraft
    timed = tuple(
        replace(leg, due=end) for leg, (_, end) in zip(legs, each.forecast(legs), strict=True)
    )
    visits = tuple(visit for leg in timed if (visit := each.visit(leg, leg.due)))
    place, ready_at = course.end_of(legs)
    state = VehicleState(
        ready_at,
        legs[-1].station if legs and legs[-1].action == WaypointAction.LAND else None,
        place,
        each.charge_at(ready_at + each.surplus(legs)),
        max(0.0, each.sensor_energy - sum(map(each.energy_for, legs))),
        visits[-1].target if visits else each.last_target,
    )
    if state.station is None or state.station != each.swap_at:
        return Commitment(timed, state, visits)
    swapped = replace(state, ready_at=ready_at + each.vehicle.type.swap_time, charge=1.0)
    return Commitment(timed, swapped, visits, keeps_swap=True)
