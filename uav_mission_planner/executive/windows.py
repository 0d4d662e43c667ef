"""Keeps visits inside their windows, though no vehicle flies quite to time."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from uav_mission_planner.checking.earnings import earned
from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.board import Board
from uav_mission_planner.model.kinds import TRAITS
from uav_mission_planner.model.mission import Mission, Target
from uav_mission_planner.model.situation import Visit
from uav_mission_planner.model.tasks import ALWAYS, Window

WINDOW_TOLERANCE = 15.0  # s by which a `cooperate` task may be late
LATEST_OPENING = WINDOW_TOLERANCE - 3.0
"""Any later, its gate stays shut."""

_DRIFT = 0.07  # share of its time by which an autopilot may run early or late
_LEAST_MARGIN, _MOST_MARGIN = 5.0, 30.0  # s; a greater error is seen in time, and planned for


def with_margins(mission: Mission, now: float) -> Mission:
    """The margins shrink as a window comes near, so that a small delay drops no target."""
    if TRAITS[mission.kind].keeps_in_step and now > 0:
        return replace(mission, targets=tuple(map(_widened, mission.targets)))
    if not TRAITS[mission.kind].earns_in_windows:
        return mission
    return replace(mission, targets=tuple(_narrowed(target, now) for target in mission.targets))


def as_credited(visits: Iterable[Visit], mission: Mission, planned: Mission) -> Iterator[Visit]:
    """Moved in time, to earn within the margins of `planned` what they do in `mission`."""
    for visit in visits:
        target = mission.target_by_id.get(visit.target)
        if target and target.window != ALWAYS:
            inside = min(visit.end, target.window.closes) - max(visit.start, target.window.opens)
            start = planned.target_by_id[target.id].window.opens
            visit = visit._replace(start=start, end=start + inside)
        yield visit


def wasted_stop(each: Aircraft, board: Board) -> str | None:
    """What is wrong with the first stop ahead that would earn nothing, or less than it could."""
    mission = board.mission
    if not board.traits.earns_in_windows:
        return None
    for leg, (_, end) in zip(each.legs, each.forecast(each.legs), strict=True):
        if visit := each.visit(leg, end):
            target, made = mission.target_by_id[visit.target], board.history.at(visit.target)
            unhurried = visit._replace(start=-math.inf, end=math.inf)
            most = earned(mission, target, (*made, unhurried))
            if most <= earned(mission, target, made):
                return f"{each.id} has nothing left to collect at {target.id}"
            if earned(mission, target, (*made, visit)) < most:
                return f"{each.id} would {_shortfall(visit, target)} {target.id}"
    return None


def _shortfall(visit: Visit, target: Target) -> str:
    if visit.start < target.window.opens:
        return "be early at"
    return "be late at" if visit.end > target.window.closes else "stay too briefly at"


def _widened(target: Target) -> Target:
    """A new plan takes a few seconds to get on board, and a task must not be lost to that."""
    opens, closes = target.window
    return replace(target, window=Window(opens, closes + LATEST_OPENING - 2.0))


def _narrowed(target: Target, now: float) -> Target:
    """Never so far that the longest stop there no longer fits."""
    opens, closes = target.window
    early, late = (
        min(_MOST_MARGIN, _LEAST_MARGIN + _DRIFT * (edge - now)) if now < edge < math.inf else 0.0
        for edge in target.window
    )
    if not early + late:
        return target
    stays = (each.units * each.unit_time for each in (target.demands or {}).values())
    share = max(0.0, min(1.0, (closes - opens - max([target.dwell, *stays])) / (early + late)))
    return replace(target, window=Window(opens + share * early, closes - share * late))
