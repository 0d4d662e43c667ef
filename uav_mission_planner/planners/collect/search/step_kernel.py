"""The parts of one step of the search: which ruin, which candidates, and on what terms."""

from typing import Any

from uav_mission_planner.airspace.compiling import inner, inner_inline, whole
from uav_mission_planner.planners.collect.search.insert_kernel import Terms, enlist, sort_candidates
from uav_mission_planner.planners.collect.search.problem import Problem
from uav_mission_planner.planners.collect.search.ruin_kernel import (
    exchange_tails,
    refit,
    remove_near,
    remove_string,
)
from uav_mission_planner.planners.collect.search.state import Routes, Workspace
from uav_mission_planner.planners.collect.search.tuning import Tuning
from uav_mission_planner.planners.random_kernel import below, uniform
from uav_mission_planner.planners.records import Records

# The chances of each ruin but the usual one, in an ordinary step and in a perturbation.
_REFIT, _BOLD_REFIT = 0.08, 0.5
_TAILS, _BOLD_TAILS = 0.07, 0.2
_SECOND_STRING = 0.2
_NEIGHBOURS = 12  # of each stop that was removed, which become candidates
_STRAYS = 16  # candidates from anywhere along a touched route
_CHOOSY = 0.75
_BLINK, _WILD_BLINK, _WILD = 0.015, 0.3, 0.03


@inner_inline
def task_near_route(near: Any, heads: Records, stops: Records, v: int, tally: Records) -> int:
    size = heads[v].size
    t = stops[v, 1 + below(tally, size)].task if size else below(tally, len(near))
    return int(near[t, int(uniform(tally) ** 2 * near.shape[1])])


@inner
def ruin(
    problem: Problem, space: Workspace, kept: Routes, v: int, is_bold: bool, tuning: Tuning
) -> tuple[int, bool]:
    """Near the route of `v`. Gives the step's central task, and whether the candidates go first."""
    tally, heads, near = space.tally, space.heads, problem.near
    tally[0].stamp += 1
    tally[0].candidates = 0
    tally[0].work += 60 + 6 * len(heads)
    seed = task_near_route(near, heads, space.stops, v, tally)
    random_state, size = uniform(tally), heads[v].size
    if tuning.may_refit and random_state < (_BOLD_REFIT if is_bold or not size else _REFIT):
        refit(problem, space, v)
    elif random_state > 1 - (_BOLD_TAILS if is_bold else _TAILS):
        exchange_tails(problem, space, kept, seed)
    elif is_bold:
        if size:
            remove_string(problem, space, v, 1 + below(tally, size), size - below(tally, size))
        # What was removed stays out for this step, or it would come straight back.
        tally[0].candidates = 0
        seed = near[below(tally, len(near)), 0]
        for n in range(min(near.shape[1], _NEIGHBOURS)):
            enlist(space, near[seed, n], False)
        return seed, True
    else:
        remove_near(problem, space, seed, 1 + below(tally, 2) + (random_state > 0.8), tuning.string)
        size = heads[v].size
        if size and uniform(tally) < _SECOND_STRING:
            length = 1 + below(tally, tuning.string // 2)
            remove_string(problem, space, v, 1 + below(tally, size), length)
        return seed, False
    for w in range(len(heads)):
        if heads[w].is_touched:
            for i in range(1, kept.heads[w].size + 1):
                enlist(space, whole(kept.stops[w, i].task), True)
    return seed, False


@inner
def enlist_strays(near: Any, space: Workspace, heads: Records, stops: Records, v: int) -> None:
    """Time that a route has gained may be spent anywhere along it."""
    for _ in range(_STRAYS):
        enlist(space, task_near_route(near, heads, stops, v, space.tally), False)
    space.tally[0].work += 5 * _STRAYS


@inner
def gather(problem: Problem, space: Workspace, kept: Routes, seed: int) -> None:
    """Adds the candidates that the ruin may have made room for, and puts them all in order."""
    tally, near = space.tally[0], problem.near
    removed, reach = tally.candidates, min(_NEIGHBOURS, near.shape[1])
    enlist(space, seed, True)
    for n in range(removed):
        for m in range(reach):
            enlist(space, near[space.candidates[n].task, m], False)
    tally.work += removed * reach
    for v in range(len(space.heads)):
        if space.heads[v].is_touched:
            enlist_strays(near, space, kept.heads, kept.stops, v)
    random_state, centre = uniform(space.tally), problem.tasks[seed]
    for n in range(tally.candidates):
        candidate = space.candidates[n]
        task, key = problem.tasks[candidate.task], uniform(space.tally)
        if random_state < 0.7:
            key = task.worth * (key + (0.5 if random_state < 0.35 else 0.0))
        elif random_state < 0.8:
            key = -(key + 1) * (abs(task.x - centre.x) + abs(task.y - centre.y))
        candidate.key = key
    sort_candidates(space)


@inner
def draw_terms(tally: Records, tuning: Tuning) -> Terms:
    price, overdraft = tuning.rate * (0.05 + 1.3 * uniform(tally)), 0.0
    if uniform(tally) < tuning.overdraft_chance:
        overdraft = tuning.overdraft * uniform(tally)
    blink = _WILD_BLINK if uniform(tally) < _WILD else _BLINK
    return Terms(price, uniform(tally) < _CHOOSY, overdraft, min(1.0, 3 * uniform(tally)), blink)


@inner
def begin_second_round(space: Workspace) -> None:
    """The candidates are those that were put off, and stops that might stay for more units."""
    tally = space.tally[0]
    tally.stamp += 1
    for n in range(tally.candidates):
        space.listed[space.candidates[n].task] = tally.stamp
    for v in range(len(space.heads)):
        if space.heads[v].is_touched and space.left.shape[1]:
            for i in range(1, space.heads[v].size + 1):
                if space.stops[v, i].stay > 0:
                    enlist(space, whole(space.stops[v, i].task), False)
