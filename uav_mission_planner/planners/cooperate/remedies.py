"""What to change so that a conflict goes away. Each change has been tried, and gave a plan."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice, permutations, product
from typing import Any

from uav_mission_planner.airspace.deconfliction.reservation import clearance
from uav_mission_planner.airspace.deconfliction.working_heights import working_heights
from uav_mission_planner.model.cooperation import Level
from uav_mission_planner.model.mission import Mission, Sensor, Target, Vehicle
from uav_mission_planner.model.shifts import in_shifts
from uav_mission_planner.model.tasks import Window
from uav_mission_planner.planners.cooperate.reasons import why_not_alone
from uav_mission_planner.planners.cooperate.stops import near_pairs
from uav_mission_planner.planners.cooperate.task_set import TaskSet
from uav_mission_planner.planners.cooperate.trials import Trials
from uav_mission_planner.planners.request import Effort
from uav_mission_planner.planners.sizing.fleets import copy_of

_SMALL = 12  # tasks; up to here, changes are tried on the whole mission
_OF_A_KIND = 3  # how many changes of one kind are offered
_MOST_SECONDS = 2**16
_MOST_PERCENT = 2**10
_MOST_SORTIES = 8
_WITHIN = ("starts", "during", "finishes", "equals")

_Change = tuple[str, Mission]


def advice(trials: Trials, mission: Mission, conflict: Mission) -> list[str]:
    """The cause where there is a plain one, and the changes, as lines."""
    lines = list(_cause(trials, conflict))
    scopes = [(conflict, "settles this conflict, though the mission may have others")]
    if len(mission.targets) <= _SMALL:
        scopes.insert(0, (mission, "gives a plan"))
    for scope, outcome in scopes:
        if found := list(_Remedies(trials, scope, conflict).all()):
            return [*lines, f"Any one of these {outcome}:", *(f"  - {each}" for each in found)]
    return lines


def _cause(trials: Trials, conflict: Mission) -> Iterator[str]:
    if trials.is_out_of_time and conflict.targets[1:]:
        return
    if not conflict.targets[1:]:
        (task,) = conflict.targets
        task_set = TaskSet(replace(trials.task_set(conflict).request, mission=conflict))
        if reason := why_not_alone(task_set, task.id):
            yield f"{task.id}: {reason}."
            if "separation" in reason:
                return
    unseparated = replace(conflict, safety=replace(conflict.safety, horizontal_separation=0.0))
    if conflict.keeps_apart and trials.has_plan(unseparated):
        if trials.task_set(conflict).fleet.clashes:
            yield (
                f"Separation is the cause: within {math.ceil(clearance(conflict))} m of each "
                f"other, two vehicles must work at least {conflict.layer_gap:g} m apart in height."
            )
        else:
            yield "It would fit, but for the layers, pads and detours that separation takes."


class _Remedies:
    def __init__(self, trials: Trials, scope: Mission, conflict: Mission) -> None:
        self._trials, self._scope, self._conflict = trials, scope, conflict
        self._tasks = [scope.target_by_id[each.id] for each in conflict.targets]
        self._able = [v for v in scope.vehicles if any(working_heights(v, t) for t in self._tasks)]

    def all(self) -> Iterator[str]:
        yield from islice(self._wider_windows(), _OF_A_KIND)
        yield from self._longer_duration()
        yield from self._more_sorties()
        yield from self._more_fuel()
        yield from islice(self._working(self._dwells()), _OF_A_KIND)
        for changes in (self._heights(), self._moves(), self._sensors(), self._vehicles()):
            yield from islice(self._working(changes), 1)
        for changes in (self._fewer_dependencies(), self._fewer_tasks()):
            yield from islice(self._working(changes), _OF_A_KIND)

    def _works(self, mission: Mission) -> bool:
        return self._trials.has_plan(mission, Effort.QUICK) is True

    def _working(self, changes: Iterable[_Change]) -> Iterator[str]:
        return (text for text, mission in changes if self._works(mission))

    def _least(self, change: Callable[[int], Mission], most: int) -> int | None:
        """By halving. Whatever it gives has worked."""
        if most < 1 or not self._works(change(most)):
            return None
        too_little = 0
        while most - too_little > 1:
            middle = (most + too_little) // 2
            too_little, most = (
                (too_little, middle) if self._works(change(middle)) else (middle, most)
            )
        return None if self._trials.is_out_of_time else most

    def _with(self, task: Target, **changes: Any) -> Mission:
        targets = (replace(t, **changes) if t is task else t for t in self._scope.targets)
        return replace(self._scope, targets=tuple(targets))

    def _with_vehicle(self, vehicle: Vehicle) -> Mission:
        return replace(
            self._scope,
            vehicles=tuple((dict(self._scope.vehicle_by_id) | {vehicle.id: vehicle}).values()),
        )

    def _wider_windows(self) -> Iterator[str]:
        def widened(task: Target, earlier: int, later: int) -> Mission:
            opens, closes = task.window
            return self._with(task, window=Window(max(0.0, opens - earlier), closes + later))

        for task in self._tasks:
            opens, closes = self._conflict.target_by_id[task.id].window
            if closes < math.inf and (by := self._least(partial(widened, task, 0), _MOST_SECONDS)):
                yield f"close the window of {task.id} {by} s later, at {closes + by:g} s"
            if by := self._least(partial(widened, task, later=0), math.ceil(opens)):
                yield f"open the window of {task.id} {by} s earlier, at {max(0, opens - by):g} s"

    def _longer_duration(self) -> Iterator[str]:
        if (given := self._scope.duration) is not None and (
            by := self._least(lambda n: replace(self._scope, duration=given + n), _MOST_SECONDS)
        ):
            yield f"make the duration {by} s longer, {given + by:g} s"

    def _more_sorties(self) -> Iterator[str]:
        scope = self._scope
        spares = {n: sum(each.batteries.get(n, 0) for each in scope.stations) for n in scope.types}
        spares |= {n: _MOST_SORTIES for s in scope.stations for n in s.chargers if s.chargers[n]}
        names = [name for name in {v.type.name: 0 for v in self._able} if spares[name]]
        for most in range(2, min(_MOST_SORTIES, max(spares.values()) + 1) + 1) if names else ():
            types = {
                n: replace(t, max_sorties=most) if n in names else t for n, t in scope.types.items()
            }
            vehicles = (
                replace(v, type=replace(v.type, max_sorties=types[v.type.name].max_sorties))
                for v in scope.vehicles
            )
            changed = in_shifts(replace(scope, types=types, vehicles=tuple(vehicles)))
            if self._trials.fits_in_sorties(changed):
                yield f"use the spares: give {' and '.join(names)} `max_sorties: {most}`"
                return

    def _more_fuel(self) -> Iterator[str]:
        def filled(vehicle: Vehicle, percent: int) -> Mission:
            factor, type_ = 1 + percent / 100, vehicle.type
            if type_.profiles:
                return self._with_vehicle(replace(vehicle, fuel=vehicle.fuel * factor))
            lasting = replace(type_, endurance=type_.endurance * factor)
            return self._with_vehicle(replace(vehicle, type=lasting))

        # Only the vehicle that lacks least is named, so one trial rules out most of the others.
        best, most = None, _MOST_PERCENT
        for vehicle in self._able if self._scope.level >= Level.FUEL else ():
            if percent := self._least(partial(filled, vehicle), most):
                best, most = filled(vehicle, percent).vehicle_by_id[vehicle.id], percent - 1
        if best is not None:
            type_ = best.type
            what = f"fuel, {best.fuel:g}" if type_.profiles else f"endurance, {type_.endurance:g} s"
            yield f"give {best.id} {most + 1} % more {what}"

    def _dwells(self) -> Iterator[_Change]:
        """For a task that is too long to lie within another."""
        for tie in self._conflict.dependencies:
            if tie.relation in _WITHIN:
                ends = [self._scope.target_by_id[name] for name in (tie.second, tie.first)]
                for task, other in permutations(ends):
                    text = f"make the dwell of {task.id} {other.dwell:g} s, as that of {other.id}"
                    yield text, self._with(task, dwell=other.dwell)

    def _heights(self) -> Iterator[_Change]:
        """For a task that is near another, or is the only one."""
        scope = self._scope
        pairs = near_pairs(self._tasks, clearance(scope))
        crowded = {n for pair in pairs for n in pair} if self._tasks[1:] else {0}
        for task in (self._tasks[n] for n in sorted(crowded, reverse=True) if not scope.idealised):
            able = [v for v in self._able if working_heights(v, task)]
            for vehicle in able[:_OF_A_KIND]:
                for given in {
                    h: 0 for h in working_heights(vehicle, task).values() if h is not None
                }:
                    nearest = min(max(given, vehicle.type.floor), scope.ceiling(vehicle.type))
                    for steps in (0, 1, -1, 2, -2):
                        alt = nearest + steps * scope.layer_gap
                        yield f"give {task.id} an alt of {alt:g} m", self._with(task, alt=alt)

    def _moves(self) -> Iterator[_Change]:
        """Straight away from a task or a station that is too near."""
        scope = self._scope
        apart = math.ceil(clearance(scope))
        anchors = [(t.id, t.xy, apart) for t in self._tasks]
        reach = apart + math.ceil(scope.station_radius)
        anchors += [(f"station '{s.id}'", s.place.xy, reach) for s in scope.stations]
        for task, (name, (x, y), away) in product(reversed(self._tasks), anchors):
            if scope.keeps_apart and name != task.id and math.dist(task.xy, (x, y)) < away:
                angle = math.atan2(task.y - y, task.x - x)
                east = round(x + away * math.cos(angle), 1)
                north = round(y + away * math.sin(angle), 1)
                text = f"move {task.id} to {away} m from {name}, at x: {east:g}, y: {north:g}"
                yield text, self._with(task, x=east, y=north)

    def _sensors(self) -> Iterator[_Change]:
        wanted = {name: 0 for task in self._tasks for name in task.affinities or ()}
        for name, vehicle in product(wanted, self._scope.vehicles):
            if name not in vehicle.sensors:
                known = (v.sensors[name] for v in self._scope.vehicles if name in v.sensors)
                sensors = {**vehicle.sensors, name: next(known, Sensor())}
                yield (
                    f"fit {name} to {vehicle.id}",
                    self._with_vehicle(replace(vehicle, sensors=sensors)),
                )

    def _vehicles(self) -> Iterator[_Change]:
        name = "another " + max(self._scope.vehicle_by_id, key=len)
        for model in self._able:
            carried = f", with {' and '.join(model.sensors)}" if model.sensors else ""
            twin = copy_of(self._scope, model, name, model.type.name)
            yield f"add one more vehicle like {model.id}{carried}", self._with_vehicle(twin)

    def _fewer_dependencies(self) -> Iterator[_Change]:
        for tie in self._conflict.dependencies:
            rest = tuple(each for each in self._scope.dependencies if each != tie)
            yield f"drop '{tie}'", replace(self._scope, dependencies=rest)

    def _fewer_tasks(self) -> Iterator[_Change]:
        for task in self._tasks:
            rest = tuple(each for each in self._scope.targets if each is not task)
            yield f"leave out {task.id}", replace(self._scope, targets=rest)
