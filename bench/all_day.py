"""Missions with chargers and a crew; and the default plan at each length of mission."""

import math
import random
import time
from dataclasses import replace
from statistics import mean, median

from exact_chargers import least_staleness
from stopwatch import all_cores, print_table, run_parts

from uav_mission_planner.model.mission import (
    IDEALISED_SAFETY,
    Mission,
    Point,
    Station,
    Target,
    Vehicle,
    VehicleType,
)
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.planners.solve import solve, warm_up

HOUR = 3600.0
FIRST_SEED = 5000


def day(seed: int, targets: int | None = None) -> Mission:
    """4 aircraft, 12 batteries, 4 chargers of an hour and a crew of 1."""
    chance = random.Random(f"day {seed}")
    speed, endurance = chance.uniform(10, 16), 60 * chance.uniform(22, 35)
    type_ = VehicleType("quad", speed, endurance, 60 * chance.uniform(1, 3), charge_time=HOUR)
    side = 0.12 * speed * endurance
    points = [
        Target(f"t{n}", *(chance.uniform(-side, side) for _ in "xy"), priority=chance.randint(1, 5))
        for n in range(targets or round(8 * 10 ** chance.random()))
    ]
    return Mission(
        "monitor",
        (Station("base", Point(0, 0), {"quad": 8}, chargers={"quad": 4}, crew=1),),
        tuple(Vehicle(f"u{n}", type_, "base") for n in range(4)),
        (replace(points[0], max_gap=600.0), *points[1:]),
        {"quad": type_},
        duration=8 * HOUR,
    )


def share_of_the_supply(mission: Mission, plan: Plan) -> float:
    """The supply is all that the batteries hold above the reserve, and the chargers' whole day."""
    steps = [step for vehicle in plan.vehicles for step in vehicle.steps]
    flown = sum(s.end for s in steps if s.action == "land")
    flown -= sum(s.start for s in steps if s.action == "takeoff")
    supply = 12 * (1 - mission.safety.reserve) + 4 * mission.duration / HOUR
    return flown / (supply * mission.types["quad"].endurance)


def chargers() -> None:
    missions, rows = [day(FIRST_SEED + n) for n in range(20)], []
    papers = [solve(each, method="idih-reserve") for each in missions]
    for name, plans in (("search", [solve(each) for each in missions]), ("idih-reserve", papers)):
        shares = list(map(share_of_the_supply, missions, plans))
        pairs = zip(plans, papers, strict=True)
        gains = [1 - own.objective.value / paper.objective.value for own, paper in pairs]
        rows.append(
            [
                f"`{name}`",
                f"{mean(shares):.0%} (least {min(shares):.0%})",
                f"{sum(not plan.missed_gaps for plan in plans)} of {len(plans)}",
                f"{median(gains):.0%} (least {min(gains):.0%})" if plans is not papers else "",
                f"{mean(plan.solve_time for plan in plans):.1f} s",
            ]
        )
    print_table(["method", "of the supply", "keeps the gap", "less staleness", "time"], rows)


def tiny_mission(seed: int) -> Mission:
    chance = random.Random(f"tiny {seed}")
    endurance = chance.choice((8, 10))
    rates = {"climb_rate": math.inf, "sink_rate": math.inf}
    type_ = VehicleType(
        "any", 1, endurance, 1, charge_time=chance.randint(2, 3) * endurance, **rates
    )
    places = chance.sample((-4, -3, -2, 2, 3, 4), 2)
    return Mission(
        "monitor",
        (Station("base", Point(0, 0), {"any": chance.randint(0, 1)}, chargers={"any": 1}),),
        (Vehicle("one", type_, "base"),),
        tuple(Target(f"t{x}", x, 0, priority=chance.randint(1, 2)) for x in places),
        {"any": type_},
        duration=chance.randint(22, 30),
        idealised=True,
        safety=IDEALISED_SAFETY,
    )


def tiny() -> None:
    missions = [tiny_mission(FIRST_SEED + n) for n in range(20)]
    excess = [solve(each).objective.value / least_staleness(each) - 1 for each in missions]
    counts = [sum(each <= most for each in excess) for most in (1e-6, 0.02)]
    row = [len(missions), *counts, f"{mean(excess):+.1%}", f"{max(excess):+.1%}"]
    print_table(["missions", "as good", "within 2 %", "mean", "worst"], [row])


def defaults() -> None:
    """Without chargers, and with a spare for every sortie. Both use all cores."""
    rows = []
    for targets in (5, 60, 800):
        row = [targets]
        for duration in (600.0, 2 * HOUR, 24 * HOUR):
            drawn = day(FIRST_SEED + targets, targets)
            spares = {"quad": math.ceil(4 * duration / drawn.types["quad"].endurance)}
            mission = replace(
                drawn,
                stations=(Station("base", Point(0, 0), spares),),
                targets=tuple(replace(each, max_gap=math.inf) for each in drawn.targets),
                duration=duration,
            )
            with all_cores():
                began, usual = time.perf_counter(), solve(mission, threads=2).objective.value
                took, long = time.perf_counter() - began, solve(mission, time_limit=15, threads=2)
            row.append(f"{usual / long.objective.value - 1:+.1%} in {took:.1f} s")
        rows.append(row)
    print_table(["targets", "10 minutes", "2 hours", "24 hours"], rows)


if __name__ == "__main__":
    run_parts(__doc__, {"chargers": chargers, "tiny": tiny, "defaults": defaults}, warm_up)
