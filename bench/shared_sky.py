"""Flies fleets that share layers, and judges the paths on board as well as the flights."""

import argparse
import random
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from campaign import KINDS, in_parallel
from campaign_tables import Flight, note_errors
from faulty_missions import Severity, faults_for
from large_fleets import crowded_mission, large_mission, over_davos, silent_or_slow
from paths_apart import conflicts
from stopwatch import print_table

from uav_mission_planner.model.events import Event, PilotTakeover
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.planners.request import Effort
from uav_mission_planner.planners.solve import solve, warm_up
from uav_mission_planner.simulation.conditions import Conditions
from uav_mission_planner.simulation.loop import Simulation

FIRST_REPORTED_SEED = 2000  # faults were mended on lower ones
FLEETS: dict[str, Callable[[int], Mission]] = {
    "50 from 5 stations": partial(large_mission, vehicles=50, stations=5),
    "24 from one in the middle": partial(large_mission, vehicles=24, stations=1, half=2000),
    "24 from one at the edge": partial(
        large_mission, vehicles=24, stations=1, half=1500, to_one_side=True
    ),
    "12 over Davos": partial(over_davos, vehicles=12, stations=1),
    "70 from one, `surveil`": partial(large_mission, vehicles=70, stations=1, kind="surveil"),
}
_FLOWN_FOR = 2400.0  # s, which takes each vehicle into a second battery
_LOOKS_EVERY = 2.0  # s


class Judged(NamedTuple):
    flight: Flight
    flew: int
    conflicts: set[tuple[str, str]]
    """The pairs whose paths on board came too close at any look."""


def fly(
    mission: Mission,
    script: Sequence[Event],
    seed: int,
    conditions: Conditions = Conditions(),  # noqa: B008
    *,
    show: bool = False,
) -> Judged:
    errors, flew, found, due = list[str](), set[str](), set[tuple[str, str]](), 0.0
    note = partial(note_errors, errors, show=show)
    flight = Simulation(mission, script, seed=seed, conditions=conditions, on_notice=note)
    world, seen = flight.world, None
    while not (world.finished or world.overdue):
        flight.step()
        # Paths only shrink, unless a sortie changes.
        revisions = [uav.telemetry.revision for uav in flight.executive.fleet]
        if world.now >= due and (revisions != seen or flight.bridge.busy):
            due, seen = world.now + _LOOKS_EVERY, revisions
            if new := conflicts(flight) - found:
                found |= new
                print(f"{world.mission_time:7.1f}  PATHS MEET: {sorted(new)}") if show else None
        flew.update(name for name, each in world.autopilots.items() if each.navigator.flying)
    report = replace(world.report(), flown=None, pictures=())
    judged = Flight(seed, mission.kind, report, errors)
    return Judged(judged, len(flew), found)


def fly_crowded(seed: int, *, show: bool = False) -> Judged:
    """With the campaign's faults. In one mission in four, a pilot takes a vehicle over too."""
    mission, chance = crowded_mission(seed, KINDS[seed % 4]), random.Random(f"pilot {seed}")
    script, conditions = faults_for(mission, seed, Severity())
    if chance.random() < 0.25:
        script.append(
            Event(chance.uniform(40, 400), PilotTakeover(chance.choice(mission.vehicles).id))
        )
    if show:
        print(*mission.stations, conditions, *script, sep="\n")
    return fly(mission, script, seed, conditions, show=show)


def against_no_separation(name: str, seed: int) -> float:
    mission = FLEETS[name](seed)
    free = replace(mission, safety=replace(mission.safety, vertical_separation=0.0))
    ours, theirs = (solve(each, effort=Effort.FULL).objective.value for each in (mission, free))
    return ours / theirs


def plans(seeds: range, processes: int) -> None:
    rows = []
    for name in FLEETS:
        ratios = in_parallel(partial(against_no_separation, name), seeds, processes)
        rows.append([name, len(ratios), *(f"{f(ratios):.2f}" for f in (min, _mean, max))])
    print_table(
        ["objective, over that with no separation", "missions", "least", "mean", "most"], rows
    )


def _mean(values: Sequence[float]) -> float:
    return sum(values) / len(values)


def fly_large(case: tuple[str, int]) -> tuple[Judged, float, float]:
    name, seed = case
    mission, began = replace(FLEETS[name](seed), duration=_FLOWN_FOR), time.process_time()
    judged = fly(mission, silent_or_slow(mission, seed), seed)
    took = time.process_time() - began
    free = replace(mission, safety=replace(mission.safety, vertical_separation=0.0))
    return judged, judged.flight.report.objective.value / solve(free).objective.value, took


def flights(seeds: range, processes: int) -> None:
    cases = [(name, seed) for name in FLEETS for seed in seeds]
    rows = []
    for (name, seed), (each, ratio, took) in zip(
        cases, in_parallel(fly_large, cases, processes), strict=True
    ):
        report = each.flight.report
        counts = (report.separation_losses, len(each.conflicts), len(report.stranded_vehicles))
        rows.append([name, seed, each.flew, *counts, f"{ratio:.2f}", f"{took:.0f} s"])
    counted = ("separation losses", "paths that met", "stranded")
    print_table(["", "seed", "flew", *counted, "objective, over the free plan's", "CPU"], rows)


def main() -> None:
    parts = {"plans": plans, "flights": flights}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--missions", type=int, default=1)
    parser.add_argument("--first-seed", type=int, default=FIRST_REPORTED_SEED)
    parser.add_argument("--processes", type=int, default=2)
    arguments = parser.parse_args()
    warm_up(over_terrain=True)
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.missions)
    parts[arguments.part](seeds, arguments.processes)


if __name__ == "__main__":
    main()
