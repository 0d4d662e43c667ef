"""Fits types to some real flights and tries them on the others.

The logs are those of the AMOVFLY dataset (`sagging-*.tlog`), and of Rodrigues et al., Scientific
Data 8, 155 (`matrice-*.tlog`), written as telemetry logs.
"""

import argparse
import random
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from stopwatch import print_table

from uav_mission_planner.calibration.fit import calibrate
from uav_mission_planner.calibration.forecast import estimates, time_to_reserve
from uav_mission_planner.calibration.motion import measured_energy
from uav_mission_planner.calibration.record import Record
from uav_mission_planner.formats.logs.reading import read_log
from uav_mission_planner.model.mission import BatteryModel, VehicleType

RESERVE = 0.2


def records_in(folder: Path, pattern: str) -> list[Record]:
    return [replace(read_log(path)[0], name=path.stem) for path in sorted(folder.glob(pattern))]


def halves(records: Sequence[Record], count: int, seed: int) -> Iterator[tuple[list, list]]:
    chance = random.Random(seed)
    for _ in range(count):
        mixed = chance.sample(list(records), len(records))
        yield mixed[: len(mixed) // 2], mixed[len(mixed) // 2 :]


def forecast_at(type_: VehicleType, record: Record, seconds: int) -> tuple[float, float, float]:
    """The forecast; and the time until the gauge read the reserve, and until it read empty.

    Both are at most the time to the landing. One that landed above the reserve was never empty.
    """
    flight = next(record.flights())
    *_, estimate = estimates(type_, record[: flight.start + seconds])
    gauge, time = record.gauge[flight][seconds:], record.time[flight][seconds:]
    reserve, empty = (
        np.append(time[gauge <= level], time[-1])[0] - time[0] for level in (RESERVE, 0.01)
    )
    return time_to_reserve(estimate, RESERVE), reserve, empty if gauge.min() <= RESERVE else np.inf


def forecasts(records: Sequence[Record], splits: int, seed: int) -> None:
    fitted = [(calibrate(some).type, others) for some, others in halves(records, splits, seed)]
    plain = [(replace(type_, battery=BatteryModel()), others) for type_, others in fitted]
    rows = []
    for (name, types), seconds in product(
        (("calibrated", fitted), ("endurance alone", plain)), (60, 180)
    ):
        tried = np.array([[forecast_at(t, each, seconds) for each in own] for t, own in types])
        shares, of_empty = tried[..., 0] / tried[..., 1], tried[..., 0] / tried[..., 2]
        figures = (np.median(shares), np.median(shares, axis=1).min(), of_empty.max())
        rows.append([name, f"{seconds} s", shares.size, *(f"{each:.0%}" for each in figures)])
    shares = (
        "median, of the time to the reserve",
        "in the worst split",
        "most, of the time to empty",
    )
    print_table(["the type", "after", "forecasts", *shares], rows)


def energies(records: Sequence[Record], splits: int, seed: int) -> None:
    errors = []
    for some, others in halves(records, splits, seed):
        power = calibrate(some).power
        flights = (each[rows] for each in others for rows in each.flights())
        errors += (abs(power.energy(each) / measured_energy(each) - 1) for each in flights)
    row = [len(errors), f"{statistics.mean(errors):.1%}", f"{max(errors):.1%}"]
    print_table(["energies from the track", "mean error", "worst"], [row])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--splits", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    for measure, pattern in ((forecasts, "sagging-*.tlog"), (energies, "matrice-*.tlog")):
        measure(records_in(arguments.folder, pattern), arguments.splits, arguments.seed)


if __name__ == "__main__":
    main()
