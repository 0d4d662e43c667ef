"""Why a `collect` plan leaves a target out."""

from collections.abc import Collection, Sequence
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.model.plan import Unserved
from uav_mission_planner.planners.collect.access import Mask, within_heights
from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.collect.solution import MASS_SLACK, SLACK, Route


class _Hurdle(IntEnum):
    """What stops one vehicle at one place. The one that gets furthest speaks for a target."""

    WORTH = 0
    HEIGHT = 1
    AIRSPACE = 2
    LOAD = 3
    RANGE = 4
    WINDOW = 5
    STOCK = 6
    NONE = 7


_FIGURES = np.dtype(
    [("hurdle", int), ("v", int), ("s", int), ("needed", float), ("budget", float), ("end", float)]
)


def explain(
    instance: Instance, routes: Sequence[Route], crowded_out: Collection[int]
) -> tuple[Unserved, ...]:
    """For every target that has earned nothing. `crowded_out` are tasks that were cut."""
    mission, task = instance.mission, instance.places.task
    served = {task[stop.place] for route in routes for stop in route.stops}
    left = [
        (t, target)
        for t, target in enumerate(mission.targets)
        if t not in served and not instance.earned[target.id].value
    ]
    absent = "; ".join(str(each.hindrance) for each in instance.off_duty[:2])
    if not instance.uavs or not left:
        reason = absent or "no vehicle is free to take work"
        return tuple(Unserved(target.id, reason) for _, target in left)
    figures = _best_attempts(instance, routes)
    order = np.lexsort((figures["needed"] - figures["budget"], -figures["hurdle"], task))
    best = order[instance.tasks.first_place[:-1]].tolist()
    stopped = None if served else instance.request.why_work_stopped(0)
    unserved = []
    for t, target in left:
        hurdle, *rest = figures[best[t]].item()
        if t in crowded_out:
            reason = "separation: it was given up to keep clear of a zone or another vehicle"
        elif hurdle == _Hurdle.NONE and stopped:
            reason = stopped
        else:
            reason = _wording(instance, best[t], _Hurdle(hurdle), *rest)
        unserved.append(Unserved(target.id, f"{reason}; {absent}" if absent else reason))
    return tuple(unserved)


def _best_attempts(instance: Instance, routes: Sequence[Route]) -> NDArray[Any]:
    """[p]: how far a vehicle gets that flies there for nothing else, for one unit or the value."""
    fleet, sensors, tasks, places = (
        instance.fleet,
        instance.sensors,
        instance.tasks,
        instance.places,
    )
    fitted = [s for route in routes for s in route.fitting]
    spare = sensors.stock - np.bincount(np.array(fitted, dtype=int), minlength=len(sensors.stock))
    best = np.zeros(len(places.task), dtype=_FIGURES)
    dwell = tasks.dwell[places.task]
    for v, route in enumerate(routes):
        _attempt(instance, best, v, -1, places.value[v] > 0, dwell, fleet.budget[v], _Hurdle.NONE)
        for s in np.flatnonzero(tasks.units.any(axis=0)).tolist():
            budget, limit = fleet.budget[v], _Hurdle.NONE
            if not fleet.aboard[v, s]:
                budget -= sensors.cost[s]
                is_payload = s < len(instance.mission.payloads)
                if (
                    not (is_payload and fleet.slots[v])
                    or sensors.mass[s] > fleet.load[v] + MASS_SLACK
                ):
                    limit = _Hurdle.LOAD
                elif spare[s] < 1 and s not in route.fitting:
                    limit = _Hurdle.STOCK
            stay = np.maximum(dwell, tasks.unit_time[places.task, s])
            _attempt(instance, best, v, s, tasks.units[places.task, s] > 0, stay, budget, limit)
    return best


def _attempt(
    instance: Instance,
    best: NDArray[Any],
    v: int,
    s: int,
    pays: Mask,
    stay: Floats,
    budget: float,
    limit: _Hurdle,
) -> None:
    fleet, tasks, legs, task = instance.fleet, instance.tasks, instance.legs, instance.places.task
    end = np.maximum(fleet.ready[v] + legs.out[v], tasks.opens[task]) + stay
    needed = (legs.out[v] + stay if fleet.may_delay[v] else end - fleet.ready[v]) + legs.back[v]
    is_late = (end > tasks.closes[task] + SLACK) | (end + legs.back[v] > fleet.land_by + SLACK)
    hurdles = {
        _Hurdle.WORTH: ~pays,
        _Hurdle.HEIGHT: ~within_heights(instance.uavs[v], legs),
        _Hurdle.AIRSPACE: ~instance.places.allowed[v],
        _Hurdle.RANGE: needed > budget + SLACK,
        _Hurdle.WINDOW: is_late,
    }
    hurdle = np.minimum(np.select(list(hurdles.values()), list(hurdles), _Hurdle.NONE), limit)
    is_nearer = needed - budget < best["needed"] - best["budget"]
    better = (hurdle > best["hurdle"]) | ((hurdle == best["hurdle"]) & is_nearer)
    for name, value in zip(_FIGURES.names or (), (hurdle, v, s, needed, budget, end), strict=True):
        np.copyto(best[name], value, where=better)


def _wording(
    instance: Instance,
    p: int,
    hurdle: _Hurdle,
    v: int,
    s: int,
    needed: float,
    budget: float,
    end: float,
) -> str:
    mission, uav, t = instance.mission, instance.uavs[v], instance.places.task[p]
    type_, closes = uav.travel.type, instance.tasks.closes[t]
    sensor = mission.sensor_names[s] if s >= 0 and hurdle != _Hurdle.WORTH else ""
    match hurdle:
        case _Hurdle.WORTH:
            return "it is worth nothing to any vehicle that can fly"
        case _Hurdle.HEIGHT:
            height = round(mission.above_ground(instance.point(v, p)), 3)
            return (
                f"height: it is at {height:g} m, where no vehicle that could earn it "
                f"flies; {uav.id} keeps from {type_.floor:g} to {mission.ceiling(type_):g} m"
            )
        case _Hurdle.AIRSPACE:
            fault = uav.travel.obstruction(instance.point(v, p).xy)
            if fault is None and np.isfinite(needed):
                fault = "too near another vehicle's pad or path to change height there"
            return f"airspace: it is {fault or f'cut off by {mission.barriers}'}"
        case _Hurdle.LOAD:
            return (
                f"sensor: no vehicle that can get there has '{sensor}', or a free slot and "
                f"{instance.sensors.mass[s]:g} kg to spare for it"
            )
        case _Hurdle.RANGE:
            laden = f" with '{sensor}'" if sensor else ""
            return (
                f"range: it needs {needed:.0f} s of flight, and the battery of {uav.id} gives "
                f"{max(0.0, budget):.0f} s{laden}"
            )
        case _Hurdle.WINDOW if end > closes + SLACK:
            return f"window: it closes at {closes:g} s, and {uav.id} would be done at {end:.0f} s"
        case _Hurdle.WINDOW:
            return (
                f"window: {uav.id} would land at {end + instance.legs.back[v, p]:.0f} s, after "
                f"the mission's duration of {instance.fleet.land_by:g} s"
            )
        case _Hurdle.STOCK:
            stock = mission.payloads[sensor].stock
            return f"sensor stock: it needs '{sensor}', and of a stock of {stock} none is left"
    worth = instance.tasks.unit_value[t, s] if sensor else instance.places.value[v, p]
    return (
        f"outbid: {uav.id} could earn {worth:g} there in a flight of {needed:.0f} s, "
        "but the plan spends the fleet's time on other targets"
    )
