"""Routes to begin from: those that are being flown, or none but a fitting for each vehicle."""

import random

import numpy as np

from uav_mission_planner.model.plan import Step
from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.collect.solution import Route, Stop, budget_with, can_carry


def intended_routes(instance: Instance) -> list[Route] | None:
    """They may no longer fit. A vehicle on the ground takes the sensors that its stops use."""
    intended, stock = instance.request.situation.intended, instance.sensors.stock.copy()
    index = {target.id: t for t, target in enumerate(instance.mission.targets)}
    routes = []
    for v, uav in enumerate(instance.uavs):
        steps = (step for step in intended.get(uav.id, ()) if step.action == "observe")
        stops = [_stop(instance, index[s.target], s) for s in steps if s.target in index]
        fitting: tuple[int, ...] = ()
        for s in sorted({s for stop in stops for s, count in enumerate(stop.units) if count}):
            if (
                stock[s]
                and not instance.fleet.aboard[v, s]
                and can_carry(instance, v, (*fitting, s))
            ):
                fitting, stock[s] = (*fitting, s), stock[s] - 1
        routes.append(Route(fitting, tuple(stops)))
    return routes if any(route.stops for route in routes) else None


def _stop(instance: Instance, t: int, step: Step) -> Stop:
    places, units = instance.places_of(t), dict(step.units)
    place = places[min(step.location or 0, len(places) - 1)]
    return Stop(place, tuple(units.get(name, 0) for name in instance.mission.sensor_names))


def fitted_only(instance: Instance, rng: random.Random) -> list[Route]:
    """Each takes, with noise, what most raises the value on offer times the time left for it."""
    tasks, stock = instance.tasks, instance.sensors.stock.copy()
    on_offer = (tasks.units * tasks.unit_value).sum(axis=0)
    count = len(instance.uavs)
    routes = [Route()] * count
    for v in rng.sample(range(count), count) if on_offer.any() else ():
        worth, aboard = (
            on_offer * [rng.uniform(0.5, 1.5) for _ in on_offer],
            instance.fleet.aboard[v],
        )
        value, fitting = instance.places.value[v].sum() + worth[aboard].sum(), list[int]()
        while True:
            promise = {
                s: (value + worth[s]) * budget_with(instance, v, [*fitting, s])
                for s in np.flatnonzero((stock > 0) & ~aboard).tolist()
                if s not in fitting and can_carry(instance, v, [*fitting, s])
            }
            s = max(promise, key=promise.__getitem__, default=None)
            if s is None or promise[s] <= value * budget_with(instance, v, fitting):
                break
            fitting.append(s)
            value, stock[s] = value + worth[s], stock[s] - 1
        on_offer[fitting] *= 1 - 1 / (count + 1)
        routes[v] = Route(tuple(fitting))
    return routes
