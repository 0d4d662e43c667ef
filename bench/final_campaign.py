"""Flies faulted missions of every family in one campaign, which can be stopped and taken up."""

import argparse
import cmath
import math
import multiprocessing
import pickle
import random
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import campaign
import crossings
import hill_campaign
import shared_sky
from campaign import KINDS
from campaign_tables import Flight, in_brief, print_cooperation, print_safety
from faulty_missions import Severity, faults_for, mission_for
from hills import MODELS
from large_fleets import crowded_mission
from stopwatch import print_table

from uav_mission_planner.model.events import Event, Traffic
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.planners.solve import warm_up

FIRST_REPORTED_SEED = 200_000  # faults were mended on lower ones


class Result(NamedTuple):
    family: str
    flight: Flight | None
    faults: list[str]
    """What went wrong that the report does not count."""
    seed: int
    cpu: float


Flown = tuple[Flight, list[str]]


def crossing(mission: Mission, seed: int) -> Event:
    """A helicopter that is heard from 8 km, and passes low over a target or a station."""
    chance = random.Random(f"crossing {seed}")
    aim = chance.choice([*((t.x, t.y) for t in mission.targets), mission.stations[0].place.xy])
    turn, track = cmath.rect(1.0, chance.uniform(0, math.tau)), crossings.straight(chance)
    rows = ((at - track[0][0], complex(*aim) + turn * way, height) for at, way, height in track)
    script = Traffic("HELI", tuple((at, place.real, place.imag, up) for at, place, up in rows))
    return Event(chance.uniform(0, 300), script)


def _plain(fly: Callable[..., Flight], seed: int, *, show: bool) -> Flown:
    return fly(seed, show=show), []


def _small(seed: int, *, show: bool) -> Flight:
    return campaign.fly(seed, kind=KINDS[seed % len(KINDS)], show=show)


def _hills(seed: int, *, show: bool) -> Flown:
    model = list(MODELS)[seed // len(KINDS) % len(MODELS)]
    flown = hill_campaign.fly(model, Severity(), seed, show=show)
    return flown.flight, [] if flown.is_within_heights else [f"{model}: {flown.heights}"]


def _met(judged: shared_sky.Judged) -> Flown:
    return judged.flight, [f"the paths of {pair} met" for pair in sorted(judged.conflicts)]


def _crowded(seed: int, *, show: bool) -> Flown:
    return _met(shared_sky.fly_crowded(seed, show=show))


def _crossed(draw: Callable[[int, str], Mission], seed: int, *, show: bool) -> Flown:
    mission = draw(seed, KINDS[seed % len(KINDS)])
    script, conditions = faults_for(mission, seed, Severity())
    script.append(crossing(mission, seed))
    if show:
        print(*mission.stations, conditions, *script, sep="\n")
    return _met(shared_sky.fly(mission, script, seed, conditions, show=show))


FAMILIES: dict[str, tuple[int, Callable[..., Flown]]] = {
    "small": (58, partial(_plain, _small)),
    "field": (4, partial(_plain, campaign.fly_in_the_field)),
    "zones": (8, partial(_plain, campaign.fly_among_zones)),
    "chargers": (5, partial(_plain, campaign.fly_with_chargers)),
    "sorties": (6, partial(_plain, campaign.fly_again)),
    "hills": (6, _hills),
    "crowded": (2, _crowded),
    "traffic": (10, partial(_crossed, mission_for)),
    "crowded-traffic": (1, partial(_crossed, crowded_mission)),
}
"""How many missions in a hundred are of each, and how one is flown."""


def family_of(seed: int, families: Sequence[str], *, evenly: bool) -> str:
    weights = [1 if evenly else FAMILIES[name][0] for name in families]
    return random.Random(f"family {seed}").choices(families, weights)[0]


def fly(case: tuple[str, int], *, show: bool = False) -> Result:
    (family, seed), began = case, time.process_time()
    try:
        flight, faults = FAMILIES[family][1](seed, show=show)
    except Exception:
        return Result(family, None, [traceback.format_exc()], seed, 0.0)
    flight = flight._replace(report=replace(flight.report, flown=None, pictures=()))
    return Result(family, flight, faults, seed, time.process_time() - began)


def kept_in(path: Path) -> Iterator[Result]:
    with path.open("rb") as file:
        while file.peek():
            yield Result(*pickle.load(file))


def print_mishap(result: Result) -> None:
    flight, told = result.flight, list(result.faults)
    if flight and not (flight.is_safe and flight.report.completed):
        told.append(f"{in_brief(flight.report)} {flight.errors[:2]}")
    elif flight and flight.report.min_charge < 0.1:
        told.append(f"one landed with {flight.report.min_charge:.1%}")
    for each in told:
        print(f"seed {result.seed}, {result.family}: {each}", flush=True)


def print_tables(results: Sequence[Result]) -> None:
    groups = {name: [each for each in results if each.family == name] for name in FAMILIES}
    groups = {name: own for name, own in groups.items() if own} | {"all": list(results)}
    flights = {name: [each.flight for each in own if each.flight] for name, own in groups.items()}
    print_safety("", [*flights.items(), *campaign.by_stations_covered(flights["all"])])
    print_cooperation([("all", [each for each in flights["all"] if each.kind == "cooperate"])])
    rows = []
    for name, own in groups.items():
        met = [each for flight in flights[name] for each in flight.report.traffic.values()]
        counts = (
            sum(not each.report.completed for each in flights[name]),
            sum(bool(each.faults) for each in own),
            sum(bool(each.near_collisions) for each in met),
            sum(bool(each.well_clear_losses) for each in met),
        )
        rows.append([name, *counts, f"{sum(each.cpu for each in own) / len(own):.1f} s"])
    counted = ("unfinished", "other faults", "near collisions", "not well clear")
    print_table(["", *counted, "CPU a mission"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=5000)
    parser.add_argument("--first-seed", type=int, default=FIRST_REPORTED_SEED)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--evenly", action="store_true", help="as many of each family")
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a file of results, which is added to")
    parser.add_argument("--show", action="store_true", help="tell the first seed's story")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.missions)
    cases = [(family_of(seed, options.families, evenly=options.evenly), seed) for seed in seeds]
    if options.show:
        print_mishap(fly(cases[0], show=True))
        return
    results = list(kept_in(options.keep)) if options.keep and options.keep.exists() else []
    for each in results:
        print_mishap(each)
    done = {each.seed for each in results}
    if cases := [case for case in cases if case[1] not in done]:
        warm_up(over_terrain=True)
    with multiprocessing.Pool(options.processes, maxtasksperchild=50) as pool:
        for each in pool.imap_unordered(fly, cases):
            results.append(each)
            print_mishap(each)
            if options.keep:
                with options.keep.open("ab") as file:
                    pickle.dump(tuple(each), file)
    print_tables(results)


if __name__ == "__main__":
    main()
