"""Loads the public airspace files, and compares what they forbid with a plain reading of them."""

import argparse
import logging
import random
import time
from collections import Counter
from datetime import datetime, timedelta, timezone
from pathlib import Path

import plain_airspace
from stopwatch import print_table

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.airspace.zones import distance_to
from uav_mission_planner.formats.document import Spot
from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.mission_file import mission_from
from uav_mission_planner.model.mission import Mission, Origin

FOLDER = Path(__file__).parents[2] / "shared/data/zones"
ELEVATION = 400.0  # m
_FIRST_DATE = datetime(2022, 1, 1, tzinfo=timezone.utc)
_WITHIN = 9000.0  # m east or north of the station, which its aircraft can reach
_PLACES_A_SITE = 100


def mission_at(lat: float, lon: float, path: Path) -> Mission:
    data = {
        "kind": "monitor",
        "origin": {"lat": lat, "lon": lon, "alt": ELEVATION},
        "vehicle_types": {"quad": {"speed": 12, "endurance": "25 min"}},
        "stations": [{"id": "base", "x": 0, "y": 0}],
        "vehicles": [{"id": "uav", "type": "quad", "start": "base"}],
        "no_fly": [{"file": path.name}],
    }
    return mission_from(data, Spot("mission"), path.parent)


def is_forbidden(mission: Mission, x: float, y: float, height: float, at: datetime) -> bool:
    return any(
        zone.floor <= height <= zone.ceiling
        and zone.period.spans(at, 0, 0)
        and distance_to(zone, (x, y)) <= 0
        for zone in mission.no_fly
    )


def compare(path: Path, count: int, seed: int) -> tuple[Counter[tuple[bool, bool]], float]:
    """How often each pair of verdicts came, the plain one first; and the longest load."""
    chance, volumes = random.Random(seed), plain_airspace.read(path)
    verdicts, longest = Counter[tuple[bool, bool]](), 0.0
    while verdicts.total() < count:
        lon, lat = chance.choice(chance.choice(volumes).rings[0])
        lat, lon = Frame(Origin(lat, lon)).to_global(*(chance.gauss(0, 3000) for _ in "xy"))
        near = [v for v in volumes if v.radius or _box_is_near(v, lon, lat)]
        # A station cannot be in a zone that is always closed.
        if any(v.lower[0] - ELEVATION * v.lower[1] < 1200 and v.covers(lon, lat) for v in near):
            continue
        began = time.perf_counter()
        try:
            mission = mission_at(lat, lon, path)
        except InputError as error:
            if "the station 'base' is inside" not in str(error):
                raise
            continue
        longest, frame = max(longest, time.perf_counter() - began), Frame(mission.origin)
        corners = [frame.to_local(*each[::-1]) for v in near for each in v.rings[0][::10]]
        corners = [each for each in corners if max(map(abs, each)) < _WITHIN - 2000] or [(0, 0)]
        for number in range(_PLACES_A_SITE):
            # Half are near an edge, and half are low, as that is where a reading matters.
            x, y = (chance.uniform(-_WITHIN, _WITHIN) for _ in "xy")
            if number % 2:
                x, y = (each + chance.uniform(-300, 300) for each in chance.choice(corners))
            height = chance.uniform(0, chance.choice((150, 3000)))
            at = _FIRST_DATE + timedelta(days=chance.uniform(0, 5 * 365))
            place = frame.to_global(x, y)[::-1]
            plain = any(v.forbids(*place, height, ELEVATION, at) for v in near)
            verdicts[plain, is_forbidden(mission, x, y, height, at)] += 1
    return verdicts, longest


def _box_is_near(volume: plain_airspace.Volume, lon: float, lat: float) -> bool:
    low, high = volume.rings[0].min(axis=0) - 0.2, volume.rings[0].max(axis=0) + 0.2
    return low[0] < lon < high[0] and low[1] < lat < high[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--places", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    arguments, rows = parser.parse_args(), []
    logging.disable(logging.WARNING)
    for path in sorted(FOLDER.iterdir()):
        verdicts, longest = compare(path, arguments.places, arguments.seed)
        pairs = ((True, True), (False, False), (False, True), (True, False))
        rows.append([path.name, f"{longest:.1f} s", *(verdicts[pair] for pair in pairs)])
    verdicts = ("closed to both", "open to both", "closed only to us", "open only to us")
    print_table(["file", "longest load", *verdicts], rows)


if __name__ == "__main__":
    main()
