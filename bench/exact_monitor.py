"""The proven optimum of a tiny monitoring mission. It shares no code with the planners.

The model is Mersheeva and Friedrich's: a vehicle flies sorties with a swap between each two, never
hovers, and never pictures a point twice running. On top of that, it may wait before any take-off.

The swaps of each vehicle fix the horizon, and the visits to each target then give a bound: that of
even gaps. Every such *outline* whose bound beats the best plan goes to the branch and bound of
`exact_monitor_kernel`, which finds the best sorties and times with exactly those visits.

Run it for the gaps of IDIH-Reserve on the `optimum` family.
"""

import math
from collections import defaultdict
from functools import cache, partial
from itertools import product
from statistics import fmean
from typing import NamedTuple

import exact_monitor_kernel as kernel
import numpy as np

from uav_mission_planner.model.plan import Objective, Plan, Step, VehiclePlan

MOST_TARGETS = 7  # the visits to each are counted in one byte of a 64-bit number
_MOST_VISITS = 127
_MOST_SORTIES = 20_000  # from one place, on one battery
_SLACK = 1e-9
_LEAST_SPACING = 2e-3  # s between the pictures of two vehicles, if they take no time


class Sortie(NamedTuple):
    targets: tuple[int, ...]
    arrivals: tuple[float, ...]
    """From the take-off."""
    station: str
    length: float
    tally: int
    """The visits to each target, a byte each."""


def solve_exactly(mission, *, waits=True, incumbent=math.inf):
    """The best plan from the mission's start, or None if there is none as good as `incumbent`.

    Without `waits`, every take-off follows its swap at once, as in the paper.
    """
    _refuse_what_is_not_modelled(mission)
    best, cutoff = None, incumbent * (1 + 1e-6) + _SLACK
    sorties = cache(partial(_sorties, mission))
    for horizon, swaps in sorted(_shares_of_the_spares(mission)):
        graph = _Graph(mission, swaps, horizon, sorties)
        bounds, arrays = _even_gap_bounds(mission, horizon, graph.tallies[0]), None
        for index in np.argsort(bounds, kind="stable"):
            if bounds[index] >= cutoff:
                break
            arrays = arrays or graph.arrays(waits)
            value, path, starts = kernel.search(arrays, graph.tallies[0][index], cutoff)
            if value < cutoff:
                best, cutoff = graph.plan(value, path, starts), value * (1 - _SLACK)
    return best


def _refuse_what_is_not_modelled(mission):
    if mission.kind != "monitor" or not mission.idealised or mission.no_fly or mission.fence:
        raise ValueError("only idealised monitor missions in open air can be solved exactly")
    if not 1 <= len(mission.targets) <= MOST_TARGETS:
        raise ValueError(f"the mission must have 1 to {MOST_TARGETS} targets")
    if any(target.last_seen < 0 or target.priority <= 0 for target in mission.targets):
        raise ValueError("every target needs a priority above 0 and a last_seen of 0 or more")
    if not all(station.open for station in mission.stations):
        raise ValueError("every station must be open")


def _shares_of_the_spares(mission):
    """Every number of swaps for each vehicle that the stock allows, after its horizon."""
    spares = {
        name: sum(station.batteries.get(name, 0) for station in mission.stations)
        for name in mission.types
    }
    for swaps in product(*(range(spares[each.type.name] + 1) for each in mission.vehicles)):
        left, longest = dict(spares), 0.0
        for vehicle, taken in zip(mission.vehicles, swaps, strict=True):
            kind = vehicle.type
            left[kind.name] -= taken
            longest = max(
                longest, (vehicle.charge + taken) * kind.endurance + taken * kind.swap_time
            )
        if min(left.values()) >= 0:
            unused = sum(n * mission.types[name].endurance for name, n in left.items())
            yield longest + unused if mission.duration is None else mission.duration, swaps


def _even_gap_bounds(mission, horizon, tallies):
    return sum(
        (target.priority * (horizon + target.last_seen)) ** 2 / ((tallies >> 8 * p & 255) + 1)
        for p, target in enumerate(mission.targets)
    )


