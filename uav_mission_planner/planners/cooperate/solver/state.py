"""Routes as the kernels change them, and the network in which they are timed."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from uav_mission_planner.planners.cooperate.instance import Instance, Ints, Route
from uav_mission_planner.planners.cooperate.solver.problem import NONE, Problem, stop_numbers
from uav_mission_planner.planners.records import Records, record

WORK_A_SLICE = 5_000_000  # between two looks at the clock
_NODE = record(
    "at",  # when the search last timed it
    "stop mode before after",  # `mode` leads to it; `stop` may be NONE
)
_MOMENT = record(
    # It lies `at` a time from `least` to `most`. Each second later costs `pull` in fuel.
    "at least most pull reach",
    "out into via lag_out lag_into",  # arcs
    "is_settled",
)
_ARC = record("gap flow", "tail head next_out next_into")  # head >= tail + gap
_SORTIE = record(
    # Without loitering it burns `fuel`, and its last task starts `busy` after its first. It lands
    # `closing` after that. If it `is_open`, the tasks `to_do` are still to be put in order: from
    # the start of its last task so far (at `rest_latest` at most) they take at least `rest_fuel`
    # and `rest_time`. With no task so far, those are its whole fuel and the time of its landing.
    "fuel busy opening closing loiter rest_fuel rest_time rest_latest",
    flags="is_open",
    longs="to_do",
)
_TALLY = record("fuel finish", "vehicles arcs", longs="work random_state")  # work is roughly in ns


class Workspace(NamedTuple):
    moments: Records  # each task's start, and then the last landing
    arcs: Records  # the lags come first
    sorties: Records
    queue: Ints
    tally: Records  # one


def workspace_for(instance: Instance) -> Workspace:
    tasks, uavs = len(instance.dwell), len(instance.uavs)
    moments = np.zeros(tasks + 1, dtype=_MOMENT)
    arcs = np.zeros(len(instance.lags) + tasks + 2 * uavs, dtype=_ARC)
    out, into = [NONE] * len(moments), [NONE] * len(moments)
    for number, (earlier, later, gap) in enumerate(instance.lags):
        arcs[number] = (gap, 0.0, earlier, later, out[earlier], into[later])
        out[earlier] = into[later] = number
    moments["lag_out"], moments["lag_into"] = out, into
    queue = np.zeros(len(moments), dtype=np.int64)
    return Workspace(moments, arcs, np.zeros(uavs, dtype=_SORTIE), queue, np.zeros(1, dtype=_TALLY))


def nodes_of(problem: Problem, routes: Sequence[Route] = ()) -> Records:
    """Without the stops that are unusable or break a rule on who does what. Times may not fit."""
    tasks, stops = len(problem.tasks), problem.stops
    nodes = np.zeros(tasks + len(problem.uavs), dtype=_NODE)
    nodes["stop"] = np.append(np.full(tasks, NONE), problem.uavs["home"])
    nodes["before"] = nodes["after"] = np.arange(len(nodes))
    number = stop_numbers(stops) if routes else {}
    for v, route in enumerate(routes[: len(problem.uavs)]):
        ring = [tasks + v]
        for own, mode in zip(route.stops, route.modes, strict=False):
            if own >= 0 and (v, own) in number and _is_allowed(problem, nodes, number[v, own]):
                ring.append(stops["node"][number[v, own]])
                nodes[ring[-1]] = (0.0, number[v, own], mode, NONE, NONE)
        nodes["mode"][ring[0]] = route.modes[-1] if route.modes else 0
        for before, after in pairwise([*ring, ring[0]]):
            nodes["after"][before], nodes["before"][after] = after, before
            leg = problem.legs[stops["row"][nodes["stop"][before]] + nodes["stop"][after]]
            nodes["mode"][after] ^= np.isinf(leg["time"][nodes["mode"][after]])
    return nodes


def _is_allowed(problem: Problem, nodes: Records, number: int) -> bool:
    stop, flown = problem.stops[number], nodes["stop"][: len(problem.tasks)]
    is_placed, groups = flown != NONE, problem.tasks["group"]
    is_beside = is_placed & (problem.stops["uav"][flown] == stop["uav"])
    return not (
        is_placed[stop["node"]]
        or (is_beside & problem.apart[stop["node"]]).any()
        or (is_placed & ~is_beside & (groups == groups[stop["node"]])).any()
        or np.isin(problem.clashes[stop["first_clash"] : stop["end_clash"]], flown).any()
    )


def routes_of(problem: Problem, nodes: Records) -> tuple[Route, ...]:
    own, modes = problem.stops["own"][nodes["stop"]].tolist(), nodes["mode"].tolist()
    after, routes = nodes["after"].tolist(), []
    for home in range(len(problem.tasks), len(nodes)):
        ring = [after[home]]
        while ring[-1] != home:
            ring.append(after[ring[-1]])
        flown = Route(tuple(own[n] for n in ring[:-1]), tuple(modes[n] for n in ring))
        routes.append(flown if flown.stops else Route((), (0,)))
    return tuple(routes)
