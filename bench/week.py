"""Flies a mission without an end for a week, with a real journal, and kills the planner."""

import argparse
import gc
import math
import random
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import median
from types import FunctionType, ModuleType

from all_day import HOUR, day
from restarts import Flight
from stopwatch import print_table

from uav_mission_planner.formats.journal import Journal
from uav_mission_planner.model.events import EndAt, Event
from uav_mission_planner.planners.solve import warm_up

DAY = 24 * HOUR
KILLS = 20
QUIET = 5 / 7  # of the flight, without a kill, in which a leak would show


def mission():
    """One aircraft, 3 batteries and a charger. Close targets give visits to be forgotten."""
    drawn = day(1, 12)
    base = replace(drawn.stations[0], batteries={"quad": 2}, chargers={"quad": 1})
    targets = tuple(replace(t, x=t.x / 20, y=t.y / 20, max_gap=math.inf) for t in drawn.targets)
    fleet = drawn.vehicles[:1]
    return replace(drawn, stations=(base,), vehicles=fleet, targets=targets, duration=None)


def size_of(root) -> float:
    """In MB, of all the data that it holds on to."""
    seen, waiting, size = set(), [root], 0
    while waiting:
        each = waiting.pop()
        if id(each) not in seen and not isinstance(each, type | ModuleType | FunctionType):
            seen.add(id(each))
            size += sys.getsizeof(each)
            waiting += gc.get_referents(each)
    return size / 1e6


class Week(Flight):
    def __init__(self, end: float, journal: Journal) -> None:
        chance = random.Random(0)
        self._kills = sorted(end * chance.uniform(QUIET, 0.99) for _ in range(KILLS))
        self.journal, self.solves = journal, list[float]()
        super().__init__(mission(), [Event(end, EndAt(end))], self._dies_now)

    def _dies_now(self, result) -> bool:
        """At the next step that has something for the journal's log, or an order to give."""
        is_due = self._kills and self._kills[0] < self.world.mission_time
        return bool(is_due and (result.log or result.request) and self._kills.pop(0))

    def write(self, result) -> None:
        if result.log or result.latest:
            self.journal.write(result.log, result.latest)

    def read(self):
        return list(self.journal.log()), self.journal.latest()

    def solve(self, request):
        began, outcome = time.process_time(), request.solve()
        self.solves.append(time.process_time() - began)
        return outcome


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=float, default=7)
    end = parser.parse_args().days * DAY
    warm_up("monitor")
    with tempfile.TemporaryDirectory() as folder:
        flight = Week(end, journal := Journal(Path(folder, "journal"), "week"))

        def parts():
            for part in range(1, 8):
                flight.solves.clear()
                so_far = flight.run(
                    lambda until=end * part / 7: flight.core and flight.world.mission_time > until
                )
                yield [
                    f"{part * end / 7 / HOUR:.0f}",
                    sum(map(len, so_far.visits.values())),
                    flight.deaths,
                    f"{size_of(flight.core):.1f}",
                    f"{journal.path.stat().st_size / 1e6:.1f}",
                    len(flight.solves),
                    *(f"{1e3 * each(flight.solves or [0]):.0f}" for each in (median, max)),
                ]

        heading = ["hours", "visits", "kills", "planner's MB", "journal's MB", "solves"]
        print_table([*heading, "median CPU ms", "longest"], parts())
        truth, books = flight.run(), journal.latest()["mission"]["batteries"]
        names = [*books["on_board"].values(), *(each["battery"] for each in books["spares"])]
        print(f"swaps: {sum(books['swaps'].values())} in the books, and {truth.swaps} in truth")
        print("batteries in the books:", *sorted(filter(None, names)))
        print("on board as in truth:", books["on_board"] == flight.world.charging.on_board)
        print(f"stranded: {len(truth.stranded_vehicles)}; lowest charge: {truth.min_charge:.0%}")


if __name__ == "__main__":
    main()
