"""Divides a schedule among threads, each of which changes only its own sorties for a moment."""

import math
import random
from collections.abc import Sequence

import numpy as np

from uav_mission_planner.planners.monitor.search.problem import Nodes, Problem, Schedule


def divided(
    problem: Problem, schedule: Schedule, count: int, draw: random.Random
) -> list[Schedule]:
    """Copies, cut along a random direction in space and time.

    Sorties that are far apart hardly affect each other, and have few visits to trade.
    """
    sorties, hops = schedule.sorties, problem.legs.hops
    if count == 1:
        sorties["is_open"] = True
        return [schedule]
    sizes, angle = sorties["size"], draw.uniform(0, math.tau)
    along = (hops.x * math.cos(angle) + hops.y * math.sin(angle))[schedule.visits]
    place = np.bincount(_sortie_of_each_visit(schedule), along, len(sorties)) / np.maximum(1, sizes)
    time = sorties["start"] + sorties["flight"] / 2
    order = np.argsort(place / (place.std() or 1) + draw.gauss(0, 1.5) * time / (time.std() or 1))
    load, owners = sizes[order] + 1, np.empty(len(sorties), dtype=np.int64)
    owners[order] = (load.cumsum() - load / 2) * count // load.sum()
    parts = [schedule.copy() for _ in range(count)]
    for number, part in enumerate(parts):
        part.sorties["is_open"] = owners == number
        if number:
            part.spares[:] = 0  # else two threads could take the same one
    return parts


def merged(parts: Sequence[Schedule], visits: Sequence[Nodes]) -> Schedule:
    if len(parts) == 1:
        return parts[0]._replace(visits=visits[0])
    owners, points = [], []
    for part, own in zip(parts, visits, strict=True):
        sortie = _sortie_of_each_visit(part)
        is_open = part.sorties["is_open"][sortie]
        owners.append(sortie[is_open])
        points.append(own[is_open])
    for part in parts[1:]:
        parts[0].sorties[part.sorties["is_open"]] = part.sorties[part.sorties["is_open"]]
    order = np.argsort(np.concatenate(owners), kind="stable")
    return parts[0]._replace(visits=np.concatenate(points)[order])


def _sortie_of_each_visit(schedule: Schedule) -> Nodes:
    return np.repeat(np.arange(len(schedule.sorties), dtype=np.uint32), schedule.sorties["size"])
