"""Sends crewed aircraft through seeded missions, and counts by the simulator's ground truth."""

import argparse
import cmath
import gzip
import json
import math
import random
import statistics
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from faulty_missions import mission_for
from stopwatch import print_table

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.mavlink.codec import Encoder, mav
from uav_mission_planner.model.events import Event, Traffic
from uav_mission_planner.model.kinds import KINDS
from uav_mission_planner.model.mission import Mission, Origin, Point
from uav_mission_planner.model.report import Encounter, Report
from uav_mission_planner.model.traffic import TrafficRules
from uav_mission_planner.simulation.conditions import ROUGH
from uav_mission_planner.simulation.loop import Simulation
from uav_mission_planner.simulation.traffic import adsb_vehicle

FIRST_REPORTED_SEED = 1000  # the rules were tuned on lower ones
A_MISSION = 5  # crossings, each in a flight of its own
SPEEDS, HEIGHTS, AIMED_WITHIN = (35.0, 60.0), (50.0, 100.0), 100.0
FAR, NEAR, FLIES_ON = 8000.0, 2000.0, 4000.0  # m
RECORDINGS = Path(__file__).parents[2] / "shared" / "data" / "traffic"
FOOT = 0.3048

Track = Sequence[tuple[float, complex, float]]
"""Seconds from when it passes the place that it is aimed at, its offset from that, and height."""


class Outcome(NamedTuple):
    encounter: Encounter | None
    report: Report
    undisturbed: Report


def fly(mission: Mission, script: Sequence[Event], seed: int) -> Report:
    return Simulation(mission, script, seed=seed, conditions=ROUGH).run()


def small_mission(seed: int) -> Mission:
    """Of each kind in turn."""
    mission = mission_for(seed, list(KINDS)[seed % len(KINDS)])
    return replace(mission, duration=540.0) if mission.policy.revisits else mission


def straight(chance: random.Random) -> Track:
    speed, height = chance.uniform(*SPEEDS), chance.uniform(*HEIGHTS)
    return [(way / speed, complex(way), height) for way in (-FAR, FLIES_ON)]


def recorded(path: Path) -> Track:
    """Both recordings end on the ground, which gives their heights."""
    rows = json.loads(gzip.decompress(path.read_bytes()))
    frame, ground = Frame(Origin(rows[-1]["latitude"], rows[-1]["longitude"])), rows[-1]

    def height_of(row: dict[str, float]) -> float:
        return max(0.0, FOOT * (row["geoaltitude"] - ground["geoaltitude"]))

    by_time = {row["last_position"] / 1000: row for row in rows if row["geoaltitude"] is not None}
    # Every fourth, since the times are too rough to give a velocity from one row to the next.
    track = [
        (at, complex(*frame.to_local(row["latitude"], row["longitude"])), height_of(row))
        for at, row in sorted(by_time.items())[::-4][::-1]
    ]
    # They begin in the air, and so get a straight approach from out of reach.
    (begins, first, height), (then, second, _) = track[0], track[3]
    velocity = (second - first) / (then - begins)
    return [(begins - FAR / abs(velocity), first - FAR * velocity / abs(velocity), height), *track]


def aimed_low(track: Track, chance: random.Random) -> Track:
    """At a place where it is low enough to meet the fleet."""
    at, place, _ = chance.choice(
        [row for row in track[1:] if HEIGHTS[0] / 2 <= row[2] <= HEIGHTS[1]]
    )
    return [(time - at, where - place, height) for time, where, height in track]


def lowered(track: Track, chance: random.Random) -> Track:
    """Its turns and changes of speed, all flown at the heights of the crossings."""
    top = chance.uniform(*HEIGHTS)
    return aimed_low([(time, where, min(top, height)) for time, where, height in track], chance)


