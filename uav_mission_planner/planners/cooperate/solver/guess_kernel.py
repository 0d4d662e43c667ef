"""Lists the places in the routes where a task seems to cost least, without timing any of them."""

import numpy as np

from uav_mission_planner.airspace.compiling import inner, inner_inline, whole
from uav_mission_planner.planners.cooperate.solver.narrowing import SLACK
from uav_mission_planner.planners.cooperate.solver.problem import NONE, Problem
from uav_mission_planner.planners.cooperate.solver.route_kernel import clashes, is_welcome
from uav_mission_planner.planners.cooperate.solver.state import Workspace
from uav_mission_planner.planners.random_kernel import uniform
from uav_mission_planner.planners.records import Records, record

PLACE = record(
    # There the task would `start`, or at any time if that is NaN. Its `guess` includes an
    # `outlook`: what its partner would then cost, and what the noise adds.
    "guess outlook start",
    "stop before modes",  # 2 x that of the leg in + that of the leg out
)
NOISE = record(
    # What varies from one rebuilding to the next. A place is overlooked with the chance `blink`.
    # To miss a partner's time by a second seems to cost `stiffness` seconds of loiter.
    "blink stiffness",
    "favoured shunned",  # vehicles; the first seems to be paid for
    "is_hasty is_hopeful",
)
_WORK_A_PLACE = 40


@inner_inline
def _ties_of(space: Workspace, nodes: Records, task: int, partner: int) -> tuple[float, float]:
    """When it may start, after that partner; with NONE, for the placed ones' times as they are."""
    opens, closes = -np.inf, np.inf
    for is_earlier in (False, True):
        number = space.moments[task].lag_out if is_earlier else space.moments[task].lag_into
        while number != NONE:
            arc = space.arcs[number]
            other = arc.head if is_earlier else arc.tail
            if other == partner or (partner == NONE and nodes[other].stop != NONE):
                time = space.moments[other].at if partner == NONE else 0.0
                if is_earlier:
                    closes = min(closes, time - arc.gap)
                else:
                    opens = max(opens, time + arc.gap)
            number = arc.next_out if is_earlier else arc.next_into
    return opens, closes


@inner
def list_places(
    problem: Problem,
    space: Workspace,
    nodes: Records,
    noise: Records,
    task: int,
    places: Records,
    partners_places: Records,
) -> None:
    """Best first. The workspace holds the routes' earliest, latest and cheapest times."""
    terms, count = problem.terms[0], len(problem.tasks)
    for k in range(len(places)):
        places[k].guess = np.inf
    wanted, after_partner = _ties_of(space, nodes, task, whole(NONE)), (-np.inf, np.inf)
    if len(partners_places):
        partner = whole(problem.stops[partners_places[0].stop].node)
        after_partner = _ties_of(space, nodes, task, partner)
    for choice in range(problem.tasks[task].first_choice, problem.tasks[task].end_choice):
        stop = problem.choices[choice]
        v = whole(problem.stops[stop].uav)
        before, fee = count + v, 0.0
        if nodes[before].after == before and not problem.uavs[v].is_paid_for:
            fee = terms.vehicles if space.tally[0].vehicles + 1 <= terms.most_vehicles else np.inf
        if fee == np.inf or v == noise[0].shunned:
            continue
        if clashes(problem, nodes, stop) or not is_welcome(problem, nodes, task, v):
            continue
        while True:
            space.tally[0].work += _WORK_A_PLACE
            guess, start, modes = _guess(problem, space, nodes, noise, stop, before, wanted)
            outlook, k = -fee if v == noise[0].favoured else 0.0, len(places) - 1
            if len(partners_places) and guess + fee + outlook < places[k].guess:
                outlook += _outlook(problem, noise, partners_places, stop, start, after_partner)
            guess += fee + outlook
            if guess < places[k].guess and uniform(space.tally) >= noise[0].blink:
                while k and guess < places[k - 1].guess:
                    places[k] = places[k - 1]
                    k -= 1
                place = places[k]
                place.guess, place.outlook, place.start = guess, outlook, start
                place.stop, place.before, place.modes = stop, before, modes
            before = whole(nodes[before].after)
            if before >= count:
                break


