"""A kernel that is first compiled in flight would use up a solve's whole time limit."""

import subprocess
import sys
from pathlib import Path

from numba.core.dispatcher import Dispatcher

from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.planners.request import Effort
from uav_mission_planner.planners.solve import solve, warm_up
from uav_mission_planner.scenarios.monitor import generate


def loaded_kernels():
    modules = [each for name, each in sys.modules.items() if name.startswith("uav_mission_planner")]
    return {
        (kernel.__module__, kernel.__name__, signature)
        for module in modules
        for kernel in vars(module).values()
        if isinstance(kernel, Dispatcher)
        for signature in kernel.signatures
    }


def loaded_late():
    warm_up()
    before = loaded_kernels()
    examples = (Path(__file__).parents[2] / "uav_mission_planner" / "examples").iterdir()
    for mission in (read_mission(path) for path in examples if "events" not in path.name):
        solve(mission, effort=Effort.BACKGROUND)
    for mission in (generate(family="optimum"), generate(family="patrolling")):
        solve(mission, effort=Effort.BACKGROUND)
    return sorted(name for _, name, _ in loaded_kernels() - before)


def test_warming_up_leaves_nothing_to_compile():
    """In a process of its own, since other tests load kernels too."""
    run = subprocess.run([sys.executable, __file__], capture_output=True, text=True, timeout=300)
    assert (run.stdout, run.stderr) == ("[]\n", "")


if __name__ == "__main__":
    print(loaded_late())
