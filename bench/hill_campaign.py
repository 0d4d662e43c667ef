"""Flies faulted missions of all four kinds over real elevation models, in virtual time."""

import argparse
import math
import multiprocessing
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from campaign_tables import (
    Flight,
    in_brief,
    note_errors,
    print_cooperation,
    print_mishaps,
    print_safety,
)
from faulty_missions import Severity, faults_for
from hills import MODELS, Heights, holds_for, judged, mission_in_the_hills
from stopwatch import print_table

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.model.mission import Point
from uav_mission_planner.planners.solve import warm_up
from uav_mission_planner.simulation.conditions import ROUGH
from uav_mission_planner.simulation.loop import Simulation

FIRST_REPORTED_SEED = 11_000  # faults were mended on lower ones
KINDS = ("monitor", "surveil", "collect", "cooperate")
_SOLVE_TIME = 1.0  # s
_ON_THE_GROUND = Point(math.nan, math.nan, math.nan)


class HillFlight(NamedTuple):
    flight: Flight
    heights: Heights
    vehicles: int
    grounded: int

    @property
    def is_within_heights(self) -> bool:
        return min(self.heights.over_floor, self.heights.under_ceiling) >= 0


def fly(model: str, severity: Severity, seed: int, *, show: bool = False) -> HillFlight:
    mission, errors = mission_in_the_hills(seed, KINDS[seed % len(KINDS)], model), []
    script, drawn = faults_for(mission, seed, severity)
    script += holds_for(mission, seed)
    conditions = ROUGH._replace(packet_loss=drawn.packet_loss, gauge_noise=drawn.gauge_noise)
    if show:
        print(*mission.vehicles, *mission.stations, conditions, *script, sep="\n")

    note = partial(note_errors, errors, show=show)
    simulation = Simulation(mission, script, seed=seed, conditions=conditions, on_notice=note)
    simulation.solve_time = _SOLVE_TIME
    world, tracks = simulation.world, {name: [] for name in mission.vehicle_by_id}
    advance = world.advance

    def advance_and_track(*arguments):
        updates = advance(*arguments)
        for name, each in world.present().items():
            tracks[name].append(
                each.airframe.true_place if each.navigator.flying else _ON_THE_GROUND
            )
        return updates

    world.advance = advance_and_track
    report = replace(simulation.run(), flown=None, pictures=())
    grounded = sum(each.grounded for each in allocate(mission).values())
    flight = Flight(seed, mission.kind, report, errors)
    return HillFlight(flight, judged(mission, model, tracks), len(mission.vehicles), grounded)


def print_heights(groups: dict[str, list[HillFlight]]) -> None:
    rows = []
    for name, flights in groups.items():
        heights = [each.heights for each in flights]
        grounded = sum(each.grounded for each in flights)
        seen = [bool(times) for each in flights for times in each.flight.report.visits.values()]
        rows.append(
            [
                name,
                sum(each.least_clearance <= 0 for each in heights),
                sum(each.over_floor < 0 for each in heights),
                sum(each.under_ceiling < 0 for each in heights),
                f"{min(each.over_floor for each in heights):.1f} m",
                f"{min(each.under_ceiling for each in heights):.1f} m",
                f"{max(each.steepest_landing for each in heights):.0f}°",
                f"{grounded} of {sum(each.vehicles for each in flights)}",
                f"{sum(seen) / len(seen):.0%}",
            ]
        )
    counts = ("ground contacts", "under the floor", "over the ceiling")
    nearest = ("nearest the floor", "nearest the ceiling", "steepest landing away")
    print_table(["", *counts, *nearest, "aircraft without a layer", "targets seen"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "models", nargs="*", metavar="MODEL", help=f"of {', '.join(MODELS)}; or all"
    )
    parser.add_argument("--missions", type=int, default=300, help="on each model")
    parser.add_argument("--first-seed", type=int, default=FIRST_REPORTED_SEED)
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument(
        "--drain", type=float, default=Severity.drain, help="the worst, as a factor"
    )
    parser.add_argument("--show", action="store_true", help="tell the first seed's story")
    options = parser.parse_args()
    severity, groups = Severity(drain=options.drain), {}
    seeds = range(options.first_seed, options.first_seed + options.missions)
    warm_up(over_terrain=True)
    for model in options.models or MODELS:
        if options.show:
            flown = fly(model, severity, options.first_seed, show=True)
            print(in_brief(flown.flight.report), flown.heights)
            return
        groups[model] = []
        with multiprocessing.Pool(options.processes, maxtasksperchild=20) as pool:
            for each in pool.imap_unordered(partial(fly, model, severity), seeds):
                groups[model].append(each)
                print_mishaps(model, [each.flight])
                if not each.is_within_heights:
                    print(f"seed {each.flight.seed}, {model}: {each.heights}", flush=True)
    flights = [(name, [each.flight for each in own]) for name, own in groups.items()]
    print_safety("", flights)
    print_heights(groups)
    print_cooperation((name, [f for f in own if f.kind == "cooperate"]) for name, own in flights)


if __name__ == "__main__":
    main()
