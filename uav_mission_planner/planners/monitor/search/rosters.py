"""The frames of a rostered mission: each slot of a roster is one sortie."""

import math
import random
from collections.abc import Mapping, Sequence

import numpy as np

from uav_mission_planner.airspace.matrix_kernel import legs_between
from uav_mission_planner.model.plan import Step
from uav_mission_planner.planners.monitor.search.frames import first_away, is_flyable, schedule_of
from uav_mission_planner.planners.monitor.search.problem import Problem, Schedule
from uav_mission_planner.planners.monitor.sorties import Instance, horizon_with
from uav_mission_planner.planners.roster import paces
from uav_mission_planner.planners.roster.booking import book
from uav_mission_planner.planners.roster.slots import Pace, Roster, Slot, Wish, sorties_in


class Rosters:
    def __init__(self, instance: Instance, problem: Problem) -> None:
        self._instance, self._problem = instance, problem
        stations = instance.request.mission.stations
        self._nodes: dict[str | None, int] = {
            name: len(instance.points) + s
            for s, name in enumerate([*(s.id for s in stations), None])
        }
        self._booked: list[Roster] = []

    def of(self, schedule: Schedule) -> Roster:
        return self._booked[schedule.sorties["roster"][0] - 1]

    def at(self, pace: Pace) -> Schedule:
        return self._frame(pace, {}, {})

    def going_on(self, intended: Mapping[str, Sequence[Step]]) -> Schedule:
        """With the sorties of an earlier plan, and further slots after them."""
        index: dict[str | None, int] = {t.id: p for p, t in enumerate(self._instance.points)}
        routes = {
            name: [[index[s.target] for s in each if s.target in index] for each in sorties_in(own)]
            for name, own in intended.items()
        }
        wishes = paces.wishes_in(intended, self._instance.fleet.itineraries)
        return self._frame(Pace(), wishes, routes)

    def near(self, schedule: Schedule, draw: random.Random) -> Schedule:
        """With its sorties as they are flown, but for a few that are moved, added or left out."""
        fleet, stations = self._instance.fleet.itineraries, list(self._nodes)
        wishes: dict[str, list[Wish]] = {each.vehicle.id: [] for each in fleet}
        routes: dict[str, list[list[int]]] = {name: [] for name in wishes}
        longest = max(each.travel.energy.flight_time(1.0) for each in fleet)
        changes = min(0.5, draw.uniform(1, 3) / len(schedule.sorties))
        for sortie, route in zip(schedule.sorties, schedule.routes(), strict=True):
            v, origin = int(sortie["vehicle"]), int(sortie["origin"])
            full, name = fleet[v].travel.energy.flight_time(1.0), fleet[v].vehicle.id
            goal = stations[sortie["destination"] - len(self._instance.points)]
            wish = Wish(float(sortie["start"]), float(sortie["flight"]), goal)
            own = [(wish, route.tolist())]
            if not (sortie["is_first"] and fleet[v].station is None):
                length, points = self._any_sortie(v, origin, draw)
                other = (wish._replace(length=length), points)
                moved = wish.start + full * draw.gauss(0, 1) * draw.choice((0.02, 0.1, 0.5, 2))
                others: tuple[list[tuple[Wish, list[int]]], ...] = (
                    [],
                    [other],
                    [other, *own],
                    [*own, other],
                    [(wish._replace(start=moved), own[0][1])],
                )
                own = draw.choice(others) if draw.random() < changes else own * bool(len(route))
            wishes[name] += (each for each, _ in own)
            routes[name] += (each for _, each in own)
        if (way := draw.random()) < 0.3:
            since = draw.choice(schedule.sorties["start"].tolist())
            by = longest * draw.gauss(0, 1) * draw.choice((0.01, 0.05, 0.3))
            wishes = {
                name: [w._replace(start=w.start + by) if w.start >= since else w for w in own]
                for name, own in wishes.items()
            }
        elif way < 0.4:
            wishes = {
                name: [each._replace(start=0.0) for each in own] for name, own in wishes.items()
            }
        pace = paces.at_random(draw)
        return self._frame(pace._replace(least=draw.choice((1.0, pace.least))), wishes, routes)

    def _any_sortie(self, v: int, origin: int, draw: random.Random) -> tuple[float, list[int]]:
        """The length of one to a few points and back, and those; or else of a whole battery."""
        tables, count = self._instance.tables, len(self._instance.points)
        points = draw.sample(range(count), min(count, draw.randint(1, 3)))
        length = (
            tables.out_time[v, origin - count, points[0]] + len(points) * tables.service_time[v]
        )
        length += tables.home_time[v, origin - count, points[-1]]
        legs = legs_between(tables.matrix, tables.vehicle_class[v], points[:-1], points[1:])
        length += legs.time.sum()
        return (float(length), points) if length <= tables.battery[v] else (tables.battery[v], [])

    def _frame(
        self,
        pace: Pace,
        wishes: Mapping[str, Sequence[Wish]],
        routes: Mapping[str, Sequence[list[int]]],
    ) -> Schedule:
        instance, rows, visits = self._instance, [], []
        fleet, hurried = instance.fleet.itineraries, first_away(instance)
        self._booked.append(roster := book(instance.request, fleet, pace, wishes))
        for v, each in enumerate(fleet):
            # The kernels want a sortie for each vehicle, if only one in which it stays down.
            slots = roster[each.vehicle.id] or [
                Slot(None, each.station, each.time, each.time, 0.0, None)
            ]
            own = iter(routes.get(each.vehicle.id, ()))
            for n, slot in enumerate(slots):
                origin, destination = self._nodes[slot.origin], self._nodes[slot.destination]
                route = self._flyable(v, origin, next(own, []), destination)
                cannot_wait = not n and (each.station is None or (v == hurried and not slot.swap))
                start = slot.earliest if cannot_wait else slot.start
                visits += route
                rows.append(
                    {
                        "vehicle": v,
                        "origin": origin,
                        "destination": destination,
                        "size": len(route),
                        "roster": len(self._booked),
                        "start": start,
                        "earliest": slot.earliest,
                        "latest": start if cannot_wait else math.inf,
                        "due": slot.due,
                        "battery": slot.length,
                        "allowance": slot.length,
                    }
                )
        swaps = [sum(slot.swap is not None for slot in roster[each.vehicle.id]) for each in fleet]
        horizon = float(horizon_with(instance.request, instance.fleet, swaps))
        spares = np.zeros((len(instance.request.mission.types), len(self._nodes) - 1), np.int64)
        return schedule_of(instance, rows, visits, spares, horizon)

    def _flyable(self, v: int, origin: int, route: list[int], destination: int) -> list[int]:
        can_picture, kept = self._problem.legs.can_picture[v], list[int]()
        for p in route:
            kept += [p] if can_picture[p] and [p] != kept[-1:] else []
        return kept if is_flyable(self._problem, v, origin, kept, destination) else []
