"""The main loop of IDIH-Reserve (Mersheeva and Friedrich, algorithm 1), compiled.

The paper weighs every pair of vehicle and point for each insertion. An insertion moves one vehicle
and refreshes one point, so here each vehicle keeps its row of candidates and its best one, and
works them out again only when they can have changed. A row takes every leg as straight at first,
which no way round a zone beats, and only a candidate that would win is measured. The choice is the
same.
"""

from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.compiling import compiled, inner, nested, whole
from uav_mission_planner.airspace.matrix_kernel import least_times_from, leg_between, time_between
from uav_mission_planner.planners.monitor.insertion_state import (
    NO_TIME,
    NONE,
    Log,
    Rules,
    Spares,
    Vehicles,
)
from uav_mission_planner.planners.monitor.tables import Flags, Ints, Tables

REVISIT_PAUSE = 10.0  # s between the pictures of a vehicle that has only one spot to watch
SAME_MOMENT = 2e-3  # s; two visits that start closer together collide
SHORTEST_WAIT = 1.0  # s; what a vehicle waits when all its candidates collide
TIE = 1e-9  # of two candidates this close in g the first wins, whatever the rounding


class Candidates(NamedTuple):
    cost: Floats  # [v, p]; the distance and arrival terms of g, infinite if it cannot go
    arrival: Floats  # [v, p]
    energy: Floats  # [v, p], after the visit
    station: Ints  # [v, p]
    length: Floats  # [v, p], of the direct leg
    time: Floats  # [v, p]
    is_measured: Flags  # [v, p]; or else its leg is taken to be straight
    outdated: Flags  # [v]


@inner
def _count(flags: Flags) -> int:
    count = 0
    for flag in flags:
        count += flag
    return count


@inner
def _can_reach(tables: Tables, fleet: Vehicles, v: int, s: int) -> bool:
    node = fleet.node[v]
    stands_there = node == len(tables.matrix.x) + s
    return bool(
        tables.may_swap_at[v, s]
        and (stands_there or tables.home_time[v, s, node] <= fleet.energy[v])
    )


@inner
def _release(tables: Tables, rules: Rules, fleet: Vehicles, spares: Spares, v: int) -> None:
    """Cancels its reservations, but for one if it cannot reach its `end` without."""
    node, kept = fleet.node[v], NONE
    if tables.exit_time[v, node] > max(fleet.energy[v], 0.0):
        for s in range(spares.free.shape[1]):
            if spares.reserved[v, s] and (
                kept == NONE or tables.home_time[v, s, node] < tables.home_time[v, kept, node]
            ):
                kept = s
    for s in range(spares.free.shape[1]):
        if spares.reserved[v, s] and s != kept:
            spares.reserved[v, s] = False
            spares.free[rules.type_of[v], s] += 1


@inner
def _reserve(tables: Tables, rules: Rules, fleet: Vehicles, spares: Spares, v: int) -> int:
    """ReserveBatteries. Returns the vehicle from which it took one over, if any."""
    type_, reserved = rules.type_of[v], spares.reserved
    for s in range(reserved.shape[1]):
        if spares.free[type_, s] > 0 and not reserved[v, s] and _can_reach(tables, fleet, v, s):
            spares.free[type_, s] -= 1
            reserved[v, s] = True
    if _count(reserved[v]):
        return NONE
    giver, station, best = NONE, NONE, (np.inf, 0)
    for other in range(len(reserved)):
        held = _count(reserved[other])
        if rules.type_of[other] == type_ and held > 1:
            for s in range(reserved.shape[1]):
                offer = (tables.home_length[v, s, fleet.node[v]], -held)
                if reserved[other, s] and offer < best and _can_reach(tables, fleet, v, s):
                    giver, station, best = other, s, offer
    if giver != NONE:
        reserved[giver, station], reserved[v, station] = False, True
    return giver


@nested
def _guess_legs(tables: Tables, rows: Candidates, v: int, node: int) -> None:
    points, lengths, times = len(tables.matrix.x), rows.length[v], rows.time[v]
    if node < points:
        is_exact = least_times_from(tables.matrix, tables.vehicle_class[v], node, lengths, times)
    else:
        is_exact = True
        for p in range(points):
            lengths[p] = tables.out_length[v, node - points, p]
            times[p] = tables.out_time[v, node - points, p]
    rows.is_measured[v] = is_exact


