"""The largest mapping event of a day: 70 vehicles and 90 targets, all of them available."""

from dataclasses import replace

from stopwatch import median_of, print_table, timed, use_one_core

from uav_mission_planner.airspace.berths import assign_berths
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.planners.methods import MAPPERS
from uav_mission_planner.planners.request import Request
from uav_mission_planner.planners.solve import solve
from uav_mission_planner.planners.surveil.day import Day
from uav_mission_planner.scenarios.surveil import generate

SEEDS = range(5)
REPEATS = 5


def scenario(seed):
    vehicles = generate(seed=seed, sweep="vehicles", value=110).vehicles[:70]
    targets = generate(seed=seed, sweep="targets", value=130).targets[:90]
    assert (len(vehicles), len(targets)) == (70, 90)
    return replace(generate(seed=seed), vehicles=vehicles, targets=targets)


def first_event(mission, mapper):
    """Includes working out each chosen surveil's flight, and writing its steps."""
    day = Day(Request(mission, Situation.at_start(mission), assign_berths(mission)))
    return timed(day.hold_event, 0.0, mapper)[1]


def measure(method, missions):
    events = [
        median_of(first_event(mission, MAPPERS[method]) for _ in range(REPEATS))
        for mission in missions
    ]
    days = [timed(lambda each: solve(each, method=method), mission)[1] for mission in missions]
    timings = (max(events), median_of(days))
    return [f"`{method}`", *(f"{t.wall * 1e3:.1f} ({t.cpu * 1e3:.1f})" for t in timings)]


if __name__ == "__main__":
    use_one_core()
    scenarios = [scenario(seed) for seed in SEEDS]
    print("Wall time, and CPU time in brackets.\n")
    print_table(
        ["method", "first event, slowest scenario, ms", "`solve()` for the day, ms"],
        [measure(method, scenarios) for method in MAPPERS],
    )
