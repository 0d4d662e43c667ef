"""Lets anyone import `uav_mission_planner.msg` and `.srv` where colcon has not built them."""

from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import find_spec, spec_from_file_location
from types import ModuleType

_GENERATED = ("uav_mission_planner.msg", "uav_mission_planner.srv")


class MessageFinder:
    """It comes last, so a workspace's own messages win. Importing compiles; looking does not."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if name not in _GENERATED or not find_spec("rclpy"):
            return None
        from uav_mission_planner.installation import messages

        file = str(messages.python_folder() / name.rpartition(".")[2] / "__init__.py")
        return spec_from_file_location(name, file, loader=_CompilingLoader(name, file))


class _CompilingLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        from uav_mission_planner.installation import messages

        messages.load()
        super().exec_module(module)
