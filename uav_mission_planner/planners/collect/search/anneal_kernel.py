"""Annealing on value less a little for time, where every step ruins the routes and recreates them.

A new fitting or the loss of half a route hardly ever pays at once. Such a step is a *venture*:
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
from uav_mission_planner.planners.collect.search.problem import Problem, Records
from uav_mission_planner.planners.collect.search.recipe import Recipe
from uav_mission_planner.planners.collect.search.route_kernel import (
    adopt,
    below,
    copy_route,
    count_route,
    uniform,
)
from uav_mission_planner.planners.collect.search.state import Desk, Routes
from uav_mission_planner.planners.collect.search.step_kernel import (
    begin_second_round,
    draw_terms,
    enlist_strays,
    gather,
    ruin,
)
from uav_mission_planner.planners.collect.search.tidy_kernel import relocate, trim, untangle

_VENTURE_STEPS = 30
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
def _is_accepted(new: Records, old: Records, recipe: Recipe, tally: Records) -> bool:
    value, busy, aloft = _gains(new, old)
    least = recipe.temperature * math.log(1 - uniform(tally))
    return bool(value + recipe.time_weight * (aloft if recipe.counts_waits else busy) >= least)


@inner
def _store(desk: Desk, goal: Routes, only_touched: bool) -> None:
    for v in range(len(desk.heads)):
        if desk.heads[v].is_touched or not only_touched:
            desk.heads[v].is_touched = False
            copy_route(desk, goal, v)
            desk.tally[0].work += desk.heads[v].size


@inner
def _restore(desk: Desk, source: Routes, only_touched: bool, is_sketch: bool) -> None:
    for v in range(len(desk.heads)):
        if desk.heads[v].is_touched or not only_touched:
            count_route(desk, v, whole(-1))
            copy_route(source, desk, v)
            if not is_sketch:
                count_route(desk, v, whole(1))
            desk.tally[0].work += 3 * desk.heads[v].size


@compiled
def anneal(
    problem: Problem,
    desk: Desk,
    kept: Routes,
    best: Routes,
    anchor: Routes,
    recipe: Recipe,
    offered: Indices,
    work: int,
) -> None:
    """Goes on from `kept` at one temperature, and keeps `best` up to date. `anchor` is scratch.

    With no `work`, `kept` is a sketch: it is made sound, and takes what fits of `offered`.
    """
    tally, heads = desk.tally, desk.heads
    yes, no = work >= 0, work < 0  # constants would each have the callees compiled once more
    _restore(desk, kept, no, work == 0)
    if work == 0:
        tally[0].stamp += 1
        tally[0].candidates = 0
        for w in range(len(heads)):
            adopt(problem, desk, w)
            trim(problem, desk, w)
        for t in offered:
            enlist(desk, t, yes)
        insert_candidates(problem, desk, Terms(recipe.rate, no, 0.0, 1.0, 0.0))
        _store(desk, kept, no)

    steps_to_go, v = 0, whole(0)
    while tally[0].work < work or steps_to_go:
        is_bold = not steps_to_go and uniform(tally) < recipe.venture_chance
        if not steps_to_go:
            v = below(tally, len(heads))
        if is_bold:
            _store(desk, anchor, no)
            steps_to_go = 1 + _VENTURE_STEPS

        seed, heads_elsewhere = ruin(problem, desk, kept, v, is_bold, recipe)
        terms = draw_terms(tally, recipe)
        plainly = Terms(terms.price, no, 0.0, 1.0, 0.0)
        if heads_elsewhere:
            insert_candidates(problem, desk, plainly)
        makes_haste = uniform(tally) < 0.5
        for w in range(len(heads)):
            if not heads[w].fits:
                untangle(problem, desk, w)
                trim(problem, desk, w)
            if makes_haste and heads[w].is_touched:
                relocate(problem, desk, w, terms.price)
        gather(problem, desk, kept, seed)
        insert_candidates(problem, desk, terms)

        begin_second_round(desk)
        for w in range(len(heads)):
            if heads[w].is_touched:
                if uniform(tally) < recipe.untangle_chance and untangle(problem, desk, w):
                    enlist_strays(problem.near, desk, heads, desk.stops, w)
                trim(problem, desk, w)
        insert_candidates(problem, desk, plainly)
        for w in range(len(heads)):
            if heads[w].is_touched:
                relocate(problem, desk, w, _TOKEN_PRICE * recipe.rate)
                trim(problem, desk, w)

        is_best = _is_better(heads, best.heads)
        if is_best or is_bold or _is_accepted(heads, kept.heads, recipe, tally):
            _store(desk, kept, yes)
            if is_best:
                _store(desk, best, no)
        else:
            _restore(desk, kept, yes, no)
        if steps_to_go:
            steps_to_go -= 1
            if not steps_to_go and not _is_accepted(heads, anchor.heads, recipe, tally):
                _restore(desk, anchor, no, no)
                _store(desk, kept, no)
