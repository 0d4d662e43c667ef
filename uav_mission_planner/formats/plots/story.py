"""A plan or a flight, in the one shape that is plotted."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from uav_mission_planner.checking.verdict import Verdict
from uav_mission_planner.formats.sorties import mission_time, sorties_of
from uav_mission_planner.model.mission import XY, Mission
from uav_mission_planner.model.plan import Objective, Plan, VehiclePlan
from uav_mission_planner.model.report import Doing, Encounter, Flown, Report, Trace
from uav_mission_planner.model.thinning import Sample, Span

_NOTABLE_ERROR = _OVERHEAD = 5.0  # m
_NAMED_SHARE = 0.02  # of the whole time; a shorter observation has no room for a name


class Task(NamedTuple):
    vehicle: str
    start: float
    end: float
    target: str


class Story(NamedTuple):
    flown: Flown
    """With a trace for each of the mission's vehicles."""
    targets: Mapping[str, XY]
    """Where each was last, those added or removed too."""
    observed: Collection[str]
    tasks: Sequence[Task]
    end: float
    headline: str
    remarks: Sequence[str]
    alarms: Sequence[str]
    traffic: Mapping[str, Encounter] = MappingProxyType({})


def of_plan(mission: Mission, plan: Plan, verdict: Verdict) -> Story:
    tracks: defaultdict[str, list[Sample]] = defaultdict(list)
    flights: defaultdict[str, list[Span]] = defaultdict(list)
    for sortie in sorties_of(mission, plan):
        tracks[sortie.vehicle.id] += sortie.track(mission)
        flights[sortie.vehicle.id].append((sortie.start, sortie.end))
    own, traces = {each.id: each for each in plan.vehicles}, {}
    for name in mission.vehicle_by_id:
        each = own.get(name, VehiclePlan(name, ()))
        activities: dict[Doing, Sequence[Span]] = {
            "flying": flights[name],
            "observing": [(s.start, s.end) for s in each.steps if s.action == "observe"],
            "swapping": [(s.start, s.end) for s in each.steps if s.action == "swap"],
        }
        traces[name] = Trace(tracks[name], list(_charges(mission, each)), activities)
    steps = [(each.id, step) for each in plan.vehicles for step in each.steps]
    tasks = [Task(n, s.start, s.end, str(s.target)) for n, s in steps if s.action == "observe"]
    targets, observed = {t.id: t.xy for t in mission.targets}, {task.target for task in tasks}
    remarks = _outcome(observed, targets, verdict.objective)
    if any(step.charge is None for _, step in steps):
        remarks.append("charges estimated")
    alarms = [f"fails the check: {each.text}" for each in verdict.violations[:1]]
    if mission.level < Plan.level:
        alarms.insert(0, f"level {mission.level}, not fit to fly")
    end = max((step.end for _, step in steps), default=0.0)
    headline = "as planned" if steps else "nothing flies in this plan"
    return Story(Flown(traces), targets, observed, tasks, end, headline, remarks, alarms)


def of_flight(mission: Mission, report: Report) -> Story:
    flown = report.flown
    assert flown is not None
    targets = {target.id: target.xy for target in mission.targets}
    targets |= {name: (placed.x, placed.y) for name, placed in flown.placed_targets.items()}
    observed = {name for name, times in report.visits.items() if times}
    remarks = _outcome(observed, targets, report.objective)
    remarks += [f"swaps: {report.swaps:,}", f"re-plans: {report.replans:,}"]
    if report.min_clearance is not None:
        remarks.append(f"least clearance: {report.min_clearance:,.0f} m")
    if flown.track_error >= _NOTABLE_ERROR:
        remarks.append(f"tracks thinned by up to {flown.track_error:,.0f} m")
    faults = {
        "stranded": len(report.stranded_vehicles),
        "ground contacts": report.ground_contacts,
        "separation losses": report.separation_losses,
        "no-fly breaches": report.no_fly_breaches,
        "losses of well clear": sum(e.well_clear_losses or 0 for e in report.traffic.values()),
        "dependencies broken": sum(each.outcome == "broken" for each in report.dependencies),
    }
    alarms = [] if report.completed else [f"broken off at {mission_time(report.mission_time)}"]
    alarms += [f"{name}: {count:,}" for name, count in faults.items() if count]
    headline = "as simulated" if report.source == "simulator" else "as flown, from telemetry"
    tasks = list(_flown_tasks(report, flown, targets))
    end = report.mission_time
    return Story(flown, targets, observed, tasks, end, headline, remarks, alarms, report.traffic)


def place_at(trace: Trace, time: float) -> XY:
    after = bisect_right(trace.track, time, key=lambda sample: sample[0])
    a, b = trace.track[max(0, after - 1)], trace.track[min(after, len(trace.track) - 1)]
    share = (time - a[0]) / (b[0] - a[0]) if b[0] > a[0] else 0.0
    return a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])


def _outcome(seen: set[str], targets: Mapping[str, XY], objective: Objective) -> list[str]:
    count = len(seen & targets.keys())
    return [
        f"targets observed: {count:,} of {len(targets):,}",
        f"{objective.name}: {objective.value:,.5g}",
    ]


def _charges(mission: Mission, plan: VehiclePlan) -> Iterator[Sample]:
    """Where another planner gives none, the battery drains evenly with the time aloft."""
    vehicle = mission.vehicle_by_id[plan.id]
    endurance = max(1.0, vehicle.type.endurance - mission.endurance_cost(vehicle, plan.sensors))
    time, charge = 0.0, vehicle.charge
    yield time, charge
    for step in plan.steps:
        if step.action in ("takeoff", "swap"):
            time = step.end if step.action == "swap" else step.start
            yield time, charge
        assumed = 1.0 if step.action == "swap" else charge - (step.end - time) / endurance
        time, charge = step.end, assumed if step.charge is None else step.charge
        yield time, charge


def _flown_tasks(report: Report, flown: Flown, targets: Mapping[str, XY]) -> Iterator[Task]:
    if report.tasks is not None:
        yield from (Task(t.vehicle, t.start, t.end, name) for name, t in report.tasks.items())
        return
    # A report says when a target was visited, but not by which vehicle.
    begun = defaultdict(list)
    for name in report.visits.keys() & targets.keys():
        for time in report.visits[name]:
            begun[round(time, 1)].append(name)
    for vehicle, trace in flown.traces.items():
        for start, end in trace.activities.get("observing", ()) if trace.track else ():
            if end - start >= _NAMED_SHARE * report.mission_time and begun[start]:
                here = place_at(trace, start)
                nearest = min((math.dist(here, targets[name]), name) for name in begun[start])
                # A camera may watch from afar, so of several the nearest need not be its own.
                if len(begun[start]) == 1 or nearest[0] < _OVERHEAD:
                    yield Task(vehicle, start, end, nearest[1])
