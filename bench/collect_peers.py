"""PyVRP and OR-Tools routing on a team orienteering mission, with or without time windows.

Neither is a dependency. Both take integers, so legs are rounded up, at a scale at which that costs
next to nothing. Each gives its routes as lists of indices into the mission's targets.
"""

import math
import warnings
from typing import NamedTuple

import numpy as np

SCALE = 10_000


class PyVrpSetting(NamedTuple):
    prize: float = 20.0  # units of length that a unit of value is worth
    max_penalty: float = 2000.0  # with 200, it finds no valid route on some files of set 4
    history: int = 100
    between_updates: int = 30


class OrToolsSetting(NamedTuple):
    prize: float = 20.0
    metaheuristic: str = "GUIDED_LOCAL_SEARCH"
    penalty: float = 0.1
    first: str = "PARALLEL_CHEAPEST_INSERTION"


class Scaled(NamedTuple):
    """Nodes are the start, the end, and then the targets."""

    legs: np.ndarray
    stays: list
    windows: list  # for the start of a stay
    values: list
    longest: int
    vehicles: int


def places_of(mission):
    first = mission.vehicles[0]
    ends = [mission.station_by_id[name].place.xy for name in (first.start, first.end)]
    return np.array([*ends, *(target.xy for target in mission.targets)])


def scaled(mission):
    places, longest = places_of(mission), mission.vehicles[0].type.endurance
    lengths = np.linalg.norm(places[:, None] - places, axis=2)
    windows = [(t.window.opens, min(longest, t.window.closes - t.dwell)) for t in mission.targets]
    return Scaled(
        np.ceil(lengths * SCALE).astype(np.int64),
        [0, 0, *(round(target.dwell * SCALE) for target in mission.targets)],
        [(round(a * SCALE), round(b * SCALE)) for a, b in [(0, longest)] * 2 + windows],
        [0, 0, *(target.value for target in mission.targets)],
        round(longest * SCALE),
        len(mission.vehicles),
    )


def value_flown(mission, routes):
    """With exact distances. A route that breaks a limit earns nothing."""
    start, end = places_of(mission)[:2]
    seen, longest = set(), mission.vehicles[0].type.endurance
    for route in routes:
        clock, here, is_in_time = 0.0, start, True
        for target in (mission.targets[t] for t in route):
            clock = max(clock + math.dist(here, target.xy), target.window.opens) + target.dwell
            here, is_in_time = target.xy, is_in_time and clock <= target.window.closes + 1e-6
        if is_in_time and clock + math.dist(here, end) <= longest + 1e-6:
            seen.update(route)
    return sum(mission.targets[t].value for t in seen)


def pyvrp_routes(mission, seconds, seed, setting):
    import pyvrp
    from pyvrp.stop import MaxRuntime

    data = scaled(mission)
    clients = [
        pyvrp.Client(
            node,
            service_duration=data.stays[node],
            tw_early=data.windows[node][0],
            tw_late=data.windows[node][1],
            prize=round(data.values[node] * setting.prize * SCALE),
            required=False,
        )
        for node in range(2, len(data.legs))
    ]
    problem = pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y in places_of(mission)],
        clients,
        [pyvrp.Depot(0), pyvrp.Depot(1)],
        [pyvrp.VehicleType(data.vehicles, start_depot=0, end_depot=1, tw_late=data.longest)],
        [data.legs],
        [data.legs],
    )
    params = pyvrp.SolveParams(
        ils=pyvrp.IteratedLocalSearchParams(history_length=setting.history),
        penalty=pyvrp.PenaltyParams(setting.between_updates, max_penalty=setting.max_penalty),
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that the penalty is at its limit, as it is meant to be
        result = pyvrp.solve(problem, MaxRuntime(seconds), seed, False, False, params)
    return [[s.idx for s in route.schedule() if s.is_client()] for route in result.best.routes()]


def ortools_routes(mission, seconds, _seed, setting):
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    data = scaled(mission)
    nodes = pywrapcp.RoutingIndexManager(
        len(data.legs), data.vehicles, [0] * data.vehicles, [1] * data.vehicles
    )
    model = pywrapcp.RoutingModel(nodes)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(data.legs.tolist()))
    times = model.RegisterTransitMatrix((data.legs + np.array(data.stays)[:, None]).tolist())
    waits = data.longest if mission.duration else 0
    model.AddDimension(times, waits, data.longest, True, "time")
    for node in range(2, len(data.legs)):
        index = nodes.NodeToIndex(node)
        model.AddDisjunction([index], round(data.values[node] * setting.prize * SCALE))
        model.GetDimensionOrDie("time").CumulVar(index).SetRange(*data.windows[node])
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = getattr(routing_enums_pb2.FirstSolutionStrategy, setting.first)
    kinds = routing_enums_pb2.LocalSearchMetaheuristic
    search.local_search_metaheuristic = getattr(kinds, setting.metaheuristic)
    search.guided_local_search_lambda_coefficient = setting.penalty
    search.time_limit.FromMilliseconds(round(1000 * seconds))
    found, routes = model.SolveWithParameters(search), []
    for vehicle in range(data.vehicles if found else 0):
        index = model.Start(vehicle)
        routes.append([])
        while not model.IsEnd(index := found.Value(model.NextVar(index))):
            routes[-1].append(nodes.IndexToNode(index) - 2)
    return routes
