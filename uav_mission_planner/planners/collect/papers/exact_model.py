"""The whole `collect` model as a mixed integer programme.

Each vehicle has a binary for every leg that it could fly, and beside it the time at which it sets
out on that leg, which is 0 if it does not. Carrying the time along the legs needs no big M, and
gives a far tighter relaxation than the papers' arrival times do.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.collect.leg_kernel import BASE, Indices
from uav_mission_planner.planners.collect.legs import times_between
from uav_mission_planner.planners.collect.papers.program import Program
from uav_mission_planner.planners.collect.solution import MASS_SLACK, SLACK, Route, Stop

_TOO_BRIEF = 1e-4  # of the horizon; the solver's tolerances would hide a loop of such legs


class Network(NamedTuple):
    """What one vehicle could fly. A node is an index of `places`, or one more for the base."""

    places: Indices
    tail: Indices  # [leg]
    head: Indices
    time: Floats
    earliest: Floats  # to set out on the leg, from the vehicle's `ready`
    latest: Floats


def useful_places(instance: Instance, v: int) -> Indices:
    places, fleet = instance.places, instance.fleet
    wanted = (instance.tasks.units * usable_sensors(instance, v)).any(axis=1)
    is_useful = places.allowed[v] & ((places.value[v] > 0) | wanted[places.task])
    return np.flatnonzero(is_useful & (fleet.budget[v] >= 0))


def usable_sensors(instance: Instance, v: int) -> NDArray[Any]:
    fleet, sensors = instance.fleet, instance.sensors
    fits = (sensors.mass <= fleet.load[v] + MASS_SLACK) & (sensors.cost <= fleet.budget[v])
    usable: NDArray[Any] = fleet.aboard[v] | (fits & (sensors.stock > 0) & (fleet.slots[v] > 0))
    return usable


def network_of(instance: Instance, v: int) -> Network:
    fleet, tasks, places = instance.fleet, instance.tasks, useful_places(instance, v)
    t, nodes, budget = instance.places.task[places], np.append(places, BASE), fleet.budget[v]
    time = times_between(instance.legs, v, nodes[:, None], nodes)
    task = np.append(t, BASE)
    time[task[:, None] == task] = np.inf
    opens = np.append(np.maximum(tasks.opens[t] - fleet.ready[v], 0.0), 0.0)
    horizon = min(fleet.land_by - fleet.ready[v], budget + opens.max() * fleet.may_delay[v])
    closes = np.append(np.minimum(tasks.closes[t] - fleet.ready[v], horizon), horizon)
    dwell = np.append(tasks.dwell[t], 0.0)

    # By any way, since in a wind a direct leg need not be the quickest.
    until_done = _least_times(time + dwell)
    until_down = _least_times((time + dwell).T)
    earliest = np.maximum(until_done, opens + dwell)[:, None] + np.zeros_like(time)
    latest = np.minimum(closes[:, None], np.minimum(closes, horizon - until_down) - dwell - time)
    if not fleet.may_delay[v]:
        latest[-1] = np.minimum(latest[-1], 0.0)
    aloft = until_done[:, None] + time + dwell + until_down
    has_room = (opens + dwell <= closes + SLACK) & (earliest <= latest + SLACK)
    tail, head = np.nonzero(has_room & (aloft <= budget + SLACK))
    earliest, latest = earliest[tail, head], latest[tail, head]
    return Network(places, tail, head, time[tail, head], earliest, np.maximum(earliest, latest))


def _least_times(steps: Floats) -> Floats:
    """From the last node to each."""
    least: Floats = np.append(steps[-1, :-1], 0.0)
    while ((better := (least[:, None] + steps).min(axis=0)) < least).any():
        least = np.minimum(least, better)
    return least


class Model:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.program = instance, Program()
        tasks = instance.tasks
        self._once = self.program.rows(
            len(tasks.dwell), np.where(tasks.may_split, len(instance.uavs), 1)
        )
        self._units = self.program.rows(tasks.units.size, tasks.units.ravel())
        self._stock = self.program.rows(len(instance.sensors.stock), instance.sensors.stock)
        self._vehicles: list[tuple[Network, Indices, Indices, Indices, Indices, Indices]] = []
        self._flying: list[tuple[Indices, Floats]] = []

    def add_vehicle(self, v: int, net: Network) -> None:
        instance, program, count = self.instance, self.program, len(net.places)
        fleet, t = instance.fleet, instance.places.task[net.places]
        flown = program.variables(len(net.time), 1.0, whole=True)
        visited = program.variables(count, 1.0, instance.places.value[v, net.places], whole=True)
        # All zeros is then a solution, and SciPy gives HiGHS's bound only along with one.
        works = program.variables(1, 1.0, whole=True)
        for ends in (net.tail, net.head):
            degree = program.rows(count + 1, low=0.0)
            program.add(degree[ends], flown)
            program.add(degree, np.append(visited, works), -1.0)
        program.add(self._once[t], visited)

        stay = program.variables(count, max(0.0, fleet.budget[v]) + SLACK)
        long_enough = program.rows(count)
        program.add(long_enough, visited, instance.tasks.dwell[t])
        program.add(long_enough, stay, -1.0)
        fitted = self._add_fitting(v)
        node, sensor, units = self._add_units(v, t, visited, stay, fitted)
        aloft = self._add_times(v, net, flown, visited, stay)

        # The second row follows from the first for whole solutions, and tightens the relaxation.
        battery = program.rows(2)
        program.add(battery[:, None], fitted, instance.sensors.cost)
        program.add(battery, works, -max(0.0, fleet.budget[v]))
        program.add(battery[0], *aloft)
        program.add(battery[1], flown, net.time)
        program.add(battery[1], stay)
        self._flying += [aloft, (works, -instance.legs.direct[v : v + 1])]
        self._vehicles.append((net, flown, fitted, node, sensor, units))

    def _add_fitting(self, v: int) -> Indices:
        program, fleet, sensors = self.program, self.instance.fleet, self.instance.sensors
        may_fit = usable_sensors(self.instance, v) & ~fleet.aboard[v]
        fitted = program.variables(len(may_fit), may_fit.astype(float), whole=True)
        program.add(self._stock, fitted)
        program.add(program.rows(1, fleet.slots[v]), fitted)
        program.add(program.rows(1, fleet.load[v] + MASS_SLACK), fitted, sensors.mass)
        return fitted

    def _add_units(
        self, v: int, t: Indices, visited: Indices, stay: Indices, fitted: Indices
    ) -> tuple[Indices, Indices, Indices]:
        program, tasks = self.program, self.instance.tasks
        node, s = np.nonzero(tasks.units[t] * usable_sensors(self.instance, v))
        cell = (t[node], s)
        most = tasks.units[cell]
        units = program.variables(len(node), most, tasks.unit_value[cell], whole=True)
        program.add(self._units[np.ravel_multi_index(cell, tasks.units.shape)], units)
        program.cap(units, visited[node], most)
        loose = ~self.instance.fleet.aboard[v, s]
        program.cap(units[loose], fitted[s[loose]], most[loose])
        timed = tasks.unit_time[cell] > 0
        long_enough = program.rows(int(timed.sum()))
        program.add(long_enough, units[timed], tasks.unit_time[cell][timed])
        program.add(long_enough, stay[node[timed]], -1.0)
        nodes, row = np.unique(node, return_inverse=True)
        has_purpose = program.rows(len(nodes))
        program.add(has_purpose, visited[nodes])
        program.add(has_purpose[row], units, -1.0)
        return node, s, units

    def _add_times(
        self, v: int, net: Network, flown: Indices, visited: Indices, stay: Indices
    ) -> tuple[Indices, Floats]:
        """Gives the terms of the time in the air."""
        instance, program, count = self.instance, self.program, len(net.places)
        # Counted from the leg's `earliest`, which saves a row for each.
        later = program.variables(len(flown), net.latest - net.earliest)
        program.cap(later, flown, net.latest - net.earliest)
        into, out_of = net.head < count, net.tail < count
        after_arrival, after_opening = program.rows(count), program.rows(count)
        for rows in (after_arrival, after_opening):
            program.add(rows, stay)
            program.add(rows[net.tail[out_of]], later[out_of], -1.0)
            program.add(rows[net.tail[out_of]], flown[out_of], -net.earliest[out_of])
        arrival = net.earliest + net.time
        program.add(after_arrival[net.head[into]], later[into])
        program.add(after_arrival[net.head[into]], flown[into], arrival[into])
        t = instance.places.task[net.places]
        program.add(after_opening, visited, instance.tasks.opens[t] - instance.fleet.ready[v])

        step = net.time + np.append(instance.tasks.dwell[t], 0.0)[net.head]
        brief = into & out_of & (step <= _TOO_BRIEF * max(1.0, net.latest.max(initial=0.0)))
        if brief.any():
            rank, ordered = program.variables(count, count), program.rows(brief.sum(), count)
            program.add(ordered, rank[net.tail[brief]])
            program.add(ordered, rank[net.head[brief]], -1.0)
            program.add(ordered, flown[brief], count + 1.0)
        variables = np.concatenate([later[~into], flown[~into], later[~out_of]])
        ones = np.ones(len(flown))
        return variables, np.concatenate([ones[~into], arrival[~into], -ones[~out_of]])

    def flying(self) -> Floats:
        """The factors that give the fleet's time in the air, beyond that of going straight home."""
        factors = np.zeros(self.program.width)
        for variables, own in self._flying:
            factors[variables] = own
        return factors

    def routes(self, values: Floats) -> list[Route]:
        whole, routes = np.rint(values).astype(np.int64), []
        for net, flown, fitted, node, sensor, units in self._vehicles:
            taken = np.zeros((len(net.places), len(fitted)), dtype=np.int64)
            taken[node, sensor] = whole[units]
            used, base, stops = whole[flown] > 0, len(net.places), []
            following = dict(zip(net.tail[used].tolist(), net.head[used].tolist(), strict=True))
            here = following.get(base, base)
            while here != base:
                stops.append(Stop(int(net.places[here]), tuple(taken[here].tolist())))
                here = following[here]
            routes.append(Route(tuple(np.flatnonzero(whole[fitted]).tolist()), tuple(stops)))
        return routes
