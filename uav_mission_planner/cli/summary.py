"""A mission and a plan, told in a few lines."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from uav_mission_planner import operations
from uav_mission_planner.checking.gaps import longest_gaps
from uav_mission_planner.checking.verdict import Verdict
from uav_mission_planner.cli import cooperation
from uav_mission_planner.cli.terminal import clock, complain, counted, say, say_table
from uav_mission_planner.model.mission import SHIFT, Mission
from uav_mission_planner.model.plan import Objective, Plan, VehiclePlan
from uav_mission_planner.model.situation import Visit

_MOST_IDS_SHOWN = 10
_MOST_REASONS_SHOWN = 20
_MOST_GAPS_SHOWN = 4
_WITHOUT_DECIMALS = 1e6


def describe_mission(mission: Mission) -> str:
    parts = [
        f"idealised {mission.kind}" if mission.idealised else mission.kind,
        counted(len(mission.vehicles), "vehicle"),
        counted(len(mission.stations), "station"),
        counted(len(mission.targets), "target"),
    ]
    if count := len(mission.dependencies):
        parts.append(f"{count:,} {'dependency' if count == 1 else 'dependencies'}")
    if mission.no_fly:
        parts.append(counted(len(mission.no_fly), "no-fly zone"))
    if mission.dormant:
        parts.append(counted(len(mission.dormant), "advisory zone"))
    if mission.starts:
        parts.append(f"starting {'now, ' * mission.starts_now}{mission.starts:%Y-%m-%d %H:%M %Z}")
    if mission.wind.speed:
        parts.append(f"wind {mission.wind.speed:.3g} m/s from {mission.wind.direction:.0f} degrees")
    if mission.duration is not None:
        parts.append(f"{clock(mission.duration)} long")
    elif mission.is_endless:
        parts.append("without an end")
    return f"{mission.name or 'Mission'}: {', '.join(parts)}"


def show_ground(mission: Mission) -> None:
    """Which part of the elevation model was read, since nothing flies beyond it."""
    if not ((terrain := mission.elevation_model) and mission.origin):
        return
    west, south, east, north = terrain.bounds
    heights = terrain.picture() + mission.origin.alt
    unknown = np.isnan(heights).mean()
    say(
        f"Ground: x {west:,.0f} to {east:,.0f} m, y {south:,.0f} to {north:,.0f} m, in cells of "
        f"{terrain.cell:.3g} m; {np.nanmin(heights):,.0f} to {np.nanmax(heights):,.0f} m high"
        + (f"; {unknown:.0%} of it is unknown" if unknown >= 0.01 else "")
    )


def describe_objective(objective: Objective) -> str:
    better = "higher" if objective.name == "value" else "lower"
    bound = "" if objective.bound is None else f"; bound {_figure(objective.bound)}"
    if objective.name == "cost" and objective.bound is not None and objective.value:
        bound += f", gap {100 * max(0.0, 1 - objective.bound / objective.value):.2f} %"
    return f"{objective.name} {_figure(objective.value)} ({better} is better{bound})"


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= _WITHOUT_DECIMALS else f"{value:.7g}"


def describe_gaps(gaps: Mapping[str, float]) -> str:
    longest = sorted(gaps, key=lambda name: -gaps[name])
    named = [f"{name} {gaps[name] / 60:,.1f} min" for name in longest[:_MOST_GAPS_SHOWN]]
    return ", ".join(named) + (
        f"; {len(longest) - len(named):,} shorter" if longest[len(named) :] else ""
    )


def warn_about(mission: Mission) -> None:
    for doubt in operations.doubts(mission):
        complain(f"warning: {doubt}")


def show_plan(mission: Mission, plan: Plan) -> None:
    say(describe_mission(mission))
    say(f"Planned by {plan.method} in {plan.solve_time:.2f} s, and checked: {plan.status}")
    if mission.is_endless:
        say(f"The plan covers the first {clock(SHIFT)}; in flight, planning goes on.")
    if plan.objective is not None:
        say(f"Objective: {describe_objective(plan.objective)}")
    SUMMARIES[mission.kind].plan(mission, plan)


def _show_sorties(mission: Mission, plan: Plan) -> None:
    say()
    header = ("vehicle", "sorties", "observations", "swaps", "done at", "lowest charge")
    say_table(header, [_vehicle_row(vehicle) for vehicle in plan.vehicles])
    say()
    for vehicle in plan.vehicles:
        if vehicle.sensors:
            say(f"Fit to {vehicle.id}: {', '.join(vehicle.sensors)}")
        for step in (s for s in vehicle.steps if s.action == "swap" and mission.payloads):
            fitting = ", ".join(step.sensors) or "nothing"
            say(f"Fit to {vehicle.id} at {clock(step.start)}: {fitting}")
    say(describe_coverage(mission, plan))
    if mission.policy.revisits and plan.has_visits:
        gaps = _longest_gaps(mission, plan)
        say(f"Longest gaps: {describe_gaps(gaps)}")
        if limited := {t.id: gaps[t.id] for t in mission.targets if t.max_gap < math.inf}:
            say(f"Longest gaps of the targets with a max_gap: {describe_gaps(limited)}")
    _show_unserved(plan)
    if plan.unserved and not mission.policy.revisits:
        _show_unused_spares(mission, plan)


def _show_unused_spares(mission: Mission, plan: Plan) -> None:
    sorties = {each.id: sum(s.action == "land" for s in each.steps) for each in plan.vehicles}
    used = Counter(
        mission.vehicle_by_id[n].type.name for n in sorties for _ in range(sorties[n] - 1)
    )
    for name in {
        v.type.name: 0 for v in mission.vehicles if sorties.get(v.id) == v.type.max_sorties
    }:
        if left := sum(each.batteries.get(name, 0) for each in mission.stations) - used[name]:
            text = f"The plan leaves {counted(left, 'spare')} for {name} unused"
            say(f"{text}; raise that type's `max_sorties` to fly them.")


def _longest_gaps(mission: Mission, plan: Plan) -> dict[str, float]:
    steps = [step for vehicle in plan.vehicles for step in vehicle.steps]
    visits = (
        Visit(s.target, "", s.start, s.end, next(iter(s.sensors), None)) for s in steps if s.target
    )
    end = mission.planned_from(0.0).duration or max(step.end for step in steps)
    return longest_gaps(visits, dict.fromkeys(mission.target_by_id, (0.0, end)))


def describe_coverage(mission: Mission, plan: Plan) -> str:
    seen = {s.target for each in plan.vehicles for s in each.steps if s.action == "observe"}
    count = sum(target.id in seen for target in mission.targets)
    return f"Targets observed: {count:,} of {len(mission.targets):,}"


def _vehicle_row(vehicle: VehiclePlan) -> tuple[object, ...]:
    actions = Counter(step.action for step in vehicle.steps)
    charges = [step.charge for step in vehicle.steps if step.charge is not None]
    return (
        vehicle.id,
        actions["land"],
        actions["observe"],
        actions["swap"],
        clock(vehicle.steps[-1].end) if vehicle.steps else "-",
        f"{round(100 * min(charges))} %" if charges else "-",
    )


def _show_unserved(plan: Plan) -> None:
    if not plan.unserved:
        return
    by_reason = defaultdict(list)
    for each in plan.unserved:
        by_reason[each.reason].append(each.target)
    say("Unserved:")
    groups = list(by_reason.items())
    for reason, ids in groups[:_MOST_REASONS_SHOWN]:
        more = f" and {len(ids) - _MOST_IDS_SHOWN:,} more" if len(ids) > _MOST_IDS_SHOWN else ""
        say(f"  {', '.join(ids[:_MOST_IDS_SHOWN])}{more}: {reason}")
    if left_out := sum(len(ids) for _, ids in groups[_MOST_REASONS_SHOWN:]):
        say(f"  and {left_out:,} more; the plan file lists them all")


class Summary(NamedTuple):
    """The policy by which a kind of mission is told."""

    plan: Callable[[Mission, Plan], None] = _show_sorties
    totals: Callable[[Mission, Verdict], None] = lambda mission, verdict: None


SUMMARIES = defaultdict(Summary, cooperate=Summary(cooperation.show_plan, cooperation.show_totals))
