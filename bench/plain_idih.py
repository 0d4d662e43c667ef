"""IDIH-Reserve as the paper gives it, in plain Python: the kernel's baseline and its witness.

It weighs every pair of vehicle and point for every insertion. It reads the same tables of flight
times as the kernel, and completes the paper in the same ways (docs/reference/monitor.md).
"""

import math
from dataclasses import dataclass

import numpy as np

from uav_mission_planner.airspace.matrix_kernel import legs_between
from uav_mission_planner.planners.monitor.insertion_kernel import (
    REVISIT_PAUSE,
    SAME_MOMENT,
    SHORTEST_WAIT,
    TIE,
)
from uav_mission_planner.planners.monitor.insertion_state import (
    BETA,
    NO_TIME,
    rules_of,
    swap_quota,
    weights_for,
)
from uav_mission_planner.planners.monitor.reach import start_base
from uav_mission_planner.planners.monitor.sorties import NO_SWAP, Routes, plan_with


def plan(request):
    return plan_with(lambda instance: PlainIdihReserve(instance).run(), request)


@dataclass(eq=False)
class Uav:
    index: int
    type: str
    service_time: float
    swap_time: float
    battery: float
    time: list  # from any node to a point
    length: list
    home_time: list  # by station, from any node
    home_length: list
    exit_time: list
    swap_stations: list
    points: list
    has_one_spot: bool
    node: int
    clock: float
    energy: float
    seen_here: set  # the points that it has seen since it last moved
    reserved: set
    wait: float = 0.0
    may_swap: bool = True
    has_swapped: bool = False