@nested
def _fill_row(
    tables: Tables,
    rules: Rules,
    fleet: Vehicles,
    spares: Spares,
    log: Log,
    rows: Candidates,
    v: int,
    first: int,
    end: int,
) -> None:
    """NeedBatChange, ComputeStation and the vehicle's own terms of g, for a range of points."""
    points, node, clock = len(tables.matrix.x), fleet.node[v], fleet.clock[v]
    times, lengths, chosen = rows.time[v], rows.length[v], range(np.uint64(first), np.uint64(end))
    on_ground = points <= node < points + spares.free.shape[1]
    held = np.flatnonzero(spares.reserved[v])
    will_swap = spares.may_swap[v] and len(held) > 0
    way_back, exit_time = np.empty(points), tables.exit_time[v]
    for p in chosen:
        way_back[p] = np.inf if will_swap else exit_time[p]
    for s in held:
        to_spare = tables.home_time[v, s]
        for p in chosen:
            way_back[p] = min(way_back[p], to_spare[p])
    if fleet.energy[v] >= tables.battery[v]:
        held = held[held != node - points]  # a full battery is not swapped for another

    service, one_spot = tables.service_time[v], rules.has_one_spot[v]
    wait, charge, last_point = fleet.wait[v], fleet.energy[v], fleet.last_point[v]
    costs, arrivals, energies, stations = (
        rows.cost[v],
        rows.arrival[v],
        rows.energy[v],
        rows.station[v],
    )
    servable, is_plain = rules.servable[v], np.empty(points, np.bool_)
    # Most points can simply be flown to. This loop has no branches, so it is vectorised.
    for p in chosen:
        arrival = clock + wait + times[p]
        energy = charge - (times[p] if on_ground else arrival - clock) - service
        is_plain[p] = (energy >= way_back[p]) & (times[p] >= NO_TIME) & (not one_spot)
        cost = rules.distance_weight * lengths[p] + rules.arrival_weight * arrival
        costs[p] = cost if servable[p] & (arrival <= rules.horizon) else np.inf
        arrivals[p], energies[p], stations[p] = arrival, energy, NONE
    for p in range(first, end):
        if is_plain[p] and p != last_point:
            continue
        costs[p] = np.inf
        is_loop = p == last_point or (
            node < points and times[p] < NO_TIME and log.newest[v, p] >= fleet.came_to_spot[v]
        )
        if not rules.servable[v, p] or (is_loop and not one_spot):
            continue
        not_before = log.busy_until[p] + REVISIT_PAUSE if one_spot else -np.inf
        arrival = max(clock + fleet.wait[v] + times[p], not_before)
        energy = fleet.energy[v] - (times[p] if on_ground else arrival - clock) - service
        length, station = lengths[p], NONE
        if not energy >= way_back[p]:
            if not will_swap or len(held) == 0:
                continue
            station = held[0]
            for s in held[1:]:
                if tables.out_length[v, s, p] < tables.out_length[v, station, p]:
                    station = s
            flight = tables.out_time[v, station, p]
            energy = tables.battery[v] - flight - service
            if energy < tables.exit_time[v, p]:
                continue
            swapped = clock + tables.home_time[v, station, node] + tables.swap_time[v]
            arrival = max(swapped + fleet.wait[v] + flight, not_before)
            length = tables.home_length[v, station, node] + tables.out_length[v, station, p]
        if arrival <= rules.horizon:
            # The paper takes the fleet's earliest clock off every arrival, which changes no choice.
            rows.cost[v, p] = rules.distance_weight * length + rules.arrival_weight * arrival
            rows.arrival[v, p], rows.energy[v, p], rows.station[v, p] = arrival, energy, station


@inner
def _collides(log: Log, v: int, p: int, start: float, end: float) -> bool:
    for other in range(len(log.newest)):
        row = NONE if other == v else log.newest[other, p]
        while row != NONE and log.end[row] + SAME_MOMENT > start:
            overlaps = start < log.end[row] and log.start[row] < end
            if overlaps or abs(start - log.start[row]) < SAME_MOMENT:
                return True
            row = log.earlier[row]
    return False


@inner
def _best_in_row(
    rules: Rules, log: Log, rows: Candidates, v: int, service: float, oldest: float
) -> tuple[int, float]:
    cost, weight, last_visit = rows.cost[v], rules.last_visit_weight, log.last_visit
    best, least = NONE, np.inf
    for p in range(len(cost)):
        g = cost[p] + weight[p] * (last_visit[p] - oldest)
        if g < least - TIE:
            start = rows.arrival[v, p]
            may_do = start >= log.busy_until[p] + SAME_MOMENT or not rows.is_measured[v, p]
            if may_do or not _collides(log, v, p, start, start + service):
                best, least = p, g
    return best, least


@nested
def _best_measured(
    tables: Tables,
    rules: Rules,
    fleet: Vehicles,
    spares: Spares,
    log: Log,
    rows: Candidates,
    v: int,
    oldest: float,
) -> tuple[int, float]:
    while True:
        p, g = _best_in_row(rules, log, rows, v, tables.service_time[v], oldest)
        if p == NONE or rows.is_measured[v, p]:
            return p, g
        length, time, is_straight = leg_between(
            tables.matrix, tables.vehicle_class[v], fleet.node[v], p
        )
        rows.length[v, p], rows.time[v, p], rows.is_measured[v, p] = length, time, True
        if not is_straight:
            _fill_row(tables, rules, fleet, spares, log, rows, v, p, p + 1)
        elif rows.arrival[v, p] >= log.busy_until[p] + SAME_MOMENT:
            return p, g


