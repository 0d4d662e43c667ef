"""Puts a request to the search for several sorties, and writes what it finds as a plan."""

from collections.abc import Sequence
from dataclasses import replace

from uav_mission_planner.model.cooperation import Level
from uav_mission_planner.model.plan import Plan, Step, Unserved, VehiclePlan
from uav_mission_planner.model.situation import VehicleState
from uav_mission_planner.planners.cooperate.instance import Route
from uav_mission_planner.planners.cooperate.legs import BASE, Legs
from uav_mission_planner.planners.cooperate.relations import needs
from uav_mission_planner.planners.cooperate.sorties.batteries import supplies, with_batteries
from uav_mission_planner.planners.cooperate.sorties.search import Fleet, Roster, Rules, Search
from uav_mission_planner.planners.cooperate.sorties.timing import Problem, Sorties, Turnaround
from uav_mission_planner.planners.cooperate.task_set import TaskSet
from uav_mission_planner.planners.cooperate.writing import cost_of, totals_of, write_sortie
from uav_mission_planner.planners.request import Effort, Request

_WORK = {Effort.QUICK: 2e5, Effort.BACKGROUND: 4e5, Effort.FULL: 3e6}
_IN_HAND = 45.0  # s at each swap, where they can be had: a late landing must not cost a task
_NO_ROOM = "no plan was found that fits it into the sorties, spares and time that are left"


def may_fly_again(request: Request) -> bool:
    mission, situation = request.mission, request.situation
    return mission.level >= Level.FUEL and any(
        situation.further_sorties(mission.vehicle_by_id[name]) for name in situation.vehicles
    )


def plan_sorties(request: Request) -> Plan:
    """What does not fit is listed as unserved."""
    return _Planning(request).plan()


class _Planning:
    def __init__(self, request: Request) -> None:
        self._request, self._mission = request, request.mission
        self._further = TaskSet(_after_a_swap(request))
        self._first = TaskSet(request, self._further.fleet.corridors)
        tasks, is_lenient = self._first.tasks, request.situation.is_under_way
        self._questions = [
            each.ask(tasks, is_lenient=is_lenient) for each in (self._first, self._further)
        ]

    def plan(self) -> Plan:
        index, roster = self._first.index, self._roster()
        written = [self._written(uav, roster) for uav in range(len(roster.fleet))]
        vehicles = with_batteries(self._request, [plan for plan, _ in written])
        objective = cost_of(self._mission, totals_of(vehicles, sum(fuel for _, fuel in written)))
        left = (name for name, task in index.items() if task not in roster.times.starts)
        unserved = tuple(Unserved(name, _NO_ROOM, may_yet_fit=True) for name in left)
        return Plan(self._mission.kind, vehicles, objective, unserved, level=self._mission.level)

    def _roster(self) -> Roster:
        """The first that has every task, or else the last that is tried."""
        request, count, hint = self._request, len(self._first.tasks), self._hint()
        work = _WORK[request.effort]
        tries = [(0.0, work)] if self._mission.idealised else [(_IN_HAND, work), (0.0, work)]
        # In flight a lower cost is not worth upsetting partners for, but a further task is.
        if any(request.situation.intended.values()):
            tries = [(0.0, 0.0), (0.0, work)]
        for in_hand, allowed in tries:
            problem = Problem(
                self._questions[0].instance,
                [self._turnaround(uav, in_hand) for uav in range(len(hint))],
                supplies(request),
                {station.id: station.crew for station in self._mission.stations},
            )
            search = Search(problem, self._rules(), range(count), request.seed)
            roster = search.run(hint, allowed, lambda: request.out_of_time(count))
            if len(roster.times.starts) == count:
                break
        return roster

    def _legs(self, uav: int, sortie: int) -> tuple[Legs, Sequence[int]]:
        """With the stops of it that the search knows."""
        task_set = self._further if sortie else self._first
        return task_set.fleet.legs[uav], self._questions[sortie > 0].stops[uav]

    def _turnaround(self, uav: int, in_hand: float) -> Turnaround:
        first, further = (self._legs(uav, n)[0] for n in (0, 1))
        vehicle, station = first.uav.travel.vehicle, str(further.uav.state.station)
        lands_at = {
            first.station_after(BASE) if first.home else first.uav.state.station,
            *(each for own in (first, further) if own.stops for each in own.stations),
        }
        most = self._request.situation.further_sorties(vehicle) if lands_at == {station} else 0
        return Turnaround(
            self._questions[1].instance.uavs[uav],
            most,
            station,
            vehicle.type.name,
            vehicle.type.swap_time + in_hand,
            first.uav.has_launched or first.uav.is_airborne,
        )

    def _rules(self) -> Rules:
        index, as_further = self._first.index, []
        for uav in range(len(self._first.fleet.legs)):
            (first, own), (further, others) = self._legs(uav, 0), self._legs(uav, 1)
            numbers = {further.stops[stop]: n for n, stop in enumerate(others)}
            as_further.append([numbers.get(first.stops[stop], -1) for stop in own])
        pairs = {((v, s), (w, r)) for v, s, w, r in self._questions[1].instance.clashes}
        return Rules(
            [(index[a], index[b]) for a, b in needs(self._mission) if a in index and b in index],
            pairs | {(b, a) for a, b in pairs},
            as_further,
        )

    def _hint(self) -> Fleet:
        return tuple(map(self._intended, range(len(self._first.fleet.legs))))

    def _intended(self, uav: int) -> Sorties:
        sorties: list[list[int]] = [[]]
        for step in self._request.situation.intended.get(self._legs(uav, 0)[0].uav.id, ()):
            legs, known = self._legs(uav, len(sorties) - 1)
            task = self._first.index.get(step.target or "")
            if step.action == "swap":
                sorties.append([])
            elif own := [n for n, stop in enumerate(known) if legs.stops[stop].task == task]:
                same = (n for n in own if legs.stops[known[n]].sensor in step.sensors)
                sorties[-1].append(next(same, own[0]))
        return tuple(map(tuple, sorties))

    def _written(self, uav: int, roster: Roster) -> tuple[VehiclePlan, float]:
        """With the fuel that it burns."""
        tasks, steps, fuel = self._first.tasks, list[Step](), 0.0
        starts = {tasks[task].id: time for task, time in roster.times.starts.items()}
        for n, stops in enumerate(roster.fleet[uav]):
            legs, known = self._legs(uav, n)
            route = Route(tuple(known[stop] for stop in stops), (0,) * (len(stops) + 1))
            if n:
                start, lasts = roster.times.swaps[uav, n], legs.uav.travel.type.swap_time
                steps.append(Step("swap", start, start + lasts, legs.uav.state.station, charge=1.0))
            flown, burnt = write_sortie(self._first, legs, route, starts)
            steps, fuel = steps + flown, fuel + burnt
        return VehiclePlan(legs.uav.id, tuple(steps)), fuel


def _after_a_swap(request: Request) -> Request:
    """Each vehicle stands where it will land, with a full battery."""
    mission, situation, states = request.mission, request.situation, {}
    for name, state in situation.vehicles.items():
        end = mission.vehicle_by_id[name].end
        station = mission.station_by_id[state.station or end or mission.stations[0].id]
        station = mission.station_by_id[end] if end and mission.station_by_id[end].open else station
        states[name] = VehicleState(
            situation.now, station.id, station.place, 1.0, state.sensor_energy
        )
    done = dict.fromkeys(states, 1)
    fresh = replace(situation, vehicles=states, launched=frozenset(), sorties_done=done)
    return replace(request, situation=fresh)
