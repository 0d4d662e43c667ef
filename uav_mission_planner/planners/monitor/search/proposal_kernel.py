"""Draws a change to try at a visit. Each field of one random number makes one of its choices."""

import numpy as np

from uav_mission_planner.airspace.compiling import inner_inline, whole
from uav_mission_planner.planners.monitor.search import moves_kernel as moves
from uav_mission_planner.planners.monitor.search.judge_kernel import Drafts, Terms
from uav_mission_planner.planners.monitor.search.problem import NEIGHBOURS, NONE, Problem
from uav_mission_planner.planners.monitor.search.timetable_kernel import Timetable, mark_before

# Of 64 draws, those below each number make that change, if it applies, and the rest long trades.
_CUT, _PUT, _REVERSE, _EXCHANGE_SHORT = 5, 20, 40, 50
_PUT_ANY = 63
_LONGEST_RUN = 48  # stops that change places at once


@inner_inline
def _neighbour(problem: Problem, p: int, byte: int) -> int:
    """The nearer, the likelier."""
    return int(problem.near[p, np.uint32((byte * byte * NEIGHBOURS) >> 16)])


@inner_inline
def _visit_near(table: Timetable, p: int, time: float, coin: float) -> tuple[int, int]:
    """The sortie and stop of the point's visit before or after `time`; the nearer is likelier."""
    at = mark_before(table, p, time)
    before, after = table.marks[np.uint32(at)], table.marks[np.uint32(at + 1)]
    is_before = before.time + coin * (after.time - before.time) > time
    mark = before if after.stop == NONE or (is_before and before.stop != NONE) else after
    return whole(mark.sortie), whole(mark.stop)


@inner_inline
def propose(
    problem: Problem,
    table: Timetable,
    terms: Terms,
    drafts: Drafts,
    s: int,
    stop: int,
    bits: int,
    beyond_hope: float,
) -> moves.Proposal:
    """A change that gives `stop` a near neighbour, on one side."""
    legs, stops, sortie = problem.legs, table.stops, table.sorties[s]
    choice, is_ahead, size = bits & 63, bits >> 6 & 1, bits >> 7 & 255
    pick, when, other_pick = bits >> 15 & 0xFFFFFF, bits >> 23 & 255, bits >> 35 & 255
    gives_none, gives_long, runs_on = bits >> 31 & 3, bits >> 33 & 1, bits >> 34 & 1
    anchor, last = stops[np.uint32(stop)], sortie.first + sortie.size
    run = 1 + (size * size * size >> 22)  # 1 to 4
    if choice < _CUT and sortie.size:
        return moves.cut(legs, table, terms, s, stop - 1, min(run, last + 1 - stop))
    if choice == _PUT_ANY or not sortie.size:
        p = np.uint32(pick * len(table.points) >> 24)
    else:
        p = _neighbour(problem, anchor.node, pick & 255)
    most = (last - stop if is_ahead else stop - 1 - sortie.first) if sortie.size else 0
    is_ahead = is_ahead if sortie.size else 0
    if choice < _PUT or choice == _PUT_ANY or not sortie.size:
        old = min(most, 0 if size < 128 else 1 if size < 240 else 2)
        after = stop if is_ahead else stop - 1 - old
        return moves.put(legs, table, terms, drafts, s, after, old, p)
    other, near = _visit_near(table, p, anchor.time, when / 255)
    if near == NONE or not table.sorties[np.uint32(other)].is_open:
        return moves.hopeless()
    if other == s and choice < _REVERSE:
        begin, end = min(stop, near) + is_ahead, max(stop, near) - 1 + is_ahead
        return moves.reverse(legs, table, terms, drafts, s, begin, end, beyond_hope)
    theirs = table.sorties[np.uint32(other)]
    old = min(most, 0 if gives_none else run * run if gives_long else 1)
    after = stop if is_ahead else stop - 1 - old
    across = stops[np.uint32(after + old + 1 if is_ahead else after)].node
    far = near + (run - 1 if runs_on else 1 - run)
    if choice >= _EXCHANGE_SHORT and across < len(table.points):
        # The run ends at a neighbour of the stop on the other side, so it may be long.
        q = _neighbour(problem, across, other_pick)
        far = _visit_near(table, q, stops[np.uint32(near)].time, 0.5)[1]
    if not theirs.first < far <= theirs.first + theirs.size or abs(far - near) > _LONGEST_RUN:
        return moves.hopeless()
    head, tail = (near, far) if is_ahead else (far, near)
    return moves.cross_exchange(
        legs, table, terms, drafts, s, after, old, other, head, tail, beyond_hope
    )