@inner
def _append(tables: Tables, fleet: Vehicles, log: Log, rows: Candidates, v: int, p: int) -> None:
    row, node, start = log.rows[0], fleet.node[v], rows.arrival[v, p]
    end = start + tables.service_time[v]
    log.rows[0] += 1
    log.vehicle[row], log.point[row], log.station[row] = v, p, rows.station[v, p]
    log.start[row], log.end[row] = start, end
    log.earlier[row], log.newest[v, p] = log.newest[v, p], row
    log.last_visit[p] = max(log.last_visit[p], start)
    log.busy_until[p] = max(log.busy_until[p], end)
    if (
        node >= len(tables.matrix.x)
        or time_between(tables.matrix, tables.vehicle_class[v], node, p) >= NO_TIME
    ):
        fleet.came_to_spot[v] = row
    fleet.node[v], fleet.last_point[v], fleet.clock[v] = p, p, end
    fleet.energy[v], fleet.wait[v] = rows.energy[v, p], 0.0


@inner
def _update_reservations(
    tables: Tables,
    rules: Rules,
    fleet: Vehicles,
    spares: Spares,
    outdated: Flags,
    v: int,
    used: int,
) -> None:
    type_ = rules.type_of[v]
    if used != NONE:
        spares.reserved[v, used] = False
        if not spares.has_swapped[v]:
            spares.has_swapped[v] = True
            spares.quota[type_] -= 1
            for other in range(len(outdated)):
                left_out = rules.type_of[other] == type_ and not spares.has_swapped[other]
                if left_out and spares.quota[type_] == 0:
                    spares.may_swap[other], outdated[other] = False, True
                    _release(tables, rules, fleet, spares, other)
    for s in range(spares.free.shape[1]):
        if spares.reserved[v, s] and not _can_reach(tables, fleet, v, s):
            spares.reserved[v, s] = False
            spares.free[type_, s] += 1
    if not spares.may_swap[v]:
        _release(tables, rules, fleet, spares, v)
        return
    giver = _reserve(tables, rules, fleet, spares, v)
    if giver != NONE:
        outdated[giver] = True


@compiled
def make_first_reservations(tables: Tables, rules: Rules, fleet: Vehicles, spares: Spares) -> None:
    for v in range(len(fleet.node)):
        _reserve(tables, rules, fleet, spares, v)


@compiled
def insert_visits(
    tables: Tables, rules: Rules, fleet: Vehicles, spares: Spares, log: Log, most: int
) -> bool:
    """Makes up to `most` insertions. Returns whether more may be possible."""
    count, points = rules.servable.shape
    shape = (count, points)
    rows = Candidates(
        np.empty(shape),
        np.empty(shape),
        np.empty(shape),
        np.empty(shape, np.int64),
        np.empty(shape),
        np.empty(shape),
        np.empty(shape, np.bool_),
        np.ones(count, np.bool_),
    )
    best, least = np.full(count, NONE), np.full(count, np.inf)
    oldest, stalest, p = -np.inf, NONE, NONE
    for _ in range(most):
        if log.rows[0] == len(log.start):
            return False
        before = oldest
        if stalest == p:
            stalest = int(np.where(rules.wanted, log.last_visit, np.inf).argmin())
            oldest = log.last_visit[stalest]
        chosen, lowest = whole(NONE), np.inf
        for v in range(count):
            rescan = rows.outdated[v] or rules.has_one_spot[v] or best[v] == p or oldest != before
            while rescan:
                if rows.outdated[v] or rules.has_one_spot[v]:
                    _guess_legs(tables, rows, v, fleet.node[v])
                    _fill_row(tables, rules, fleet, spares, log, rows, v, whole(0), points)
                service = tables.service_time[v]
                best[v], least[v] = _best_measured(
                    tables, rules, fleet, spares, log, rows, v, oldest
                )
                stuck = best[v] == NONE
                if stuck and rows.cost[v].min() < np.inf:
                    fleet.wait[v] += max(SHORTEST_WAIT, service)
                elif stuck and spares.may_swap[v] and _count(spares.reserved[v]):
                    # Its spares lead nowhere, so it gives them up and flies out this battery.
                    spares.may_swap[v] = False
                    _release(tables, rules, fleet, spares, v)
                else:
                    stuck = False
                rescan = rows.outdated[v] = stuck
            if least[v] < lowest - TIE:
                chosen, lowest = v, least[v]
        if chosen == NONE:
            return False
        p = best[chosen]
        _append(tables, fleet, log, rows, chosen, p)
        rows.outdated[chosen] = True
        used = rows.station[chosen, p]
        _update_reservations(tables, rules, fleet, spares, rows.outdated, chosen, used)
    return True
