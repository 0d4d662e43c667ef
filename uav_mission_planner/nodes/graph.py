"""Which nodes run, with which parameters. `fly` and the launch files both read this."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from uav_mission_planner.nodes.isolation import free_port

PACKAGE = "uav_mission_planner"

# config/params.yaml explains each of these, and a test keeps the two alike.
DEFAULTS: Mapping[str, Mapping[str, Any]] = {
    "planner": {"mission": "", "method": "", "seed": 0, "report": ""},
    "bridge": {"mission": "", "vehicles": "", "simulator_port": 0},
    "simulator": {
        "mission": "",
        "events": "",
        "seed": 0,
        "speed": 1.0,
        "simulator_port": 0,
        "report": "",
    },
}


@dataclass(frozen=True)
class NodeSpec:
    name: str
    parameters: Mapping[str, Any]


def node(name: str, **settings: Any) -> NodeSpec:
    """Takes those of `settings` that the node has, and that are not None."""
    known = {*DEFAULTS[name], "use_sim_time"}
    return NodeSpec(name, {k: v for k, v in settings.items() if k in known and v is not None})


def planner_alone(**settings: Any) -> list[NodeSpec]:
    return [node("planner", **settings)]


def bridge_alone(**settings: Any) -> list[NodeSpec]:
    return [node("bridge", **settings)]


def real_flight(**settings: Any) -> list[NodeSpec]:
    return [node("planner", **settings), node("bridge", **settings)]


def simulated_flight(**settings: Any) -> list[NodeSpec]:
    """The simulator keeps the clock, and writes the report from its ground truth."""
    settings = {**settings, "simulator_port": free_port()}
    flown = {**settings, "use_sim_time": True, "report": None}
    return [*real_flight(**flown), node("simulator", **{**settings, "use_sim_time": False})]