def heard_from(track: Track, reach: float, earliest: float) -> Track:
    """From when it last comes within `reach` of the place that it is aimed at."""
    known, places, heights = zip(*track, strict=True)
    times = np.arange(max(earliest, known[0]), 0.0, 0.5)
    begins = float(max([times[0], *times[np.abs(np.interp(times, known, places)) > reach]]))
    first = (begins, complex(np.interp(begins, known, places)), np.interp(begins, known, heights))
    return [first, *(row for row in track if row[0] > begins + 0.1)]


def laid_across(
    undisturbed: Report, track: Track, name: str, chance: random.Random
) -> dict[float, Event]:
    """By the reach. It passes where a vehicle would be, at a moment at which that is in the air."""
    assert undisturbed.flown is not None
    moments = [
        (at, trace.track)
        for trace in undisturbed.flown.traces.values()
        for start, end in trace.activities.get("flying", ())
        for at in range(math.ceil(start) + 10, int(end) - 10)
    ]
    # Where the flight is long enough, all of the approach falls after the start.
    at, samples = chance.choice([m for m in moments if m[0] >= FAR / SPEEDS[0]] or moments)
    times, xs, ys, _ = zip(*samples, strict=True)
    aim = complex(np.interp(at, times, xs), np.interp(at, times, ys))
    turn = cmath.rect(1.0, chance.uniform(0, math.tau))
    aim += 1j * turn * chance.uniform(-AIMED_WITHIN, AIMED_WITHIN)
    events = {}
    for reach in (FAR, NEAR):
        part = heard_from(track, reach, earliest=-at)
        rows = ((t - part[0][0], aim + turn * where, height) for t, where, height in part)
        script = Traffic(name, tuple((t, p.real, p.imag, float(h)) for t, p, h in rows))
        events[reach] = Event(at + part[0][0], script)
    return events


def flights(seed: int, draw, ways: Sequence[str]) -> Iterator[tuple[str, Outcome]]:
    mission, chance = small_mission(seed), random.Random(f"crossings {seed}")
    undisturbed = fly(mission, [], seed)
    names = [f"HELI{number}" for number in range(A_MISSION)]
    laid = {name: laid_across(undisturbed, draw(chance), name, chance) for name in names}
    if "off" in ways:
        # Nothing reacts to them, so one flight serves for all.
        unmoved = replace(mission, traffic=TrafficRules(give_way=False))
        report = fly(unmoved, [each[FAR] for each in laid.values()], seed)
        yield from (("off", Outcome(report.traffic.get(n), report, undisturbed)) for n in names)
    for name, events in laid.items():
        for way, reach in (("8 km", FAR), ("2 km", NEAR)):
            if way in ways:
                report = fly(mission, [events[reach]], seed)
                yield way, Outcome(report.traffic.get(name), report, undisturbed)


def summary(outcomes: Sequence[Outcome]) -> list[object]:
    met = [each.encounter for each in outcomes if each.encounter]
    reports = [each.report for each in outcomes]
    worse = [
        each.report.objective.value / each.undisturbed.objective.value - 1
        for each in outcomes
        if each.report.objective.name == KINDS["monitor"].objective
    ]
    return [
        len(outcomes),
        sum(bool(each.near_collisions) for each in met),
        f"{1 - sum(bool(each.well_clear_losses) for each in met) / len(outcomes):.1%}",
        f"{min(each.distance for each in met):.0f} m",
        sum(len(each.stranded_vehicles) for each in reports),
        sum(each.separation_losses + each.no_fly_breaches for each in reports),
        sum(any(f.code == "under_reserve" for f in each.findings) for each in reports),
        sum(not each.completed for each in reports),
        f"{statistics.median(worse):+.0%}" if worse else "",
    ]


