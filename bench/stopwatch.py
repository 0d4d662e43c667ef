"""What the benchmarks share: one core, repeated timings, and tables in Markdown."""

import os
import time
from itertools import chain
from statistics import median
from typing import NamedTuple


class Timing(NamedTuple):
    wall: float
    cpu: float


def use_one_core():
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def timed(work, *arguments):
    wall, cpu = time.perf_counter(), time.process_time()
    result = work(*arguments)
    return result, Timing(time.perf_counter() - wall, time.process_time() - cpu)


def median_of(timings):
    return Timing(*map(median, zip(*timings, strict=True)))


def print_table(heading, rows):
    for row in chain([heading, ["---"] * len(heading)], rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
