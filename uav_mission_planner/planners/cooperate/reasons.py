"""Why one task cannot be done."""

import math
from dataclasses import replace

import numpy as np

from uav_mission_planner.airspace.working_heights import working_heights
from uav_mission_planner.model.cooperation import NO_LATER_THAN
from uav_mission_planner.model.mission import Target
from uav_mission_planner.model.tasks import ALWAYS
from uav_mission_planner.planners.cooperate.doubts import NO_WAY_FOUND, OUT_OF_TIME
from uav_mission_planner.planners.cooperate.instance import Instance
from uav_mission_planner.planners.cooperate.legs import BASE
from uav_mission_planner.planners.cooperate.problem import Problem
from uav_mission_planner.planners.cooperate.relations import dependencies_of

_ROUNDING = 1e-7


def why_barred(problem: Problem, name: str) -> str | None:
    """What rules it out whatever else is flown: sensors, airspace, and what has been done."""
    index = problem.index[name]
    task, request = problem.tasks[index], problem.request
    if not any(stop.task == index for legs in problem.fleet.legs for stop in legs.stops):
        if index not in problem.fleet.barred:
            return _no_sensor(problem, task)
        return problem.fleet.barred[index]
    ties = [each for each in dependencies_of(problem.mission) if name in (each.first, each.second)]
    for tie in ties:
        other = tie.second if tie.first == name else tie.first
        if (visit := problem.visits.get(other)) is None:
            continue
        only = replace(problem.mission, dependencies=(tie,))
        instance = problem.ask([replace(task, window=ALWAYS)], only, is_lenient=True).instance
        if tie.relation not in NO_LATER_THAN and not any(len(f.task) for f in instance.flyers):
            who = "it cannot" if tie.relation == "same_vehicle" else "no other vehicle can"
            return f"'{tie}' cannot hold: {other} is {visit.vehicle}'s, and {who} do this"
        if instance.latest[0] < max(instance.earliest[0], request.situation.now) - _ROUNDING:
            span = f"{visit.start:.0f} to {visit.end:.0f} s"
            return f"'{tie}' can no longer hold: the time of {other} is {span}"
    return None


def why_not_alone(problem: Problem, name: str) -> str | None:
    """What rules it out as a vehicle's only task."""
    if reason := why_barred(problem, name):
        return reason
    task = problem.tasks[problem.index[name]]
    instance = problem.ask([task], is_lenient=True).instance
    if instance.latest[0] < instance.earliest[0] - _ROUNDING:
        return f"{_limit(problem, task, instance)} leaves no room for its dwell of {task.dwell:g} s"
    # How far a vehicle gets, how much it then lacks, and what to say; the nearest miss is told.
    misses = [(0, 0.0, "no-fly zones, the fence, the wind or separation bar the way there or back")]
    for legs, flyer in zip(problem.fleet.legs, instance.flyers, strict=True):
        for stop, pace in np.ndindex(len(flyer.task), 2):
            out, back, who = (
                flyer.leg_time[BASE, stop, pace],
                flyer.leg_time[stop, BASE, 0],
                legs.flyer.id,
            )
            if math.isinf(out + back):
                continue
            start = max(flyer.ready_at + out, instance.earliest[0])
            down = start + instance.dwell[0] + back
            fuel = (
                flyer.leg_fuel[BASE, stop, pace]
                + flyer.stop_fuel[stop]
                + flyer.leg_fuel[stop, BASE, 0]
            )
            fuel += flyer.is_airborne * flyer.loiter_burn * (start - flyer.ready_at - out)
            if start > instance.latest[0] + _ROUNDING:
                text = (
                    f"{_limit(problem, task, instance)} has it start by {instance.latest[0]:.0f} s"
                    f", and {who} can be there at {start:.0f} s"
                )
                misses.append((1, -start, text))
            elif down > instance.horizon + _ROUNDING:
                text = (
                    f"{who} would land at {down:.0f} s, and the duration is {instance.horizon:g} s"
                )
                misses.append((2, -down, text))
            elif fuel > flyer.fuel + _ROUNDING:
                text = (
                    f"{who} would need {fuel:.3g} of fuel for it, and has "
                    f"{max(0.0, flyer.fuel):.3g} above the reserve"
                )
                misses.append((3, flyer.fuel - fuel, text))
            else:
                return None
    return max(misses)[2]


def why_left(problem: Problem, name: str, *, is_proven: bool) -> str:
    """For a task that could be done, but not beside those that are kept."""
    if not is_proven:
        return OUT_OF_TIME if problem.request.out_of_time(0) else NO_WAY_FOUND
    index, legs = problem.index[name], problem.fleet.legs
    pairs = ((legs[v].stops[s].task, legs[w].stops[r].task) for v, s, w, r in problem.fleet.clashes)
    near = sorted({problem.tasks[a + b - index].id for a, b in pairs if index in (a, b)})
    ties = (f"'{d}'" for d in dependencies_of(problem.mission) if name in (d.first, d.second))
    keeping = " and ".join([*ties, *(f"separation from {other}" for other in near)])
    reason = "the vehicles that are left have no time or fuel for it beside the other tasks"
    return f"{reason}, while keeping {keeping}" if keeping else reason


def _no_sensor(problem: Problem, task: Target) -> str:
    if task.affinities is None:
        return "no vehicle is free to take work"
    was_carried = any(working_heights(vehicle, task) for vehicle in problem.mission.vehicles)
    left = " that is left" if was_carried else ""
    return f"needs {' or '.join(task.affinities)}, and no vehicle{left} carries it"


def _limit(problem: Problem, task: Target, instance: Instance) -> str:
    """What sets its latest start."""
    if instance.latest[0] >= task.window.closes - task.dwell:
        return "its window"
    for tie in dependencies_of(problem.mission):
        only = replace(problem.mission, dependencies=(tie,))
        if (
            task.id in tie
            and problem.ask([task], only, is_lenient=True).instance.latest == instance.latest
        ):
            return f"'{tie}'"
    return "its window"
