"""What has been released keeps working. `surface.txt` may gain lines, and must never lose one."""

import argparse
import ast
import dataclasses
import inspect
import itertools
import re
from pathlib import Path

import pytest
import yaml
from graph import HAS_ROS

from uav_mission_planner import api, testing
from uav_mission_planner.cli.main import build_parser

ROOT = Path(__file__).parents[2]
SET_BY_US = {"address_file", "simulated_links", "simulator_port"}
RELEASED = (Path(__file__).parent / "surface.txt").read_text().splitlines()


def function_lines(name, function):
    """One for each parameter, so that a new option breaks no line. Defaults are promised too."""
    yield name
    parameters = (p for p in inspect.signature(function).parameters.values() if p.name != "self")
    for place, each in enumerate(parameters):
        default = "" if each.default is each.empty else f"={each.default!r}"
        positional = f" at {place}" if each.kind <= each.POSITIONAL_OR_KEYWORD else ""
        yield f"{name}({each.name}{default}) {each.kind.description}{positional}"


def class_lines(name, kind):
    if issubclass(kind, Exception):
        yield f"{name} derives from {kind.__base__.__name__}"
        return
    members = {*dir(kind), *getattr(kind, "__dataclass_fields__", ())}
    if not dataclasses.is_dataclass(kind):
        yield from function_lines(name, kind)
    for member in sorted(each for each in members if not each.startswith("_")):
        value = getattr(kind, member, None)
        full = f"{name}.{member}"
        yield from function_lines(full, value) if inspect.isfunction(value) else [full]


def module_lines(module):
    for name in module.__all__:
        value, full = getattr(module, name), f"{module.__name__.rpartition('.')[2]}.{name}"
        yield from (class_lines if inspect.isclass(value) else function_lines)(full, value)


def command_lines(name, parser):
    yield name
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for word, command in action.choices.items():
                yield from command_lines(f"{name} {word}", command)
        elif action.dest != "help":
            for flag in action.option_strings or [action.metavar]:
                yield f"{name} {flag}"
                yield from (f"{name} {flag} {choice}" for choice in action.choices or ())


def ros_lines():
    """Fields are numbered, since their order is how a bag stores them."""
    from uav_mission_planner.nodes import topics

    for topic in topics.BY_NAME.values():
        if not topic.name.startswith("_"):
            yield f"ros topic {topic.name} {topic.type.__name__}"
    for service in (topics.UPDATE_SERVICE, *topics.FLEET_SERVICES, *topics.VEHICLE_SERVICES):
        yield f"ros service {service}"
    for path in sorted([*ROOT.glob("msg/*.msg"), *ROOT.glob("srv/*.srv")]):
        lines = (" ".join(line.partition("#")[0].split()) for line in path.read_text().splitlines())
        numbers = itertools.count()
        for line in filter(None, lines):
            yield f"ros {path.name} {line}" + ("" if "=" in line else f" at {next(numbers)}")
    for node, given in yaml.safe_load((ROOT / "config/params.yaml").read_text()).items():
        for name in given["ros__parameters"].keys() - SET_BY_US:
            yield f"ros parameter {node.removeprefix('/**/')} {name}"
    for path in sorted(ROOT.glob("launch/*.py")):
        yield f"ros {path.name}"
        yield from (f"ros {path.name} {name}:=" for name in launch_arguments(path))


def launch_arguments(path):
    """Read from the source, since the ROS 2 wheels have no `launch` to import it with."""
    shared = ast.parse((ROOT / "uav_mission_planner/nodes/launching.py").read_text()).body
    values = {each.targets[0].id: each.value for each in shared if isinstance(each, ast.Assign)}
    yield from ast.literal_eval(values["_ALWAYS"])
    for node in ast.walk(ast.parse(path.read_text()).body[-1]):
        if isinstance(node, ast.Constant):
            yield node.value
        elif isinstance(node, ast.Attribute) and node.attr in values:
            yield from ast.literal_eval(values[node.attr])


def offered(part):
    if part == "uav-mission":
        return list(command_lines(part, build_parser()))
    if part in ("api", "testing"):
        return list(module_lines({"api": api, "testing": testing}[part]))
    if not HAS_ROS:
        pytest.skip("ROS 2 is not installed")
    from uav_mission_planner import client

    return list(module_lines(client)) if part == "client" else sorted(ros_lines())


@pytest.mark.parametrize("part", ["api", "client", "testing", "uav-mission", "ros"])
def test_the_surface_is_that_which_was_released(part):
    now = set(offered(part))
    released = {line for line in RELEASED if re.match(rf"{part}\b", line)}
    assert released - now == set(), "users depend on these; bring them back"
    assert now - released == set(), "if these are meant to be kept for good, add them to the list"