def campaign(draw, options: argparse.Namespace) -> None:
    by_way = {way: list[Outcome]() for way in options.ways}
    for seed in range(options.first, options.first + options.missions):
        for way, outcome in flights(seed, draw, options.ways):
            by_way[way].append(outcome)
            if options.verbose and way != "off":
                codes = sorted({finding.code for finding in outcome.report.findings})
                print(seed, way, outcome.encounter, *codes, flush=True)
    heading = ["warning", "flights", "near collisions", "well clear", "closest", "stranded"]
    heading += ["too close or in a zone", "under the reserve", "unfinished", "staleness"]
    print_table(heading, ([way, *summary(outcomes)] for way, outcomes in by_way.items()))


def noise(chance: random.Random) -> bytes:
    """An ADSB_VEHICLE whose fields are random bits."""
    bits, signed = chance.getrandbits, lambda count: chance.getrandbits(count) - 2 ** (count - 1)
    fields = (bits(32), signed(32), signed(32), bits(8), signed(32), bits(16), bits(16), signed(16))
    message = mav.MAVLink_adsb_vehicle_message(
        *fields, chance.randbytes(9), bits(8), bits(8), bits(16), 0
    )
    return Encoder(bits(8), bits(8)).encode(message)


def crowd(chance: random.Random, frame: Frame, now: float, count: int = 1000) -> list[bytes]:
    """Aircraft that circle within 25 km, too high to meet the fleet."""
    encoder, packets = Encoder(77, mav.MAV_COMP_ID_ADSB), []
    for number in range(count):
        place = cmath.rect(2000 + 23 * number, number + now * 60 / (2000 + 23 * number))
        way, high = 60j * place / abs(place), 1500.0 + 5 * number
        motion = Point(place.real, place.imag, high), Point(way.real, way.imag, 0.0)
        packets.append(encoder.encode(adsb_vehicle(frame, number + 1, f"X{number}", *motion)))
    return packets


def flood(options: argparse.Namespace) -> None:
    """The processor time of the bridge's and the executive's work in each half second."""
    chance, rows = random.Random(options.first), []
    mission = small_mission(options.first - options.first % len(KINDS))
    frame = Frame(mission.origin)
    feeds = {
        "none": lambda now: [],
        "1,000 aircraft": lambda now: crowd(chance, frame, now),
        "1,000 of random bits": lambda now: [noise(chance) for _ in range(1000)],
    }
    for name, feed in feeds.items():
        flight, spent, second = Simulation(mission, seed=options.first), [], 0
        while flight.world.mission_time < 200:
            if flight.world.now >= second:
                second += 1
                flight.world.truth.sky.outbox += feed(flight.world.now)
            began, replans = time.process_time(), flight.executive.replanner.is_due
            flight.step()
            if flight.world.started and not (replans or flight.executive.replanner.is_due):
                spent.append(1000 * (time.process_time() - began))
        uploads = sum(uav.uploads.last_revision for uav in flight.executive.fleet)
        rows.append(
            [
                name,
                f"{statistics.mean(spent):.1f} ms",
                f"{np.quantile(spent, 0.99):.1f} ms",
                uploads,
            ]
        )
    print_table(["reports a second", "mean step", "99th percentile", "uploads"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["straight", "recorded", "lowered", "flood"])
    parser.add_argument("--missions", type=int, default=40)
    parser.add_argument("--first", type=int, default=FIRST_REPORTED_SEED)
    parser.add_argument("--ways", nargs="+", default=["8 km", "2 km", "off"])
    parser.add_argument("--recordings", type=Path, default=RECORDINGS)
    parser.add_argument("--verbose", action="store_true")
    options = parser.parse_args()
    if options.part == "flood":
        flood(options)
    elif options.part == "straight":
        campaign(straight, options)
    else:
        if not (tracks := [*map(recorded, sorted(options.recordings.glob("*.json.gz")))]):
            parser.error(f"there are no recordings in {options.recordings}")
        lay = aimed_low if options.part == "recorded" else lowered
        campaign(lambda chance: lay(chance.choice(tracks), chance), options)


if __name__ == "__main__":
    main()
