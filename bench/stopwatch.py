"""What the benchmarks share: one core, repeated timings, and tables in Markdown."""

import argparse
import os
import sys
import time
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from statistics import median
from typing import NamedTuple


class Timing(NamedTuple):
    wall: float
    cpu: float


CORES = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None


def use_one_core():
    if CORES:
        os.sched_setaffinity(0, {max(CORES)})


@contextmanager
def all_cores():
    if CORES:
        os.sched_setaffinity(0, CORES)
    yield
    use_one_core()


def peak_memory():
    """In MB. `ru_maxrss` would include the process that started this one."""
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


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


def run_parts(description, parts, warm_up):
    """Those that the command line names, on one core."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}; or all")
    parser.add_argument("--peers", help="a folder that `pip install --target` has put them in")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part '{min(unknown)}'")
    if options.peers:
        sys.path.append(options.peers)
    use_one_core()
    warm_up()
    for name in options.parts or parts:
        print(f"{name}\n")
        parts[name]()
