"""Puts a task into the routes: every place is judged by a guess, and the best few are timed."""

import numpy as np

from uav_mission_planner.airspace.compiling import inner, inner_inline, whole
from uav_mission_planner.planners.cooperate.solver.narrowing import SLACK
from uav_mission_planner.planners.cooperate.solver.network_kernel import set_latest
from uav_mission_planner.planners.cooperate.solver.problem import NONE, Problem, Records
from uav_mission_planner.planners.cooperate.solver.route_kernel import (
    chance,
    clashes,
    link,
    unlink,
)
from uav_mission_planner.planners.cooperate.solver.state import Desk
from uav_mission_planner.planners.cooperate.solver.timing_kernel import timed
from uav_mission_planner.planners.records import record

PLACE = record("guess", "stop before paces")  # paces: 2 x that of the leg in + that of the leg out
WHIM = record(
    # What varies from one rebuilding to the next. The `favoured` flyer seems to be paid for.
    "blink",
    "favoured shunned",
    "is_hasty is_hopeful",
)
PLACES_KEPT = 6
_MOST_COMPARED = 3
_WORK_A_PLACE = 22


@inner
def insert(
    problem: Problem, desk: Desk, nodes: Records, places: Records, whim: Records, task: int
) -> float:
    """The desk holds the routes' times, before and after. Gives their cost, with it or without."""
    terms, tally = problem.terms[0], desk.tally[0]
    now = terms.vehicles * tally.vehicles + terms.fuel * tally.fuel + terms.finish * tally.finish
    _list_places(problem, desk, nodes, places, whim, task)
    best, least, compared, k = whole(NONE), np.inf, 0, whole(0)
    while k < len(places) and now + places[k].guess * (1 + 1e-9) < least * (1 - 1e-9):
        old_pace = _put(nodes, places, k, task)
        cost = timed(problem, desk, nodes)
        if problem.stops[places[k].stop].flyer == whim[0].favoured and tally.vehicles > 0:
            cost -= terms.vehicles * (nodes[task].before == nodes[task].after)
        if cost < least:
            best, least = k, cost
        nodes[nodes[task].after].pace = old_pace
        unlink(nodes, task)
        k, compared = k + 1, compared + (cost < np.inf)
        if compared == _MOST_COMPARED:
            break
    if best != NONE:
        _put(nodes, places, best, task)
    if best != k - 1:
        timed(problem, desk, nodes)
    return float(
        terms.vehicles * tally.vehicles + terms.fuel * tally.fuel + terms.finish * tally.finish
    )


