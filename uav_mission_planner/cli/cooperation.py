"""What the commands say and take for `cooperate` alone: its levels, its costs and its tasks."""

from collections.abc import Iterator, Sequence

from uav_mission_planner import operations
from uav_mission_planner.checking.verdict import Verdict
from uav_mission_planner.cli.terminal import clock, say, say_table
from uav_mission_planner.model.cooperation import Level
from uav_mission_planner.model.mission import Mission, Vehicle
from uav_mission_planner.model.plan import Plan, Step

_MOST_TASKS_SHOWN = 100


def totals(verdict: Verdict) -> tuple[int, float, float]:
    """The vehicles used, their fuel, and the time of the last landing."""
    flown = verdict.usage.values()
    finish = max((each.landed_at for each in flown), default=0.0)
    return len(flown), sum(each.fuel for each in flown), finish


def show_totals(mission: Mission, verdict: Verdict) -> None:
    vehicles, fuel, finish = totals(verdict)
    parts = [f"Vehicles used: {vehicles} of {len(mission.vehicles)}"]
    if mission.level >= Level.FUEL:
        parts.append(f"fuel {fuel:.5g}")
    if mission.level >= Level.TIME:
        parts.append(f"last landing at {clock(finish)}")
    say("; ".join(parts))


def show_plan(mission: Mission, plan: Plan) -> None:
    verdict = operations.judged(mission, plan)
    show_totals(mission, verdict)
    if mission.level >= Level.TIME and verdict.usage:
        say()
        _show_vehicles(mission, plan, verdict)
    if plan.has_visits:
        say()
        _show_tasks(mission, plan)
    say()


def _show_vehicles(mission: Mission, plan: Plan, verdict: Verdict) -> None:
    header, rows = ("vehicle", "takes off", "lands", "fuel", "charge left"), list[Sequence[str]]()
    steps = {each.id: each.steps for each in plan.vehicles}
    shown = len(header) if mission.level >= Level.FUEL else header.index("fuel")
    for name, (fuel, aloft, landed_at) in verdict.usage.items():
        vehicle = mission.vehicle_by_id[name]
        if any(step.action == "swap" for step in steps.get(name, ())):
            rows += _sortie_rows(vehicle, steps[name])
            continue
        take_off = clock(landed_at - aloft) if isinstance(vehicle.start, str) else "-"
        left = f"{round(100 * (vehicle.charge - fuel / vehicle.fuel))} %"
        rows.append((name, take_off, clock(landed_at), f"{fuel:.4g}", left)[:shown])
    say_table(header[:shown], rows)


def _sortie_rows(vehicle: Vehicle, steps: Sequence[Step]) -> Iterator[Sequence[str]]:
    take_off, charge = "-", vehicle.charge
    for step in steps:
        if step.action == "takeoff":
            take_off = clock(step.start)
        elif step.action == "swap":
            charge = 1.0
        elif step.action == "land" and step.charge is None:
            yield vehicle.id, take_off, clock(step.end), "-", "-"
        elif step.action == "land" and step.charge is not None:
            fuel, left = (charge - step.charge) * vehicle.fuel, f"{round(100 * step.charge)} %"
            yield vehicle.id, take_off, clock(step.end), f"{fuel:.4g}", left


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
