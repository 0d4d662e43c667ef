"""Prints the timed tables of the manual, one script after another. It needs an idle machine."""

import argparse
import os
import platform
import subprocess
import sys
from pathlib import Path

BENCH = Path(__file__).resolve().parent
_IDLE_BELOW = 0.5  # of load
SECTIONS = {
    "commands": ["speed.py {baseline}"],
    "updates": [
        "baseline live_nodes.py latency",
        "live_nodes.py latency",
        "live_nodes.py latency --vehicles 50",
    ],
    "monitor": [
        *(f"monitor_search.py {part}" for part in ("staleness", "thousands", "optima", "patrols")),
        "idih_speed.py",
    ],
    "chargers": ["all_day.py"],
    "surveil": ["sweeps.py", "mapping_event.py"],
    "collect": ["collect_search.py {peers} orienteering windows size", "collect_papers.py"],
    "cooperate": ["cooperate_exact.py {peers} peer reach size"],
    "terrain": ["hill_plans.py"],
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("baseline", type=Path, help="a clone, at the commit to compare with")
    parser.add_argument("--peers", help="a folder that `pip install --target` has put them in")
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    options = parser.parse_args()
    if (load := os.getloadavg()[0]) > _IDLE_BELOW:
        parser.error(f"the machine's load is {load:.1f}; wait until it is below {_IDLE_BELOW}")
    given = {"{baseline}": [options.baseline], "{peers}": ["--peers", options.peers]}
    given |= {} if options.peers else {"{peers}": []}
    commit = subprocess.check_output(["git", "describe", "--always", "--dirty"], cwd=BENCH)
    print(f"{commit.decode().strip()}, Python {platform.python_version()}, {os.cpu_count()} cores")
    failures = 0
    for command in (each for name in options.only for each in SECTIONS[name]):
        tree = options.baseline.resolve() if command.startswith("baseline ") else BENCH.parent
        script, *words = command.removeprefix("baseline ").split()
        arguments = [each for word in words for each in given.get(word, [word])]
        print(f"\n## {command}", end="\n\n", flush=True)
        own = {**os.environ, "PYTHONPATH": str(tree)}
        call = [sys.executable, tree / "bench" / script, *arguments]
        failures += subprocess.call(call, env=own) != 0
    return min(1, failures)


if __name__ == "__main__":
    sys.exit(main())
