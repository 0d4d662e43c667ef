"""Small changes to routes, and the rules on who does what."""

from uav_mission_planner.airspace.compiling import inner, inner_inline
from uav_mission_planner.planners.cooperate.solver.problem import NONE, Problem
from uav_mission_planner.planners.records import Records


@inner
def copy_nodes(source: Records, copy: Records) -> None:
    for node in range(len(source)):
        copy[node] = source[node]


@inner_inline
def link(nodes: Records, node: int, stop: int, before: int, mode: int) -> None:
    own, after = nodes[node], nodes[before].after
    own.stop, own.mode, own.before, own.after = stop, mode, before, after
    nodes[before].after = nodes[after].before = node


@inner_inline
def unlink(nodes: Records, node: int) -> None:
    own = nodes[node]
    nodes[own.before].after, nodes[own.after].before, own.stop = own.after, own.before, NONE


@inner_inline
def leg_into(stops: Records, nodes: Records, node: int) -> int:
    return int(stops[nodes[nodes[node].before].stop].row + nodes[node].stop)


@inner_inline
def clashes(problem: Problem, nodes: Records, stop: int) -> bool:
    for k in range(problem.stops[stop].first_clash, problem.stops[stop].end_clash):
        other = problem.clashes[k]
        if nodes[problem.stops[other].node].stop == other:
            return True
    return False


@inner
def is_welcome(problem: Problem, nodes: Records, task: int, v: int) -> bool:
    """No other vehicle has a mate of the task, and this one has nothing to be kept from it."""
    mate = problem.tasks[task].mate
    while mate != task:
        if nodes[mate].stop != NONE and problem.stops[nodes[mate].stop].uav != v:
            return False
        mate = problem.tasks[mate].mate
    other = nodes[len(problem.tasks) + v].after
    while other < len(problem.tasks):
        if problem.apart[task, other]:
            return False
        other = nodes[other].after
    return True
