"""What waiting cannot mend, so that a `cooperate` mission has to be planned again."""

import math
from collections.abc import Iterator
from dataclasses import replace

from uav_mission_planner.executive.agenda import Errand
from uav_mission_planner.executive.board import Board
from uav_mission_planner.executive.course import Course
from uav_mission_planner.executive.legs import Leg
from uav_mission_planner.executive.timetable import Timetable
from uav_mission_planner.executive.windows import LATEST_OPENING
from uav_mission_planner.model.cooperation import SYNC_TOLERANCE
from uav_mission_planner.planners.cooperate.relations import needs

_DRIFT = 0.07  # share of a forecast by which it may be wrong
_LATE_HOME = 30.0  # s


def setbacks(table: Timetable, board: Board) -> Iterator[str]:
    for task in table.orphans:
        yield f"{task} is left undone"
    for errand in table.errands.values():
        if not errand.aircraft.going_home and (why := spoilt(errand, table, board)):
            yield why
    duration = board.mission.duration or math.inf
    for name, agenda in table.agendas.items():
        each = agenda.aircraft
        if agenda.errands and not (table.orphans or each.going_home or each.silent):
            if table.spare_time(agenda) < 0:
                yield f"{name} would run short of fuel"
            if table.lands_at(agenda) > duration + _LATE_HOME:
                yield f"{name} would land after the mission's end"


def spoilt(errand: Errand, table: Timetable, board: Board) -> str | None:
    """Why it should not be begun, or gone on with, if so."""
    task, done = errand.target.id, board.history.latest
    if task in done:
        return f"{task} has been done already"
    for own in (errand.end,) if errand.is_let_in else (errand.start, errand.end):
        for other in table.awaiting[own] if errand.stay > SYNC_TOLERANCE or not own.is_end else ():
            if (
                table.times.get(own, -math.inf)
                > table.happened.get(other, math.inf) + SYNC_TOLERANCE
            ):
                return f"{task} is too late for {other.task}"
    if errand.way > 0 or not errand.is_let_in:
        begins = table.times.get(errand.start, board.now)
        late = begins + errand.target.dwell - errand.target.window.closes
        if late > LATEST_OPENING + _DRIFT * (begins - board.now):
            return f"{errand.aircraft.id} would be late at {task}"
    if not errand.is_let_in:
        return None
    for partner in (p for t, p in needs(board.mission) if t == task and p not in done):
        if not (partner in table.errands and table.errands[partner].is_let_in):
            return f"{task} has lost its partner {partner}"
    return None


def kept_for_a_plan(course: Course, table: Timetable, board: Board) -> list[Leg]:
    """What a vehicle keeps of its sortie: a watch that has begun too, if that is still of use."""
    each = course.aircraft
    kept = course.prefix(working=not each.going_home)
    errands = {errand.watch.id: errand for errand in table.agendas[each.id].errands}
    for index, leg in enumerate(kept):
        if errand := errands.get(leg.id):
            if spoilt(errand, table, board) or _is_better_begun_again(errand, table, board):
                return course.prefix(working=False)
            if leg.is_gate:
                return [*kept[:index], replace(leg, hold=_hold_to_plan(errand, course, table))]
    return kept


def _hold_to_plan(errand: Errand, course: Course, table: Timetable) -> float:
    """A planner takes its end as fixed, so it allows for what a new plan costs the partners."""
    left = table.times[errand.end] - table.begins_at(errand)
    if math.isinf(left):
        left = errand.stay
    elif ends := [table.times[i] for i in table.awaited[errand.end] if i in table.times]:
        left = max(left, max(ends) + 2 * course.lead - table.begins_at(errand))
    return max(errand.watch.hold, errand.watched_for + left)


def _is_better_begun_again(errand: Errand, table: Timetable, board: Board) -> bool:
    """A partner that it waits for has to go to another vehicle, which may take long to come."""
    if any(other in table.happened for other in table.awaiting[errand.start]):
        return False
    others = (each for each in board.fleet.values() if each is not errand.aircraft)
    free = [e.vehicle for e in others if not (board.hindrance(e) or board.has_had_its_sortie(e))]
    orphans = (i.task for i in table.awaited[errand.end] if i.task in table.orphans)
    return any(
        target.affinities is None or target.affinities.keys() & vehicle.sensors.keys()
        for target in (board.mission.target_by_id[task] for task in orphans)
        for vehicle in free
    )
