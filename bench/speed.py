"""Times whole commands as a user runs them, beside the same in another checkout."""

import argparse
import os
import random
import resource
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import yaml
from stopwatch import print_table

ROOT = Path(__file__).parents[1]
_MAIN = "import sys; from uav_mission_planner.cli.main import main; sys.exit(main(sys.argv[1:]))"
_RUNS = 3
_QUAD = {"quad": {"speed": 14, "endurance": "30 min", "swap_time": "3 min"}}
_FLOOD = (
    *((2000, 500, 5), (3500, 1500, 8), (-2200, 1000, 3), (1500, 2500, 3)),
    *((500, 3200, 3), (-3000, -1500, 1), (-500, -2500, 2), (2500, -2000, 4)),
)


def monitoring(
    duration: str, vehicles: int, stations: Sequence[tuple], targets: Sequence[tuple]
) -> dict:
    return {
        "kind": "monitor",
        "duration": duration,
        "vehicle_types": _QUAD,
        "stations": [
            {"id": f"s{n}", "x": x, "y": y, "batteries": {"quad": 80 // len(stations)}}
            for n, (x, y) in enumerate(stations)
        ],
        "vehicles": [
            {"id": f"u{n}", "type": "quad", "start": f"s{n % len(stations)}"}
            for n in range(vehicles)
        ],
        "targets": [
            {"id": f"t{n}", "x": x, "y": y, "priority": priority}
            for n, (x, y, priority) in enumerate(targets)
        ],
    }


def fifty() -> dict:
    chance, corners = random.Random(0), [(x, y) for x in (-2000, 2000) for y in (-2000, 2000)]
    places = ((chance.randint(-3000, 3000), chance.randint(-3000, 3000)) for _ in range(150))
    return monitoring("30 min", 50, corners, [(*at, chance.choice((1, 1, 2, 5))) for at in places])


def medians(run: Callable[[], Sequence[float]]) -> list[float]:
    """Each run measures all that is compared, so that a drift in the machine's speed hits all."""
    return [statistics.median(each) for each in zip(*(run() for _ in range(_RUNS)), strict=True)]


def cpu_of(tree: Path, command: str, mission: dict, *flags: str) -> float:
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file:
        yaml.safe_dump(mission, file)
        file.flush()
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        arguments = [sys.executable, "-c", _MAIN, command, file.name, *flags]
        subprocess.run(arguments, cwd=tree, stdout=subprocess.DEVNULL, check=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def simulate(baseline: Path) -> None:
    """The baseline cannot keep fifty apart, so it flies them with no separation."""
    flood, apart = monitoring("4 h", 4, [(0, 0)], _FLOOD), fifty()
    cases = {
        "4 aircraft for 4 hours": (flood, flood),
        "50 aircraft for 30 minutes": (apart | {"safety": {"vertical_separation": 0}}, apart),
    }
    for tree in (baseline, ROOT):
        cpu_of(tree, "plan", flood, "--time-limit", "1")  # which compiles the kernels
    rows = []
    for name, missions in cases.items():
        old, new = medians(
            lambda both=missions: [*map(cpu_of, (baseline, ROOT), ["simulate"] * 2, both)]
        )
        rows.append([name, f"{old:.1f} s", f"{new:.1f} s", f"{old / new:.1f}"])
    print_table(["`simulate`, CPU", "baseline", "this tree", "times as fast"], rows)


def to_first_take_off(tree: Path, *flags: str) -> tuple[float, float]:
    """The seconds that pip takes in an empty environment, and then the demo with an empty cache."""
    ours = ("PYTHONPATH", "LD_LIBRARY_PATH", "AMENT_PREFIX_PATH", "_ROS_WHEELS_BOOTSTRAP_COMPLETE")
    environment = {name: value for name, value in os.environ.items() if name not in ours}
    with tempfile.TemporaryDirectory() as home:
        subprocess.run([sys.executable, "-m", "venv", f"{home}/env"], check=True)
        wanted = f"uav-mission-planner[ros] @ git+file://localhost{tree.resolve()}"
        began, install = time.monotonic(), [f"{home}/env/bin/pip", "install", *flags, wanted]
        subprocess.run(install, cwd=home, env=environment, capture_output=True, check=True)
        installed = time.monotonic()
        with subprocess.Popen(
            [f"{home}/env/bin/uav-mission", "demo"],
            cwd=home,
            env={"HOME": home, "PYTHONUNBUFFERED": "1"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        ) as demo:
            if not any(" sets off " in line for line in demo.stdout):
                raise RuntimeError(f"the demo of {tree} ended without a take-off")
            flying = time.monotonic()
            demo.send_signal(signal.SIGINT)
            demo.communicate()
    return installed - began, flying - installed


def first_take_off(baseline: Path) -> None:
    """Of what each tree has committed."""
    ways = {
        "baseline": [baseline],
        "this tree": [ROOT],
        "this tree, `pip install --no-compile`": [ROOT, "--no-compile"],
    }
    times = medians(lambda: [each for way in ways.values() for each in to_first_take_off(*way)])
    rows = (
        [name, *(f"{each:.0f} s" for each in (pip, demo, pip + demo))]
        for name, pip, demo in zip(ways, times[::2], times[1::2], strict=True)
    )
    print_table(["", "pip", "the demo, to its first take-off", "in all"], rows)


def main() -> None:
    parts = {"simulate": simulate, "first-take-off": first_take_off}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("baseline", type=Path, help="a clone, at the commit to compare with")
    parser.add_argument("--only", choices=parts)
    options = parser.parse_args()
    # Else each command would compile all of its libraries again, as no user's does.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    for name in [options.only] if options.only else parts:
        parts[name](options.baseline)


if __name__ == "__main__":
    main()