def _sorties(mission, kind, origin, charge):
    """Every flight from a station or from a place in the air, and staying put at a station."""
    battery = (charge - mission.safety.reserve) * kind.endurance + _SLACK
    place = (mission.station_by_id[origin].place if isinstance(origin, str) else origin).xy
    found, unfinished = [], [((), (), place, 0.0)]
    while unfinished:
        targets, arrivals, place, clock = unfinished.pop()
        tally, before = sum(1 << 8 * p for p in targets), len(found)
        for station in mission.stations:
            length = clock + math.dist(place, station.place.xy) / kind.speed
            if length <= battery or (station.id == origin and not targets):
                found.append(Sortie(targets, arrivals, station.id, length, tally))
        if len(found) > _MOST_SORTIES or len(targets) > _MOST_VISITS:
            raise ValueError("a battery allows too many different sorties")
        for p, target in enumerate(mission.targets if len(found) > before else ()):
            if targets[-1:] != (p,):
                arrival = clock + math.dist(place, target.xy) / kind.speed
                done = arrival + kind.service_time
                unfinished.append(((*targets, p), (*arrivals, arrival), target.xy, done))
    return found


class _Edge(NamedTuple):
    vehicle: int
    sortie: Sortie
    swaps_left: int
    """Counting the one that follows this sortie."""
    is_first: bool
    is_alone: bool
    following: int


