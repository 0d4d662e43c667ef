"""Solutions that differ from one another, and children that take whole routes from two of them."""

import random
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from uav_mission_planner.planners.collect.search.problem import Problem
from uav_mission_planner.planners.collect.search.state import ABOARD, ABSENT, FITTED, Routes
from uav_mission_planner.planners.records import Records

_ALIKE = 0.1  # the share by which two batteries may differ, for a route of one to suit the other


class _Member(NamedTuple):
    merit: tuple[float, float]
    legs: frozenset[tuple[int, int]]
    routes: Routes


class Population:
    def __init__(self, size: int) -> None:
        self.size, self._members = size, list[_Member]()

    def __len__(self) -> int:
        return len(self._members)

    def admit(self, routes: Routes, least_difference: float) -> None:
        """Once it is full, the worst of those too like a better one goes, or else the worst."""
        members = self._members
        members.append(_Member(routes.merit, _legs(routes), routes))
        members.sort(key=lambda member: member.merit, reverse=True)
        if len(members) <= self.size:
            return
        for n in range(len(members) - 1, 0, -1):
            legs = members[n].legs
            if any(len(legs - each.legs) <= least_difference * len(legs) for each in members[:n]):
                del members[n]
                return
        members.pop()

    def parents(self, rng: random.Random) -> tuple[Routes, Routes]:
        mother, father = rng.sample(self._members, 2)
        return mother.routes, father.routes


def _tasks(routes: Routes, v: int) -> Records:
    return routes.stops["task"][v, 1 : routes.heads["size"][v] + 1]


def _legs(routes: Routes) -> frozenset[tuple[int, int]]:
    tours = ([-1, *_tasks(routes, v).tolist(), -1] for v in range(len(routes.heads)))
    return frozenset((a, b) if a < b else (b, a) for tour in tours for a, b in pairwise(tour))


def crossed(problem: Problem, mother: Routes, father: Routes, rng: random.Random) -> Routes:
    """A sketch. Some of his routes replace those of hers that are most like them."""
    child, count = mother.copy(), len(mother.heads)
    hers, taken = list(range(count)), np.zeros(len(problem.tasks), dtype=bool)
    for w in _neighbouring_routes(problem, father, rng):
        his = np.zeros_like(taken)
        his[_tasks(father, w)] = True
        if kin := [v for v in hers if _are_alike(problem, father, v, w)]:
            _, v = max((his[_tasks(mother, v)].sum() + rng.random(), v) for v in kin)
            hers.remove(v)
            taken |= his
            child.stops[v], child.heads[v] = father.stops[w], father.heads[w]
            child.carried[v] = father.carried[w]
    taken &= ~problem.tasks["may_split"]
    excess = (child.carried == FITTED).sum(axis=0) - problem.sensors["stock"]
    rng.shuffle(hers)
    for v in hers:
        tasks = _tasks(mother, v)
        stops = mother.stops[v, 1 : len(tasks) + 1][~taken[tasks]]
        child.stops[v, 1 : len(stops) + 1], child.heads["size"][v] = stops, len(stops)
        given_up = (excess > 0) & (child.carried[v] == FITTED)
        child.carried[v, given_up] = ABSENT
        excess -= given_up
    return child


def _neighbouring_routes(problem: Problem, routes: Routes, rng: random.Random) -> list[int]:
    """Up to half of them. Routes that lie side by side have been fitted to one another."""
    count, tasks = len(routes.heads), problem.tasks
    centre = tasks[rng.randrange(len(tasks))]
    distance = np.hypot(tasks["x"] - centre["x"], tasks["y"] - centre["y"])
    gaps = [distance[_tasks(routes, v)].min(initial=np.inf) for v in range(count)]
    return sorted(range(count), key=gaps.__getitem__)[: rng.randint(1, max(1, count // 2))]


def _are_alike(problem: Problem, routes: Routes, v: int, w: int) -> bool:
    one, other = problem.vehicles[v], problem.vehicles[w]
    return v == w or bool(
        all(one[name] == other[name] for name in ("slots", "load", "seconds_a_metre"))
        and abs(one["budget"] - other["budget"]) <= _ALIKE * one["budget"]
        and np.array_equal(routes.carried[v] == ABOARD, routes.carried[w] == ABOARD)
    )