@inner_inline
def _outlook(
    problem: Problem,
    noise: Records,
    places: Records,
    number: int,
    start: float,
    lag: tuple[float, float],
) -> float:
    """What the partner would then cost, beyond its best place."""
    stop, least = problem.stops[number], np.inf
    rate = problem.terms[0].fuel * problem.uavs[stop.uav].burn * noise[0].stiffness
    for k in range(len(places)):
        place = places[k]
        if place.guess >= least:
            break
        other = problem.stops[place.stop]
        if other.uav != stop.uav or not problem.apart[stop.node, other.node]:
            least = min(least, place.guess + rate * _missed_by(start - place.start, lag))
    return float(least - places[0].guess) if least < np.inf else float(problem.terms[0].vehicles)


@inner_inline
def _missed_by(time: float, span: tuple[float, float]) -> float:
    """Nothing, if the time is NaN."""
    return span[0] - time if time < span[0] else time - span[1] if time > span[1] else 0.0


@inner_inline
def _guess(
    problem: Problem,
    space: Workspace,
    nodes: Records,
    noise: Records,
    number: int,
    before: int,
    wanted: tuple[float, float],
) -> tuple[float, float, int]:
    """What the stop would add there, when it would start, and at what modes."""
    terms, stop, count = problem.terms[0], problem.stops[number], len(problem.tasks)
    uav, sortie, after = problem.uavs[stop.uav], space.sorties[stop.uav], nodes[before].after
    here, own = problem.stops[nodes[before].stop], space.moments[stop.node]
    is_first, is_last = before >= count, after >= count
    is_aloft = uav.is_airborne or not is_first
    free = free_now = uav.ready_at
    free_by = uav.ready_at if is_aloft else np.inf
    if not is_first:
        moment = space.moments[before]
        free, free_by = moment.least + here.dwell, moment.most + here.dwell
        free_now = moment.at + here.dwell
    due = terms.horizon if is_last else space.moments[after].most
    best, best_rank = (np.inf, np.nan, whole(0)), np.inf
    if free > own.most + SLACK or own.least + stop.dwell > due + SLACK:
        return best
    old = problem.legs[here.row + nodes[after].stop, nodes[after].mode]
    old_fuel = sortie.fuel if is_first and is_last else old.fuel
    gap = space.moments[after].at - free_now if is_aloft and not is_last else 0.0
    for modes in range(4):
        into = problem.legs[here.row + number, modes // 2]
        out = problem.legs[stop.row + nodes[after].stop, modes % 2]
        start, fuel = max(own.least, free + into.time), into.fuel + stop.fuel + out.fuel - old_fuel
        arrival, spare = start + stop.dwell + out.time, uav.fuel + SLACK - sortie.fuel
        if arrival == np.inf or start > own.most + SLACK or arrival > due + SLACK or fuel > spare:
            continue
        wait, room = max(0.0, own.least - free_by - into.time), 0.0
        start = max(free_now + into.time, own.least) if is_aloft else np.nan
        if not is_last:
            following, last = space.moments[after], space.moments[nodes[count + stop.uav].before]
            wait += max(0.0, following.least - own.most - stop.dwell - out.time)
            arrival += last.least + sortie.closing - following.least
            if is_aloft:
                room = max(0.0, gap - into.time - stop.dwell - out.time)
                wait = max(wait, room) - (gap - old.time)
            else:
                start = min(following.at - out.time - stop.dwell, own.most)
        fuel += uav.burn * wait
        if fuel > spare - sortie.loiter and not noise[0].is_hopeful:
            continue
        fuel += uav.burn * noise[0].stiffness * _missed_by(start, (wanted[0] - room, wanted[1]))
        guess = terms.fuel * fuel + terms.finish * max(0.0, arrival - space.tally[0].finish)
        rank = into.time + out.time if noise[0].is_hasty else guess
        if rank < best_rank:
            best, best_rank = (guess, start, modes), rank
    return best
