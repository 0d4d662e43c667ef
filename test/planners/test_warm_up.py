"""A kernel that is first compiled in flight would use up a solve's whole time limit."""

import subprocess
import sys
from pathlib import Path

from numba.core.dispatcher import Dispatcher

from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.planners.request import Effort
from uav_mission_planner.planners.solve import solve, warm_up, warm_up_beside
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
    """And those loaded too early: of a kind whose turn has not come."""
    examples = (Path(__file__).parents[2] / "uav_mission_planner" / "examples").iterdir()
    missions = [read_mission(path) for path in examples if "events" not in path.name]
    missions += [generate(family="optimum"), generate(family="patrolling")]
    kinds, wrong = ["cooperate", "collect", "surveil", "monitor"], set()
    while kinds:
        warm_up(kind := kinds.pop(0))
        before = loaded_kernels()
        wrong |= {each for each in before if any(f".{other}." in each[0] for other in kinds)}
        for mission in (each for each in missions if each.kind == kind):
            solve(mission, effort=Effort.BACKGROUND)
        warm_up_beside(kind)
        wrong |= loaded_kernels() - before
    return sorted(name for _, name, _ in wrong)


def test_warming_up_for_a_kind_loads_all_of_its_kernels_and_no_others():
    """In a process of its own, since other tests load kernels too."""
    run = subprocess.run([sys.executable, __file__], capture_output=True, text=True, timeout=300)
    assert (run.stdout, run.stderr) == ("[]\n", "")


if __name__ == "__main__":
    print(loaded_late())
