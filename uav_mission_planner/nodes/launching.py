"""Builds the launch files from the node graph, so that none of them copies another."""

import contextlib
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ament_index_python.packages import get_package_share_directory
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from uav_mission_planner.nodes import isolation
from uav_mission_planner.nodes.graph import PACKAGE, NodeSpec


class _Argument(NamedTuple):
    description: str
    parse: Callable[[str], Any] = str


def _path(text: str) -> str:
    return str(Path(text).expanduser().absolute())


def _flag(text: str) -> bool:
    if text.lower() not in ("true", "false"):
        raise ValueError("use true or false")
    return text.lower() == "true"


# One that is left empty leaves the parameter file's value.
_ARGUMENTS = {
    "mission": _Argument("The mission file", _path),
    "method": _Argument("The planning method; by default, the one for the mission's kind"),
    "seed": _Argument("The same seed gives the same plans", int),
    "report": _Argument("Where to write the flight report", _path),
    "record": _Argument("A new bag to record the flight to", _path),
    "journal": _Argument(
        "A journal; with one, a node that is killed starts again and resumes", _path
    ),
    "dashboard": _Argument("Where the page is served: PORT, IP, IP:PORT or off"),
    "tiles": _Argument("The address of map tiles for the page, with {z}, {x} and {y}"),
    "bag": _Argument("The bag to play", _path),
    "vehicles": _Argument("The vehicles of this bridge, with commas between; by default, all"),
    "events": _Argument("A file of events to simulate", _path),
    "speed": _Argument("How many times real time the simulation runs at", float),
    "px4": _Argument("The px4 program of a SITL build", _path),
    "ardupilot": _Argument("The arducopter program of a SITL build", _path),
    "use_sim_time": _Argument("true to follow /clock", _flag),
    "domain": _Argument("The ROS domain; by default, the simulation takes one of its own", int),
    "namespace": _Argument("The fleet's namespace"),
    "params_file": _Argument("The nodes' parameters; by default, config/params.yaml", _path),
    "log_level": _Argument("debug, info, warn, error or fatal"),
}
_ALWAYS = ("mission", "namespace", "params_file", "log_level")
PLANNING = ("method", "seed", "report", "record", "journal", "dashboard", "tiles")
"""The arguments of every file that starts a planner for a flight."""

_until_exit = contextlib.ExitStack()


def describe(nodes: Callable[..., Sequence[NodeSpec]], *arguments: str) -> LaunchDescription:
    """`nodes` is called with the arguments that were given. With `domain`, it is a simulation."""
    names = (*_ALWAYS, *arguments)

    def start(context: LaunchContext) -> list[Any]:
        given = _parse({name: context.launch_configurations[name] for name in names})
        environment, told = {}, []
        if "domain" in names:
            domain = given.get("domain")
            if domain is None:
                avoiding = os.environ.get("ROS_DOMAIN_ID", "")
                domain = _until_exit.enter_context(isolation.own_domain(avoiding))
            environment = isolation.local_environment(domain)
            told = [LogInfo(msg=f"Simulated, on this machine only, with ROS_DOMAIN_ID={domain}")]
        return [*told, *(_action(spec, given, environment) for spec in nodes(**given))]

    declared = [
        DeclareLaunchArgument(name, default_value="", description=_ARGUMENTS[name].description)
        for name in names
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def _parse(texts: dict[str, str]) -> dict[str, Any]:
    given = {}
    for name, text in texts.items():
        try:
            if text:
                given[name] = _ARGUMENTS[name].parse(text)
        except ValueError as error:
            raise ValueError(f"{name}:={text} cannot be read: {error}") from None
    return given


def _action(spec: NodeSpec, given: dict[str, Any], environment: dict[str, str]) -> Node:
    shipped = Path(get_package_share_directory(PACKAGE), "config", "params.yaml")
    overrides = {k: ParameterValue(v, value_type=type(v)) for k, v in spec.parameters.items()}

    def ended(event: Any, context: LaunchContext) -> Any:
        if context.is_shutdown:
            return None
        if not spec.is_essential:
            return LogInfo(msg=f"The {spec.name} has ended; the flight goes on without it")
        # Launch's own `respawn` would also start a node again that has ended of its own accord.
        if spec.can_resume and event.returncode < 0:
            same = {"cmd": event.cmd, "cwd": event.cwd, "env": event.env}
            return ExecuteProcess(name=spec.name, output="screen", on_exit=ended, **same)
        return Shutdown(reason=f"the {spec.name} node has ended")

    return Node(
        package=PACKAGE,
        executable=spec.name,
        name=spec.name,
        namespace=given.get("namespace", ""),
        parameters=[given.get("params_file", str(shipped)), *([overrides] if overrides else [])],
        ros_arguments=["--log-level", given.get("log_level", "info")],
        additional_env=environment,
        output="screen",
        remappings=list(spec.remappings),
        on_exit=ended,
    )
