"""`uav-mission plan` as a whole process, on the missions given or else on the shipped examples."""

import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

from stopwatch import print_table, use_one_core

REPEATS = 5
COMMAND = Path(sys.executable).with_name("uav-mission")
EXAMPLES = Path(__file__).parents[1] / "uav_mission_planner" / "examples"


def run_once(mission):
    """Wall seconds, CPU seconds and peak memory in MB."""
    began = time.perf_counter()
    process = subprocess.Popen([COMMAND, "plan", mission], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"planning {mission} ended with status {process.returncode}")
    return time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024e-6


def measure(mission):
    run_once(mission)
    wall, cpu, memory = zip(*(run_once(mission) for _ in range(REPEATS)), strict=True)
    return [f"`{mission.name}`", f"{median(wall):.2f} ({median(cpu):.2f})", f"{max(memory):.0f}"]


if __name__ == "__main__":
    use_one_core()
    shipped = [path for path in sorted(EXAMPLES.glob("*.yaml")) if "events" not in path.name]
    print_table(
        ["mission", "wall (CPU) time, s", "peak memory, MB"],
        [measure(mission) for mission in list(map(Path, sys.argv[1:])) or shipped],
    )
