"""Dependencies as an order among the starts and ends of tasks."""

from collections.abc import Iterable
from functools import lru_cache
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from uav_mission_planner.model.cooperation import NO_LATER_THAN, Dependency


class Instant(NamedTuple):
    task: str
    is_end: bool


Ordering = tuple[Instant, Instant]
"""The first is to come no later than the second."""


@lru_cache(maxsize=4096)
def orderings_of(dependency: Dependency) -> tuple[Ordering, ...]:
    tasks = (dependency.first, dependency.second)
    return tuple(
        (Instant(tasks[early.task], early.is_end), Instant(tasks[late.task], late.is_end))
        for early, late in NO_LATER_THAN.get(dependency.relation, ())
    )


def orderings(dependencies: Iterable[Dependency]) -> list[Ordering]:
    return [ordering for dependency in dependencies for ordering in orderings_of(dependency)]


@lru_cache(maxsize=16)
def simultaneous(order: tuple[Ordering, ...]) -> tuple[tuple[Instant, ...], ...]:
    """The instants, in groups that can only come at one time. A group follows all that it must."""
    instants = list(dict.fromkeys(instant for ordering in order for instant in ordering))
    index = {instant: number for number, instant in enumerate(instants)}
    graph = np.zeros((len(instants), len(instants)))
    for early, late in order:
        graph[index[early], index[late]] = 1
    labels = connected_components(graph, connection="strong")[1] if instants else []
    group = dict(zip(instants, map(int, labels), strict=True))
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(group.values(), ()))
    for early, late in order:
        if group[early] != group[late]:
            sorter.add(group[late], group[early])
    return tuple(tuple(i for i in instants if group[i] == label) for label in sorter.static_order())
