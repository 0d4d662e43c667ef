"""Uses the time that settling frees, where it has cut routes to fly round corridors or zones."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from uav_mission_planner.airspace.deconfliction.reservation import clearance
from uav_mission_planner.planners.budget import Budget
from uav_mission_planner.planners.collect.access import Mask
from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.collect.leg_kernel import BASE
from uav_mission_planner.planners.collect.legs import times_between
from uav_mission_planner.planners.collect.search.annealer import Annealer
from uav_mission_planner.planners.collect.search.problem import problem_of
from uav_mission_planner.planners.collect.search.state import empty_routes, sketch, written_out
from uav_mission_planner.planners.collect.search.tuning import POLISH, Tuner
from uav_mission_planner.planners.collect.settling import Sortie, settle
from uav_mission_planner.planners.collect.solution import Route, timetable, value_of

ROUNDS = 2
WORK_A_ROUND = 1.5e6


def may_be_cut(instance: Instance) -> bool:
    return not instance.has_exact_legs or any(each.in_layers for each in instance.uavs)


def refilled(
    instance: Instance, routes: Sequence[Route], budget: Budget, bound: float
) -> Sequence[Route]:
    """Worth no less, once settled, than `routes` would be."""
    if budget.is_cut_off:
        return routes
    allowed, hoped_for = instance.places.allowed.copy(), value_of(instance, routes)

    def settled_for_good(tried: Sequence[Route]) -> list[Sortie]:
        """A stop that is cut is barred, or the next round would only put it back."""
        sorties = settle(instance, tried)
        for v, (route, sortie) in enumerate(zip(tried, sorties, strict=True)):
            kept = {stop.place for stop in sortie.route.stops}
            allowed[v, [stop.place for stop in route.stops if stop.place not in kept]] = False
        return sorties

    best = settled_for_good(routes)
    for seed in range(ROUNDS):
        if _value(instance, best) >= hoped_for - 1e-9 or budget.is_cut_off:
            break
        narrower = _allowing_for(instance, best, allowed.copy())
        problem = problem_of(narrower, WORK_A_ROUND)
        if not problem.near.size:
            break
        empty = empty_routes(narrower, problem)
        annealer = Annealer(problem, empty, Tuner(problem, bound), budget, seed)
        start = annealer.filled(sketch(narrower, empty, [each.route for each in best]))
        again = settled_for_good(written_out(annealer.improved(start, POLISH, WORK_A_ROUND)))
        best = max(best, again, key=lambda sorties: _value(instance, sorties))
    settled = [each.route for each in best]
    # In a wind a detour can be the quicker way, and a method answers for the instance's legs.
    is_sound = all(timetable(instance, v, r) for v, r in enumerate(settled) if r.stops)
    return settled if is_sound else routes


def _value(instance: Instance, sorties: Sequence[Sortie]) -> float:
    return value_of(instance, [each.route for each in sorties])


def _allowing_for(instance: Instance, sorties: Sequence[Sortie], allowed: Mask) -> Instance:
    """Batteries less the present detours, and no new stop beside another vehicle's."""
    budget = instance.fleet.budget.copy()
    spots = np.column_stack([instance.legs.matrix.x, instance.legs.matrix.y])
    tours = [[stop.place for stop in each.route.stops] for each in sorties]
    for v, (sortie, tour) in enumerate(zip(sorties, tours, strict=True)):
        plain = times_between(instance.legs, v, [BASE, *tour], [*tour, BASE]).sum()
        budget[v] -= max(0.0, sum(sortie.routing.times) - plain)
        others = [p for w, own in enumerate(tours) if w != v for p in own]
        if others and instance.uavs[v].in_layers:
            is_clear = KDTree(spots[others]).query(spots)[0] >= clearance(instance.mission)
            is_clear[others] = True
            allowed[v] &= is_clear
        allowed[v, tour] = True
    return replace(
        instance,
        fleet=instance.fleet._replace(budget=budget),
        places=instance.places._replace(allowed=allowed),
    )
