"""Why one task cannot be done."""

import math
from dataclasses import replace

import numpy as np

from uav_mission_planner.airspace.deconfliction.working_heights import working_heights
from uav_mission_planner.model.cooperation import NO_LATER_THAN
from uav_mission_planner.model.mission import Target
from uav_mission_planner.model.tasks import ALWAYS
from uav_mission_planner.planners.cooperate.instance import Instance
from uav_mission_planner.planners.cooperate.legs import BASE
from uav_mission_planner.planners.cooperate.relations import dependencies_of
from uav_mission_planner.planners.cooperate.task_set import TaskSet

_ROUNDING = 1e-7


def why_barred(task_set: TaskSet, name: str) -> str | None:
    """What rules it out whatever else is flown: sensors, airspace, and what has been done."""
    index = task_set.index[name]
    task, request = task_set.tasks[index], task_set.request
    if not any(stop.task == index for legs in task_set.fleet.legs for stop in legs.stops):
        if index not in task_set.fleet.barred:
            return _no_sensor(task_set, task)
        return task_set.fleet.barred[index]
    ties = [each for each in dependencies_of(task_set.mission) if name in (each.first, each.second)]
    for tie in ties:
        other = tie.second if tie.first == name else tie.first
        if (visit := task_set.visits.get(other)) is None:
            continue
        only = replace(task_set.mission, dependencies=(tie,))
        instance = task_set.ask([replace(task, window=ALWAYS)], only, is_lenient=True).instance
        if tie.relation not in NO_LATER_THAN and not any(len(f.task) for f in instance.uavs):
            who = "it cannot" if tie.relation == "same_vehicle" else "no other vehicle can"
            return f"'{tie}' cannot hold: {other} is {visit.vehicle}'s, and {who} do this"
        if instance.latest[0] < max(instance.earliest[0], request.situation.now) - _ROUNDING:
            span = f"{visit.start:.0f} to {visit.end:.0f} s"
            return f"'{tie}' can no longer hold: the time of {other} is {span}"
    return None


def why_not_alone(task_set: TaskSet, name: str) -> str | None:
    """What rules it out as a vehicle's only task."""
    if reason := why_barred(task_set, name):
        return reason
    task = task_set.tasks[task_set.index[name]]
    instance = task_set.ask([task], is_lenient=True).instance
    if instance.latest[0] < instance.earliest[0] - _ROUNDING:
        return (
            f"{_limit(task_set, task, instance)} leaves no room for its dwell of {task.dwell:g} s"
        )
    # How far a vehicle gets, how much it then lacks, and what to say; the nearest miss is told.
    misses = [(0, 0.0, "no-fly zones, the fence, the wind or separation bar the way there or back")]
    for legs, uav in zip(task_set.fleet.legs, instance.uavs, strict=True):
        for stop, mode in np.ndindex(len(uav.task), 2):
            out, back, who = (
                uav.leg_time[BASE, stop, mode],
                uav.leg_time[stop, BASE, 0],
                legs.uav.id,
            )
            if math.isinf(out + back):
                continue
            start = max(uav.ready_at + out, instance.earliest[0])
            down = start + instance.dwell[0] + back
            fuel = (
                uav.leg_fuel[BASE, stop, mode] + uav.stop_fuel[stop] + uav.leg_fuel[stop, BASE, 0]
            )
            fuel += uav.is_airborne * uav.loiter_burn * (start - uav.ready_at - out)
            if start > instance.latest[0] + _ROUNDING:
                text = (
                    f"{_limit(task_set, task, instance)} has it start by {instance.latest[0]:.0f} s"
                    f", and {who} can be there at {start:.0f} s"
                )
                misses.append((1, -start, text))
            elif down > instance.horizon + _ROUNDING:
                text = (
                    f"{who} would land at {down:.0f} s, and the duration is {instance.horizon:g} s"
                )
                misses.append((2, -down, text))
            elif fuel > uav.fuel + _ROUNDING:
                text = (
                    f"{who} would need {fuel:.3g} of fuel for it, and has "
                    f"{max(0.0, uav.fuel):.3g} above the reserve"
                )
                misses.append((3, uav.fuel - fuel, text))
            else:
                return None
    return max(misses)[2]


def why_left(task_set: TaskSet, name: str, *, is_proven: bool) -> str:
    """For a task that could be done, but not beside those that are kept."""
    if not is_proven and task_set.request.out_of_time(0):
        return "the planning ended before it had a place in the plan"
    if not is_proven:
        return "no way was found to fit it in beside the other tasks"
    index, legs = task_set.index[name], task_set.fleet.legs
    pairs = (
        (legs[v].stops[s].task, legs[w].stops[r].task) for v, s, w, r in task_set.fleet.clashes
    )
    near = sorted({task_set.tasks[a + b - index].id for a, b in pairs if index in (a, b)})
    ties = (f"'{d}'" for d in dependencies_of(task_set.mission) if name in (d.first, d.second))
    keeping = " and ".join([*ties, *(f"separation from {other}" for other in near)])
    reason = "the vehicles that are left have no time or fuel for it beside the other tasks"
    return f"{reason}, while keeping {keeping}" if keeping else reason


def _no_sensor(task_set: TaskSet, task: Target) -> str:
    if task.affinities is None:
        return "no vehicle is free to take work"
    was_carried = any(working_heights(vehicle, task) for vehicle in task_set.mission.vehicles)
    left = " that is left" if was_carried else ""
    return f"needs {' or '.join(task.affinities)}, and no vehicle{left} carries it"


def _limit(task_set: TaskSet, task: Target, instance: Instance) -> str:
    """What sets its latest start."""
    if instance.latest[0] >= task.window.closes - task.dwell:
        return "its window"
    for tie in dependencies_of(task_set.mission):
        only = replace(task_set.mission, dependencies=(tie,))
        if (
            task.id in tie
            and task_set.ask([task], only, is_lenient=True).instance.latest == instance.latest
        ):
            return f"'{tie}'"
    return "its window"
