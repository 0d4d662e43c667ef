"""From a schedule to the routes that a plan is written from."""

from itertools import groupby, repeat

import numpy as np

from uav_mission_planner.airspace.visibility import Floats
from uav_mission_planner.planners.monitor.search.problem import Problem, Schedule
from uav_mission_planner.planners.monitor.sorties import NO_POINT, NO_SWAP, Routes


def routes_of(problem: Problem, schedule: Schedule, times: Floats) -> Routes:
    """Without the swaps that lead to no visit, and are not needed to get home."""
    count, sorties, routes = len(problem.seen), schedule.sorties, schedule.routes()
    arrivals = np.split(times, np.cumsum(sorties["size"])[:-1])
    rows: list[tuple[int, int, int, float]] = []
    for v, own in groupby(range(len(sorties)), key=lambda s: int(sorties[s]["vehicle"])):
        chain = list(own)
        while len(chain) > 1 and not len(routes[chain[-1]]):
            before, route = sorties[chain[-2]], routes[chain[-2]]
            node = route[-1] if len(route) else before["origin"]
            flown = (
                arrivals[chain[-2]][-1] + before["service"] - before["start"] if len(route) else 0
            )
            if flown + problem.legs.home[v, -1, node] > before["battery"]:
                break
            chain.pop()
        for s in chain:
            sortie, size = sorties[s], len(routes[s])
            is_idle = not size and sortie["origin"] == sortie["destination"] and s != chain[-1]
            if not (sortie["is_first"] or is_idle):
                rows.append((v, NO_POINT, int(sortie["origin"]) - count, 0.0))
            rows += zip(repeat(v), routes[s].tolist(), repeat(NO_SWAP), arrivals[s].tolist())
    return Routes(rows, {})
