"""The fleet as the operator sees it."""

import math
from collections import Counter
from dataclasses import replace

from uav_mission_planner.checking.scores import horizon, score
from uav_mission_planner.checking.verdict import Usage
from uav_mission_planner.executive import readiness
from uav_mission_planner.executive.aircraft import BOOTS_WITHIN, Aircraft
from uav_mission_planner.executive.board import GIVEN_UP_AFTER, NO_GO, Board
from uav_mission_planner.executive.fitting import payloads_in_words
from uav_mission_planner.executive.outcomes import with_outcomes
from uav_mission_planner.model.fleet import Order, WaypointAction
from uav_mission_planner.model.operator import NOT_READY_YET, Activity, FleetStatus, VehicleStatus
from uav_mission_planner.model.plan import Objective
from uav_mission_planner.model.report import Report
from uav_mission_planner.model.situation import Situation

_SHORT_SORTIE = 60.0  # s
_GO_AWAITED_FOR = 600.0  # s, before the mission may end without that vehicle


def fleet_status(board: Board, *, planning: bool, replans: int) -> FleetStatus:
    fleet, started = board.fleet.values(), board.started_at is not None
    due = [_takes_off_at(board, each) for each in fleet if each.queue and not each.on_sortie]
    due += [board.now for each in fleet if each.legs and each.legs[0].is_gate]
    return FleetStatus(
        mission_time=board.now,
        started=started,
        busy=planning or any(each.offer and not each.silent for each in fleet),
        finished=started and not planning and all(_is_done(board, each) for each in fleet),
        quiet_for=max(0.0, min(due, default=math.inf) - board.now),
        replans=replans,
        swaps=len(board.ledger.swaps),
        targets=len(board.mission.targets),
        targets_seen=len(board.history.latest.keys() & board.mission.target_by_id.keys()),
        vehicles=tuple(_vehicle_status(board, each, planning=planning) for each in fleet),
    )


def _vehicle_status(board: Board, each: Aircraft, *, planning: bool) -> VehicleStatus:
    activity, detail = _activity(board, each)
    if board.mission.payloads and board.started_at is None:
        task = "its payloads are being chosen" if planning else f"fit {payloads_in_words(each)}"
        activity = Activity.NOT_READY if planning and activity == Activity.READY else activity
        detail = "; ".join(filter(None, (task, detail)))
    return VehicleStatus(each.id, activity, detail, each.station or "", each.charge, each.fitting)


def telemetry_report(board: Board, status: FleetStatus) -> Report:
    """For a real flight, where there is no ground truth."""
    mission = board.mission
    report = Report(
        source="telemetry",
        completed=status.finished,
        mission_time=board.now,
        stranded_vehicles=[
            each.id
            for each in board.fleet.values()
            if each.revision and not (each.on_sortie or each.station or each.telemetry.taken_over)
        ],
        min_charge=board.min_charge,
        separation_losses=None,
        no_fly_breaches=None,
        replans=status.replans,
        swaps=status.swaps,
        objective=_score(board),
        visits=board.history.start_times(mission),
    )
    if not board.traits.keeps_in_step:
        return report
    flown = [_usage(each) for each in board.fleet.values() if each.has_flown]
    return with_outcomes(report, mission, board.history.latest, flown)


def _score(board: Board) -> Objective:
    removed = tuple(target for target, _ in board.removed.values())
    mission = replace(board.mission, targets=board.mission.targets + removed)
    swaps = Counter(swap.vehicle for swap in board.ledger.swaps)
    end = horizon(mission, Situation.at_start(mission), swaps)
    return score(mission, board.history, end, {name: at for name, (_, at) in board.removed.items()})


def _usage(each: Aircraft) -> Usage:
    """Its time aloft is no part of the cost at the level that is flown."""
    burnt = max(0.0, each.charge_at_take_off - each.charge) * each.vehicle.fuel
    return Usage(burnt, 0.0, each.measured_at if each.on_sortie else each.landed_at)


def _takes_off_at(board: Board, each: Aircraft) -> float:
    is_timed = board.traits.keeps_in_step and math.isfinite(each.takes_off_at)
    return each.takes_off_at if is_timed else each.queue[0].start


def _wants_swap(board: Board, each: Aircraft) -> bool:
    # One that is overdue has lost its work, but only its crew knows whether it will be back.
    may_have_work = not board.has_planned or (each.is_swap_overdue and not board.past_duration)
    return each.awaiting_swap and not each.recalled and (bool(each.queue) or may_have_work)


