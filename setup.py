"""What pyproject.toml cannot say: the `ros` extra, and the files from outside the package."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

ROOT = Path(__file__).parent
# Elsewhere there are no ROS wheels. The extra then adds nothing, and `fly` says why.
HAS_WHEELS = "sys_platform == 'linux' and platform_machine == 'x86_64' and python_version < '3.14'"
SHARED = ("CMakeLists.txt", "package.xml", "config/*.*", "msg/*.msg", "srv/*.srv")


def requirements(name: str) -> list[str]:
    lines = (ROOT / "requirements" / name).read_text().splitlines()
    return [wanted for line in lines if (wanted := line.partition("#")[0].strip())]


def ros_extra() -> list[str]:
    """Every ROS wheel is pinned, since other ROS releases publish under the same names."""
    wheels = [each for each in requirements("ros.txt") if each.startswith("ros-")]
    tools = [each for each in requirements("ros.in") if not each.startswith("ros-")]
    return [f"{each} ; {HAS_WHEELS}" for each in (*wheels, *tools)]


class BuildWithRosSources(build_py):
    """colcon wants them at the root; an installed copy compiles its messages from these."""

    def run(self) -> None:
        package = Path(self.build_lib, "uav_mission_planner")
        # What an earlier build left would be shipped, though its source is gone.
        if (package / "share").exists():
            shutil.rmtree(package)
        super().run()
        for source in (path for pattern in SHARED for path in ROOT.glob(pattern)):
            copy = package / "share" / source.relative_to(ROOT)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, copy)


setup(cmdclass={"build_py": BuildWithRosSources}, extras_require={"ros": ros_extra()})
