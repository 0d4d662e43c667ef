"""Annealing on value less a little for time, where every step ruins the routes and recreates them.

A new fitting or the loss of half a route hardly ever pays at once. Such a step is a *perturbation*:
it is taken anyway, and judged only after some ordinary steps have made the best of it.

Numba optimises a function's callees again with it, so every level of calls costs seconds of
compiling. That is why there is one entry, and why it spells a step out.
"""

import math

from uav_mission_planner.airspace.compiling import compiled, inner, whole
from uav_mission_planner.planners.collect.leg_kernel import Indices
from uav_mission_planner.planners.collect.search.insert_kernel import (
    Terms,
    enlist,
    insert_candidates,
)
from uav_mission_planner.planners.collect.search.problem import Problem
from uav_mission_planner.planners.collect.search.route_kernel import adopt, copy_route, count_route
from uav_mission_planner.planners.collect.search.state import Routes, Workspace
from uav_mission_planner.planners.collect.search.step_kernel import (
    begin_second_round,
    draw_terms,
    enlist_strays,
    gather,
    ruin,
)
from uav_mission_planner.planners.collect.search.tidy_kernel import relocate, trim, two_opt
from uav_mission_planner.planners.collect.search.tuning import Tuning
from uav_mission_planner.planners.random_kernel import below, uniform
from uav_mission_planner.planners.records import Records

_PERTURBATION_STEPS = 30
_ROUNDING = 1e-7
_TOKEN_PRICE = 1e-6  # of the usual; it only breaks ties


@inner
def _gains(new: Records, old: Records) -> tuple[float, float, float]:
    """In value, in time flown and worked, and in time aloft."""
    value, busy, aloft = 0.0, 0.0, 0.0
    for v in range(len(new)):
        value += new[v].value - old[v].value
        busy += old[v].busy - new[v].busy
        aloft += old[v].aloft - new[v].aloft
    return value, busy, aloft


@inner
def _is_better(new: Records, old: Records) -> bool:
    value, _, aloft = _gains(new, old)
    return bool(value > _ROUNDING or (value > -_ROUNDING and aloft > _ROUNDING))


@inner
def _is_accepted(new: Records, old: Records, tuning: Tuning, tally: Records) -> bool:
    value, busy, aloft = _gains(new, old)
    least = tuning.temperature * math.log(1 - uniform(tally))
    return bool(value + tuning.time_weight * (aloft if tuning.counts_waits else busy) >= least)


@inner
def _store(space: Workspace, goal: Routes, only_touched: bool) -> None:
    for v in range(len(space.heads)):
        if space.heads[v].is_touched or not only_touched:
            space.heads[v].is_touched = False
            copy_route(space, goal, v)
            space.tally[0].work += space.heads[v].size


@inner
def _restore(space: Workspace, source: Routes, only_touched: bool, is_sketch: bool) -> None:
    for v in range(len(space.heads)):
        if space.heads[v].is_touched or not only_touched:
            count_route(space, v, whole(-1))
            copy_route(source, space, v)
            if not is_sketch:
                count_route(space, v, whole(1))
            space.tally[0].work += 3 * space.heads[v].size


@compiled
def anneal(
    problem: Problem,
    space: Workspace,
    kept: Routes,
    best: Routes,
    anchor: Routes,
    tuning: Tuning,
    offered: Indices,
    work: int,
) -> None:
    """Goes on from `kept` at one temperature, and keeps `best` up to date. `anchor` is scratch.

    With no `work`, `kept` is a sketch: it is made sound, and takes what fits of `offered`.
    """
    tally, heads = space.tally, space.heads
    yes, no = work >= 0, work < 0  # constants would each have the callees compiled once more
    _restore(space, kept, no, work == 0)
    if work == 0:
        tally[0].stamp += 1
        tally[0].candidates = 0
        for w in range(len(heads)):
            adopt(problem, space, w)
            trim(problem, space, w)
        for t in offered:
            enlist(space, t, yes)
        insert_candidates(problem, space, Terms(tuning.rate, no, 0.0, 1.0, 0.0))
        _store(space, kept, no)

    steps_to_go, v = 0, whole(0)
    while tally[0].work < work or steps_to_go:
        is_bold = not steps_to_go and uniform(tally) < tuning.perturbation_chance
        if not steps_to_go:
            v = below(tally, len(heads))
        if is_bold:
            _store(space, anchor, no)
            steps_to_go = 1 + _PERTURBATION_STEPS

        seed, heads_elsewhere = ruin(problem, space, kept, v, is_bold, tuning)
        terms = draw_terms(tally, tuning)
        plainly = Terms(terms.price, no, 0.0, 1.0, 0.0)
        if heads_elsewhere:
            insert_candidates(problem, space, plainly)
        makes_haste = uniform(tally) < 0.5
        for w in range(len(heads)):
            if not heads[w].fits:
                two_opt(problem, space, w)
                trim(problem, space, w)
            if makes_haste and heads[w].is_touched:
                relocate(problem, space, w, terms.price)
        gather(problem, space, kept, seed)
        insert_candidates(problem, space, terms)

        begin_second_round(space)
        for w in range(len(heads)):
            if heads[w].is_touched:
                if uniform(tally) < tuning.two_opt_chance and two_opt(problem, space, w):
                    enlist_strays(problem.near, space, heads, space.stops, w)
                trim(problem, space, w)
        insert_candidates(problem, space, plainly)
        for w in range(len(heads)):
            if heads[w].is_touched:
                relocate(problem, space, w, _TOKEN_PRICE * tuning.rate)
                trim(problem, space, w)

        is_best = _is_better(heads, best.heads)
        if is_best or is_bold or _is_accepted(heads, kept.heads, tuning, tally):
            _store(space, kept, yes)
            if is_best:
                _store(space, best, no)
        else:
            _restore(space, kept, yes, no)
        if steps_to_go:
            steps_to_go -= 1
            if not steps_to_go and not _is_accepted(heads, anchor.heads, tuning, tally):
                _restore(space, anchor, no, no)
                _store(space, kept, no)
