import contextlib
import importlib
import pkgutil

from hypothesis import HealthCheck, settings

import uav_mission_planner

settings.register_profile(
    "repeatable",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")


def pytest_collection_finish():
    """Hypothesis draws on the constants of whichever of our modules are loaded.

    With all of them loaded, its examples do not depend on which tests a process has run before.
    """
    for module in pkgutil.walk_packages(uav_mission_planner.__path__, "uav_mission_planner."):
        with contextlib.suppress(ImportError):  # ROS and its launch tools may be absent
            importlib.import_module(module.name)
