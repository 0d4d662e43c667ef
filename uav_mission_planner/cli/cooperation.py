"""What the commands say and take for `cooperate` alone: its levels, its costs and its tasks."""

from dataclasses import replace

from uav_mission_planner.checking.verdict import Verdict
from uav_mission_planner.cli.terminal import clock, say, say_table
from uav_mission_planner.formats.errors import InputError, quoted, suggestion
from uav_mission_planner.model.cooperation import Level
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.plan import Plan

_MOST_TASKS_SHOWN = 100
_IGNORED = ("time", "fuel", "flight profiles", "dependencies")
"""What each level after the first adds."""


def require_kind(mission: Mission, option: str) -> None:
    if mission.kind != "cooperate":
        text = f"is for missions of kind cooperate, not {mission.kind}; leave it out"
        raise InputError.about(option, text)


def at_level(mission: Mission, level: int | None) -> Mission:
    if level is None:
        return mission
    require_kind(mission, "--level")
    return replace(mission, level=level)


def doubts(mission: Mission) -> list[str]:
    carried, first_use = mission.sensor_names, dict[str, str]()
    for target in mission.targets:
        for name in target.affinities or ():
            if name not in carried:
                first_use.setdefault(name, target.id)
    warnings = [
        f"no vehicle carries the sensor {quoted(name)}, which {quoted(target)} lists; "
        + suggestion(name, carried)
        for name, target in first_use.items()
    ]
    if ignored := ", ".join(_IGNORED[mission.level - 1 :]):
        warnings.append(f"level {mission.level} ignores {ignored}, so its plans are not fit to fly")
    return warnings


def totals(verdict: Verdict) -> tuple[int, float, float]:
    """The vehicles used, their fuel, and the time of the last landing."""
    flown = verdict.usage.values()
    finish = max((each.landed_at for each in flown), default=0.0)
    return len(flown), sum(each.fuel for each in flown), finish


def describe_totals(mission: Mission, verdict: Verdict) -> str:
    vehicles, fuel, finish = totals(verdict)
    parts = [f"Vehicles used: {vehicles} of {len(mission.vehicles)}"]
    if mission.level >= Level.FUEL:
        parts.append(f"fuel {fuel:.5g}")
    if mission.level >= Level.TIME:
        parts.append(f"last landing at {clock(finish)}")
    return "; ".join(parts)


def show_plan(mission: Mission, plan: Plan, verdict: Verdict) -> None:
    say(describe_totals(mission, verdict))
    if mission.level >= Level.TIME and verdict.usage:
        say()
        _show_vehicles(mission, verdict)
    if plan.has_visits:
        say()
        _show_tasks(mission, plan)
    say()


def _show_vehicles(mission: Mission, verdict: Verdict) -> None:
    header, rows = ("vehicle", "takes off", "lands", "fuel", "charge left"), []
    shown = len(header) if mission.level >= Level.FUEL else header.index("fuel")
    for name, (fuel, aloft, landed_at) in verdict.usage.items():
        vehicle = mission.vehicle_by_id[name]
        take_off = clock(landed_at - aloft) if isinstance(vehicle.start, str) else "-"
        left = f"{round(100 * (vehicle.charge - fuel / vehicle.fuel))} %"
        rows.append((name, take_off, clock(landed_at), f"{fuel:.4g}", left)[:shown])
    say_table(header[:shown], rows)


def _show_tasks(mission: Mission, plan: Plan) -> None:
    header = ("task", "vehicle", "sensor", "start", "end")
    shown = len(header) if mission.level >= Level.TIME else header.index("start")
    tasks = [(step, each.id) for each in plan.vehicles for step in each.steps if step.target]
    tasks.sort(key=lambda task: task[0].start)
    rows = [
        (step.target, name, ", ".join(step.sensors) or "-", clock(step.start), clock(step.end))
        for step, name in tasks[:_MOST_TASKS_SHOWN]
    ]
    say_table(header[:shown], [row[:shown] for row in rows])
    if len(tasks) > len(rows):
        say(f"and {len(tasks) - len(rows):,} more; the plan file lists them all")