@inner
def _put(nodes: Records, places: Records, k: int, task: int) -> int:
    place = places[k]
    after = nodes[nodes[place.before].after]
    link(nodes, task, whole(place.stop), whole(place.before), place.paces // 2)
    old_pace, after.pace = after.pace, place.paces % 2
    return int(old_pace)


@inner_inline
def _list_places(
    problem: Problem, desk: Desk, nodes: Records, places: Records, whim: Records, task: int
) -> None:
    set_latest(desk.moments, desk.arcs, desk.tally)
    for k in range(len(places)):
        places[k].guess = np.inf
    only, mate = whole(NONE), whole(problem.tasks[task].mate)
    while mate != task and nodes[mate].stop == NONE:
        mate = whole(problem.tasks[mate].mate)
    if mate != task:
        only = whole(problem.stops[nodes[mate].stop].flyer)
    for choice in range(problem.tasks[task].first_choice, problem.tasks[task].end_choice):
        stop = problem.choices[choice]
        v = problem.stops[stop].flyer
        is_offered = v == only or (only == NONE and v != whim[0].shunned)
        if is_offered and not clashes(problem, nodes, stop):
            _list_in_route(problem, desk, nodes, places, whim, stop)


@inner_inline
def _list_in_route(
    problem: Problem, desk: Desk, nodes: Records, places: Records, whim: Records, number: int
) -> None:
    terms, stop, count = problem.terms[0], problem.stops[number], len(problem.tasks)
    home, fixed = count + stop.flyer, 0.0
    before = whole(nodes[home].after)
    if before == home and not problem.flyers[stop.flyer].is_paid_for:
        if desk.tally[0].vehicles + 1 > terms.most_vehicles:
            return
        fixed = 0.0 if stop.flyer == whim[0].favoured else terms.vehicles
    while before != home:
        if problem.apart[stop.node, before]:
            return
        before = whole(nodes[before].after)
    while True:
        desk.tally[0].work += _WORK_A_PLACE
        guess, paces = _guess(problem, desk, nodes, whim, number, before)
        k = len(places) - 1
        if fixed + guess < places[k].guess and chance(desk.tally) >= whim[0].blink:
            while k and fixed + guess < places[k - 1].guess:
                places[k] = places[k - 1]
                k -= 1
            place = places[k]
            place.guess, place.stop, place.before, place.paces = (
                fixed + guess,
                number,
                before,
                paces,
            )
        before = whole(nodes[before].after)
        if before == home:
            return


@inner_inline
def _guess(
    problem: Problem, desk: Desk, nodes: Records, whim: Records, number: int, before: int
) -> tuple[float, int]:
    """What the stop would add there, if no other vehicle had to wait for it, and at what paces."""
    terms, stop, count = problem.terms[0], problem.stops[number], len(problem.tasks)
    flyer, sortie, after = problem.flyers[stop.flyer], desk.sorties[stop.flyer], nodes[before].after
    here, own = problem.stops[nodes[before].stop], desk.moments[stop.node]
    is_first, is_last = before >= count, after >= count
    free = free_by = free_now = flyer.ready_at
    if not is_first:
        moment = desk.moments[before]
        free, free_by = moment.least + here.dwell, moment.most + here.dwell
        free_now = moment.at + here.dwell
    elif not flyer.is_airborne:
        free_by = np.inf
    due = terms.horizon if is_last else desk.moments[after].most
    best, best_rank, best_paces = np.inf, np.inf, whole(0)
    if free > own.most + SLACK or own.least + stop.dwell > due + SLACK:
        return best, best_paces
    old = problem.legs[here.row + nodes[after].stop, nodes[after].pace]
    old_fuel = sortie.fuel if is_first and is_last else old.fuel
    may_wait = not is_last and (flyer.is_airborne or not is_first)
    gap = desk.moments[after].at - free_now if may_wait else 0.0
    for pace_in in range(2):
        into = problem.legs[here.row + number, pace_in]
        start = max(own.least, free + into.time)
        if into.time == np.inf or start > own.most + SLACK:
            continue
        for pace_out in range(2):
            out = problem.legs[stop.row + nodes[after].stop, pace_out]
            arrival = start + stop.dwell + out.time
            fuel = into.fuel + stop.fuel + out.fuel - old_fuel
            if (
                out.time == np.inf
                or arrival > due + SLACK
                or sortie.fuel + fuel > flyer.fuel + SLACK
            ):
                continue
            wait = max(0.0, own.least - free_by - into.time)
            if not is_last:
                wait += max(0.0, desk.moments[after].least - own.most - stop.dwell - out.time)
            if may_wait:
                wait = max(wait, gap - into.time - stop.dwell - out.time) - (gap - old.time)
            fuel += flyer.burn * wait
            if sortie.fuel + sortie.loiter + fuel > flyer.fuel + SLACK and not whim[0].is_hopeful:
                continue
            if not is_last:
                last = desk.moments[nodes[count + stop.flyer].before]
                arrival += last.least + sortie.closing - desk.moments[after].least
            guess = terms.fuel * fuel + terms.finish * max(0.0, arrival - desk.tally[0].finish)
            rank = into.time + out.time if whim[0].is_hasty else guess
            if rank < best_rank:
                best, best_rank, best_paces = guess, rank, 2 * pace_in + pace_out
    return best, best_paces