def wants_go(board: Board, each: Aircraft) -> bool:
    """It is ready and has work, and lacks only the operator's word."""
    if board.started_at is None or each.permit.is_granted or each.on_sortie or each.offer:
        return False
    if board.is_go_overdue(each):
        return board.hindrance(each) == NO_GO and not board.past_duration
    return bool(each.queue) and not (each.swap_at or board.hindrance(each))


def _is_done(board: Board, each: Aircraft) -> bool:
    if each.telemetry.taken_over:
        return not each.offer
    is_forgotten = each.permit.waited_for(board.clock.watched) > _GO_AWAITED_FOR
    if _wants_swap(board, each) or (wants_go(board, each) and not is_forgotten):
        return False
    if each.silent_for > GIVEN_UP_AFTER:
        return not each.legs or board.now > each.lands_at() + GIVEN_UP_AFTER
    is_unready = each.silent or bool(each.telemetry.blockers)
    may_be_booting = is_unready and board.clock.watched - each.sound_at < BOOTS_WITHIN
    may_be_resumed = (each.held or may_be_booting) and not (
        each.recalled or board.past_duration or (may_be_booting and board.has_had_its_sortie(each))
    )
    return not (
        each.offer or each.on_sortie or each.telemetry.armed or each.queue or may_be_resumed
    )


def _activity(board: Board, each: Aircraft) -> tuple[Activity, str]:
    told, hindrance = each.telemetry, board.hindrance(each)
    if told.taken_over and not each.silent:
        return Activity.TAKEN_OVER, f"in {told.mode} mode; {told.takeover_reason}".removesuffix(
            "; "
        )
    if _wants_swap(board, each):
        unready = f"; {NOT_READY_YET} ({why})" if (why := readiness.why_no_go(each)) else ""
        return Activity.AWAITING_SWAP, f"change its battery, then confirm_swap{unready}"
    if wants_go(board, each):
        cause = each.permit.doubt(told) or "it has landed"
        return Activity.AWAITING_GO, f"{cause}; when everyone is clear, resume {each.id}"
    if each.silent and math.isfinite(each.silent_for):
        return Activity.SILENT, f"not heard for {each.silent_for:.0f} s"
    if each.held:
        return Activity.HELD, "until resume"
    if each.legs and math.isnan(told.latitude):
        return Activity.FLYING if told.armed else Activity.NOT_READY, "no position fix"
    if each.legs:
        return Activity.FLYING, "stopped for a new plan" if each.hover else _next_errand(each)
    if each.offer:
        is_battery = each.offer.assignment.order == Order.NEW_BATTERY
        return Activity.STARTING, "setting its gauge" if is_battery else "uploading its sortie"
    if each.recalled and not each.on_sortie:
        return Activity.PARKED, "until resume"
    if hindrance and hindrance != NO_GO:
        return Activity.NOT_READY, "; ".join((hindrance, *told.warnings))
    if board.started_at is None:
        return Activity.READY, "; ".join(told.warnings)
    if each.on_sortie:
        return Activity.FLYING, "waits for a plan"
    if each.queue:
        wait = max(0.0, _takes_off_at(board, each) - board.now)
        return Activity.READY, f"takes off in {wait:.0f} s"
    return Activity.PARKED, _why_idle(board, each)


def _why_idle(board: Board, each: Aircraft) -> str:
    kind, travel, station = each.vehicle.type, each.travel, str(each.station)
    if board.past_duration:
        return "the mission's time is up"
    if board.has_had_its_sortie(each):
        return "it has flown its one sortie"
    if travel.hindrance:
        return travel.hindrance
    if board.mission.kind == "surveil" and each.sensor_energy <= 0:
        return "its sensor energy is spent"
    needed = travel.takeoff_time(station) + travel.landing_time(station)
    left = max(0.0, (each.charge - board.levels.planned) * each.energy.endurance)
    if left < needed + _SHORT_SORTIE and not board.spare_batteries(each).get((station, kind.name)):
        return f"it has {left:.0f} s of flight above its reserve, and no spare is free at {station}"
    return "no target is left that it can serve in time, and that another vehicle does not"


def _next_errand(each: Aircraft) -> str:
    leg = next(leg for leg in each.legs if leg.is_gate or leg.action != WaypointAction.FLY)
    if leg.is_gate and not leg.sight:
        sight = leg.withheld[0].sight if leg.withheld else None
        verb = "waits its turn at" if leg is each.legs[0] else "to"
        return f"{verb} {sight.target}" if sight else "waits for a plan"
    if leg.sight:
        watching = leg is each.legs[0] and leg.action == WaypointAction.WATCH
        return f"{'watching' if watching else 'to'} {leg.sight.target}"
    if leg.action == WaypointAction.TAKE_OFF:
        return "taking off"
    return f"{'landing at' if leg is each.legs[0] else 'home to'} {leg.station or 'no station'}"
