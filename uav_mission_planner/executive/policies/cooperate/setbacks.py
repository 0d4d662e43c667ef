"""What waiting cannot mend, so that a `cooperate` mission has to be planned again."""

import math
from collections.abc import Iterator
from dataclasses import replace

from uav_mission_planner.airspace.deconfliction.working_heights import working_heights
from uav_mission_planner.executive.policies.cooperate.network import Task, TemporalNetwork
from uav_mission_planner.executive.routes.live_sortie import LiveSortie
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.flightplan.legs import Leg
from uav_mission_planner.model.cooperation import SYNC_TOLERANCE
from uav_mission_planner.planners.cooperate.relations import needs

WINDOW_TOLERANCE = 15.0  # s by which a task may be late
LATEST_OPENING = WINDOW_TOLERANCE - 3.0
"""Any later, its gate stays shut."""

_DRIFT = 0.07  # share of a forecast by which it may be wrong
_LATE_HOME = 30.0  # s


def setbacks(network: TemporalNetwork, fleet: FleetState) -> Iterator[str]:
    for name in network.orphans:
        yield f"{name} is left undone"
    for task in network.tasks.values():
        if not task.uav.state.is_homing and (why := spoilt(task, network, fleet)):
            yield why
    duration = fleet.mission.duration or math.inf
    for name, sequence in network.sequences.items():
        uav = sequence.uav
        if sequence.tasks and not (network.orphans or uav.state.is_homing or uav.silent):
            if network.spare_time(sequence) < 0:
                yield f"{name} would run short of fuel"
            if network.lands_at(sequence) > duration + _LATE_HOME:
                yield f"{name} would land after the mission's end"


def spoilt(task: Task, network: TemporalNetwork, fleet: FleetState) -> str | None:
    """Why it should not be begun, or gone on with, if so."""
    name, done = task.target.id, fleet.history.latest
    if name in done:
        return f"{name} has been done already"
    for own in (task.end,) if task.is_let_in else (task.start, task.end):
        for other in network.awaiting[own] if task.stay > SYNC_TOLERANCE or not own.is_end else ():
            if (
                network.times.get(own, -math.inf)
                > network.happened.get(other, math.inf) + SYNC_TOLERANCE
            ):
                return f"{name} is too late for {other.task}"
    if task.way > 0 or not task.is_let_in:
        begins = network.times.get(task.start, fleet.now)
        late = begins + task.target.dwell - task.target.window.closes
        if late > LATEST_OPENING + _DRIFT * (begins - fleet.now):
            return f"{task.uav.id} would be late at {name}"
    if not task.is_let_in:
        return None
    # A partner that it only has to end before may begin much later.
    outlast = {b for a, how, b in fleet.mission.dependencies if (a, how) == (name, "ends_before")}
    for partner in (p for t, p in needs(fleet.mission) if t == name and p not in done):
        if partner in outlast and (partner in network.tasks or partner in network.deferred):
            continue
        if not (partner in network.tasks and network.tasks[partner].is_let_in):
            return f"{name} has lost its partner {partner}"
    return None


def kept_for_a_plan(live: LiveSortie, network: TemporalNetwork, fleet: FleetState) -> list[Leg]:
    """What a vehicle keeps of its sortie: a watch that has begun too, if that is still of use."""
    uav = live.uav
    kept = live.committed_prefix(working=not uav.state.is_homing)
    tasks = {task.watch.id: task for task in network.sequences[uav.id].tasks}
    for index, leg in enumerate(kept):
        if task := tasks.get(leg.id):
            if spoilt(task, network, fleet) or _is_better_begun_again(task, network, fleet):
                return live.committed_prefix(working=False)
            if leg.is_gate:
                return [*kept[:index], replace(leg, hold=_hold_to_plan(task, live, network))]
    return kept


def _hold_to_plan(task: Task, live: LiveSortie, network: TemporalNetwork) -> float:
    """A planner takes its end as fixed, so it allows for what a new plan costs the partners."""
    left = network.times[task.end] - network.begins_at(task)
    if math.isinf(left):
        left = task.stay
    elif ends := [network.times[i] for i in network.awaited[task.end] if i in network.times]:
        left = max(left, max(ends) + 2 * live.lead - network.begins_at(task))
    return max(task.watch.hold, task.watched_for + left)


def _is_better_begun_again(task: Task, network: TemporalNetwork, fleet: FleetState) -> bool:
    """A partner that it waits for has to go to another vehicle, which may take long to come."""
    if any(other in network.happened for other in network.awaiting[task.start]):
        return False
    others = (uav for uav in fleet if uav is not task.uav)
    free = [e.vehicle for e in others if not (fleet.hindrance(e) or fleet.has_had_its_sortie(e))]
    orphans = (i.task for i in network.awaited[task.end] if i.task in network.orphans)
    return any(
        working_heights(vehicle, target)
        for target in (fleet.mission.target_by_id[name] for name in orphans)
        for vehicle in free
    )