class _Graph:
    """The sorties that may follow each other, without regard to time.

    A node is how many sorties each vehicle has flown, where it stands, and what is in stock.
    Node 0 is the start.
    """

    def __init__(self, mission, swaps, horizon, sorties):
        self._mission, self._swaps, self._horizon, self._sorties = mission, swaps, horizon, sorties
        self._nodes = {}
        self._edges = []
        self.tallies = []
        """By node: the numbers of visits that the sorties after it can come to, in order."""
        stock = [(s.id, name, n) for s in mission.stations for name, n in s.batteries.items()]
        self._node((0,) * len(swaps), tuple(each.start for each in mission.vehicles), tuple(stock))

    def _node(self, *state):
        if state in self._nodes:
            return self._nodes[state]
        node = self._nodes[state] = len(self._edges)
        flying = [v for v, flown in enumerate(state[0]) if flown <= self._swaps[v]]
        self._edges.append([])
        self.tallies.append(np.zeros(0 if flying else 1, dtype=np.int64))
        self._edges[node] = [e for v in flying for e in self._choices(v, len(flying) == 1, *state)]
        # Whoever goes first, the same sorties are open to all.
        own = defaultdict(set)
        for edge in self._edges[node]:
            if edge.vehicle == flying[0]:
                own[edge.following].add(edge.sortie.tally)
        sums = [np.add.outer(list(own[each]), self.tallies[each]).ravel() for each in own]
        self.tallies[node] = np.unique(np.concatenate([self.tallies[node], *sums]))
        return node

    def _choices(self, v, is_alone, flown, places, stock):
        vehicle, swaps_left = self._mission.vehicles[v], self._swaps[v] - flown[v]
        following = {}
        for station in self._mission.station_by_id:
            taken = (station, vehicle.type.name) if swaps_left else None
            left = tuple((*shelf, n - (tuple(shelf) == taken)) for *shelf, n in stock)
            has_spare = left != stock and min(n for *_, n in left) >= 0
            if has_spare if swaps_left else vehicle.end in (None, station):
                following[station] = self._node(
                    (*flown[:v], flown[v] + 1, *flown[v + 1 :]),
                    (*places[:v], station if swaps_left else None, *places[v + 1 :]),
                    left,
                )
        for sortie in self._sorties(vehicle.type, places[v], 1.0 if flown[v] else vehicle.charge):
            node = following.get(sortie.station)
            if node is not None and len(self.tallies[node]):
                yield _Edge(v, sortie, swaps_left, flown[v] == 0, is_alone, node)

    def arrays(self, waits):
        mission, edges = self._mission, [edge for own in self._edges for edge in own]
        turns = sum(self._swaps) + len(self._swaps)
        longest = max(len(edge.sortie.targets) for edge in edges)
        if longest * turns > _MOST_VISITS:
            raise ValueError("the batteries allow too many visits")
        targets, arrivals = np.full((len(edges), longest + 1), -1), np.zeros((len(edges), longest))
        least_flight, rows = np.full(len(mission.targets), np.inf), []
        for row, (v, sortie, swaps_left, is_first, is_alone, following) in enumerate(edges):
            targets[row, : len(sortie.targets)] = sortie.targets
            arrivals[row, : len(sortie.targets)] = sortie.arrivals
            kind = mission.vehicles[v].type
            is_aloft = is_first and not isinstance(mission.vehicles[v].start, str)
            times = (sortie.length + kind.swap_time, max(kind.service_time, _LEAST_SPACING))
            flags = (waits and not is_aloft, swaps_left == 0, is_alone)
            rows.append((v, following, sortie.tally, *times, *flags))
        visited = targets[:, :-1] >= 0
        np.minimum.at(least_flight, targets[:, :-1][visited], arrivals[visited])
        return kernel.Arrays(
            float(self._horizon),
            turns,
            np.array([target.priority**2 for target in mission.targets], dtype=float),
            np.array([-target.last_seen for target in mission.targets], dtype=float),
            least_flight,
            np.cumsum([0, *map(len, self._edges)]),
            np.cumsum([0, *map(len, self.tallies)]),
            np.concatenate(self.tallies),
            np.array(rows, dtype=kernel.EDGE).view(np.recarray),
            targets,
            arrivals,
        )

    def plan(self, value, path, starts):
        mission, edges = self._mission, [edge for own in self._edges for edge in own]
        steps = [[] for _ in mission.vehicles]
        for index, start in zip(path, starts.tolist(), strict=True):
            v, sortie, swaps_left, *_ = edges[index]
            vehicle, own = mission.vehicles[v], steps[v]
            origin, ready = (own[-1].station, own[-1].end) if own else (vehicle.start, 0.0)
            start = max(start, ready) if sortie.targets else ready
            end = start + sortie.length
            if sortie.targets or sortie.station != origin:
                if isinstance(origin, str):
                    own.append(Step("takeoff", start, start, origin))
                for p, arrival in zip(sortie.targets, sortie.arrivals, strict=True):
                    times = (start + arrival, start + arrival + vehicle.type.service_time)
                    own.append(Step("observe", *times, target=mission.targets[p].id))
                own.append(Step("land", end, end, sortie.station))
            if swaps_left:
                own.append(Step("swap", end, end + vehicle.type.swap_time, sortie.station))
        flights = map(VehiclePlan, (each.id for each in mission.vehicles), map(tuple, steps))
        objective = Objective("staleness", value)
        return Plan("monitor", tuple(flights), objective, method="exact", status="optimal")


def main(seeds=range(10)):
    from stopwatch import print_table, timed, use_one_core

    from uav_mission_planner.planners.solve import solve
    from uav_mission_planner.scenarios.monitor import generate

    use_one_core()
    rows, gaps = [], []
    for seed in seeds:
        mission = generate(family="optimum", seed=seed)
        greedy = solve(mission, method="idih-reserve").objective.value
        prompt = solve_exactly(mission, waits=False).objective.value
        plan, timing = timed(lambda m=mission, v=prompt: solve_exactly(m, incumbent=v))
        values = (greedy, prompt, plan.objective.value)
        gaps.append([100 * (greedy / optimum - 1) for optimum in values[1:]])
        rows.append([seed, *(f"{value:.0f}" for value in values), f"{timing.cpu:.1f}"])
    print_table(["seed", "IDIH-Reserve", "optimum, no waiting", "optimum", "proof, s"], rows)
    without, with_waits = map(fmean, zip(*gaps, strict=True))
    print(
        f"IDIH-Reserve is {without:.2f} % above the first, and {with_waits:.2f} % above the second."
    )


if __name__ == "__main__":
    main()