class PlainIdihReserve:
    def __init__(self, instance):
        mission, tables = instance.request.mission, instance.tables
        self.point_count = len(instance.points)
        self.stations = [station.id for station in mission.stations]
        self.weights = weights_for(mission)
        self.horizon = math.inf if mission.duration is None else mission.duration
        self.priority = [point.priority**BETA for point in instance.points]
        self.free = {
            name: [instance.fleet.stock[station, name] for station in self.stations]
            for name in mission.types
        }
        self.quota = {name: swap_quota(instance, name) for name in mission.types}
        self.index = {point.id: p for p, point in enumerate(instance.points)}
        self.last_visit = [-point.last_seen for point in instance.points]
        self.visits_at = [[] for _ in instance.points]
        for visit in instance.request.situation.visits:
            if visit.target in self.index:
                self.note_visit(None, self.index[visit.target], visit.start, visit.end)
        matrix, classes = tables.matrix, range(len(tables.matrix.classes))
        points = range(len(matrix.x))
        legs = np.array([[legs_between(matrix, m, p, points)[:2] for p in points] for m in classes])
        self.length_between, self.time_between = legs[:, :, 0].tolist(), legs[:, :, 1].tolist()
        rules = rules_of(instance)
        self.fleet = [self.uav(instance, rules, v) for v in range(len(tables.battery))]
        self.wanted = sorted({p for uav in self.fleet for p in uav.points})

    def uav(self, instance, rules, v):
        tables, itinerary = instance.tables, instance.fleet.itineraries[v]
        vehicle = itinerary.vehicle
        last = instance.request.situation.vehicles[vehicle.id].last_target
        reserved_swap = instance.fleet.reserved_swaps.get(vehicle.id)
        return Uav(
            index=v,
            type=vehicle.type.name,
            service_time=vehicle.type.service_time,
            swap_time=vehicle.type.swap_time,
            battery=float(tables.battery[v]),
            time=self.time_between[tables.vehicle_class[v]] + tables.out_time[v].tolist(),
            length=self.length_between[tables.vehicle_class[v]] + tables.out_length[v].tolist(),
            home_time=tables.home_time[v].tolist(),
            home_length=tables.home_length[v].tolist(),
            exit_time=tables.exit_time[v].tolist(),
            swap_stations=tables.may_swap_at[v].nonzero()[0].tolist(),
            points=rules.servable[v].nonzero()[0].tolist(),
            has_one_spot=bool(rules.has_one_spot[v]),
            node=self.point_count + start_base(instance.request.mission, itinerary),
            clock=itinerary.time,
            energy=itinerary.flight_time,
            seen_here={self.index.get(last)} if itinerary.station is None else set(),
            reserved=set() if reserved_swap is None else {self.stations.index(reserved_swap)},
        )

    def run(self):
        for uav in self.fleet:
            self.reserve_batteries(uav)
        visits = []
        while self.wanted:
            earliest = min(uav.clock for uav in self.fleet)
            oldest = min(self.last_visit[p] for p in self.wanted)
            chosen, least = None, math.inf
            for uav in self.fleet:
                g, insertion = self.best_insertion(uav, earliest, oldest)
                if g < least - TIE:
                    chosen, least = (uav, *insertion), g
            if chosen is None:
                break
            uav, p, station, arrival, _ = chosen
            visits.append((uav.index, p, station, arrival))
            self.insert(*chosen)
        return Routes(visits, {u.index: sorted(u.reserved) for u in self.fleet if u.reserved})

    def best_insertion(self, uav, earliest, oldest):
        a1, a2, a3 = self.weights
        while True:
            best, least, any_feasible = None, math.inf, False
            for p in uav.points:
                if p in uav.seen_here and not uav.has_one_spot:
                    continue
                way = self.way_to(uav, p)
                if way is None or way[1] > self.horizon:
                    continue
                station, arrival, energy, distance = way
                any_feasible = True
                waiting = (self.last_visit[p] - oldest) / self.priority[p]
                g = a1 * distance + a2 * (arrival - earliest) + a3 * waiting
                if g < least - TIE and self.no_collision(uav, p, arrival):
                    best, least = (p, station, arrival, energy), g
            if best is None and any_feasible:
                uav.wait += max(SHORTEST_WAIT, uav.service_time)
            elif best is None and uav.may_swap and uav.reserved:
                self.stop_swapping(uav)
            else:
                return least, best

    def way_to(self, uav, p):
        """The station of a swap if one is needed, the arrival, the energy left and the distance."""
        not_before = -math.inf
        if uav.has_one_spot and self.visits_at[p]:
            not_before = max(end for _, _, end in self.visits_at[p]) + REVISIT_PAUSE
        flight = uav.time[uav.node][p]
        arrival = max(uav.clock + uav.wait + flight, not_before)
        on_ground = 0 <= uav.node - self.point_count < len(self.stations)
        energy = uav.energy - (flight if on_ground else arrival - uav.clock) - uav.service_time
        if not self.need_battery_change(uav, p, energy):
            return NO_SWAP, arrival, energy, uav.length[uav.node][p]
        station = self.compute_station(uav, p)
        if station is None:
            return None
        flight = uav.time[self.point_count + station][p]
        energy = uav.battery - flight - uav.service_time
        if energy < uav.exit_time[p]:
            return None
        swapped = uav.clock + uav.home_time[station][uav.node] + uav.swap_time
        distance = uav.home_length[station][uav.node] + uav.length[self.point_count + station][p]
        return station, max(swapped + uav.wait + flight, not_before), energy, distance

    def need_battery_change(self, uav, p, energy):
        for station in uav.reserved:
            if uav.home_time[station][p] <= energy:
                return False
        return (uav.may_swap and bool(uav.reserved)) or energy < uav.exit_time[p]

    def compute_station(self, uav, p):
        if not uav.may_swap:
            return None
        stations = sorted(uav.reserved)
        if uav.energy >= uav.battery and uav.node - self.point_count in stations:
            stations.remove(uav.node - self.point_count)
        return min(stations, key=lambda s: uav.length[self.point_count + s][p], default=None)

    def no_collision(self, uav, p, arrival):
        leaves = arrival + uav.service_time
        return not any(
            (arrival < end and start < leaves) or abs(arrival - start) < SAME_MOMENT
            for other, start, end in self.visits_at[p]
            if other is not uav
        )

    def note_visit(self, uav, p, start, end):
        self.visits_at[p].append((uav, start, end))
        self.last_visit[p] = max(self.last_visit[p], start)

    def insert(self, uav, p, station, arrival, energy):
        if uav.node >= self.point_count or uav.time[uav.node][p] >= NO_TIME:
            uav.seen_here = set()
        uav.seen_here.add(p)
        uav.node, uav.clock, uav.energy, uav.wait = p, arrival + uav.service_time, energy, 0.0
        self.note_visit(uav, p, arrival, uav.clock)
        if station != NO_SWAP:
            uav.reserved.remove(station)
            self.count_against_quota(uav)
        if uav.may_swap:
            self.cancel(uav, uav.reserved)
            self.reserve_batteries(uav)
        else:
            self.stop_swapping(uav)

    def count_against_quota(self, uav):
        if uav.has_swapped:
            return
        uav.has_swapped = True
        alike = [other for other in self.fleet if other.type == uav.type]
        if sum(other.has_swapped for other in alike) == self.quota[uav.type]:
            for other in alike:
                if not other.has_swapped:
                    self.stop_swapping(other)

    def reachable(self, uav):
        return [s for s in uav.swap_stations if uav.home_time[s][uav.node] <= max(0, uav.energy)]

    def reserve_batteries(self, uav):
        reachable = self.reachable(uav)
        for station in reachable:
            if self.free[uav.type][station] > 0 and station not in uav.reserved:
                self.free[uav.type][station] -= 1
                uav.reserved.add(station)
        offers = [
            (uav.home_length[station][uav.node], -len(other.reserved), other.index, station)
            for other in self.fleet
            if other.type == uav.type and len(other.reserved) > 1
            for station in other.reserved.intersection(reachable)
        ]
        if offers and not uav.reserved:
            *_, giver, station = min(offers)
            self.fleet[giver].reserved.remove(station)
            uav.reserved.add(station)

    def cancel(self, uav, stations):
        for station in list(stations):
            uav.reserved.remove(station)
            self.free[uav.type][station] += 1

    def stop_swapping(self, uav):
        uav.may_swap = False
        nearest_first = sorted(uav.reserved, key=lambda s: (uav.home_time[s][uav.node], s))
        needs_one = uav.exit_time[uav.node] > max(0, uav.energy)
        self.cancel(uav, nearest_first[1:] if needs_one else nearest_first)
