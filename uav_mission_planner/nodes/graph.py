"""Which nodes run, with which parameters. `fly` and the launch files both read this."""

import atexit
import json
import shutil
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from uav_mission_planner.dashboard.address import OFF
from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.nodes.isolation import free_port
from uav_mission_planner.simulation.sitl import instances

PACKAGE = "uav_mission_planner"
ANY_VEHICLE = ""
DASHBOARD = "dashboard"

# config/params.yaml explains each of these, and a test keeps the two alike.
DEFAULTS: Mapping[str, Mapping[str, Any]] = {
    "planner": {"mission": "", "method": "", "seed": 0, "report": "", "record": "", "journal": ""},
    DASHBOARD: {"mission": "", "listen": "", "tiles": "", "address_file": ""},
    "player": {"mission": "", "bag": "", "speed": 1.0},
    "bridge": {
        "mission": "",
        "vehicles": "",
        "system_id": 245,
        "give_up_after": 10.0,
        "telemetry_rate": 2.0,
        "simulated_links": "",
        "journal": "",
    },
    "sitl": {"mission": "", "px4": "", "ardupilot": "", "speed": 1.0},
    "simulator": {
        "mission": "",
        "events": "",
        "seed": 0,
        "speed": 1.0,
        "telemetry_rate": 2.0,
        "simulator_port": 0,
        "report": "",
    },
}


@dataclass(frozen=True)
class NodeSpec:
    name: str
    parameters: Mapping[str, Any]
    remappings: tuple[tuple[str, str], ...] = ()

    @property
    def can_resume(self) -> bool:
        return bool(self.parameters.get("journal"))

    @property
    def is_essential(self) -> bool:
        """Whether the flight ends with it."""
        return self.name != DASHBOARD


def node(name: str, **settings: Any) -> NodeSpec:
    """Takes those of `settings` that the node has, and that are not None."""
    known = {*DEFAULTS[name], "use_sim_time"}
    return NodeSpec(name, {k: v for k, v in settings.items() if k in known and v is not None})


def planner_alone(**settings: Any) -> list[NodeSpec]:
    """With its dashboard, unless the setting `dashboard`, which is where that listens, is off."""
    planner, listen = node("planner", **settings), settings.get("dashboard")
    if listen == OFF:
        return [planner]
    return [planner, node(DASHBOARD, **{**settings, "listen": listen, "use_sim_time": None})]


def bridge_alone(**settings: Any) -> list[NodeSpec]:
    return [node("bridge", **settings)]


def real_flight(**settings: Any) -> list[NodeSpec]:
    return [*planner_alone(**settings), *bridge_alone(**settings)]


def simulated_flight(**settings: Any) -> list[NodeSpec]:
    """The simulator keeps the clock, and writes the report from its ground truth."""
    port = free_port()
    links = json.dumps({ANY_VEHICLE: f"udpin:127.0.0.1:{port}"})
    flown = {**settings, "use_sim_time": True, "report": None, "simulated_links": links}
    return [*real_flight(**flown), node("simulator", **settings, simulator_port=port)]


def sitl_flight(**settings: Any) -> list[NodeSpec]:
    """The mission's own links are never used, since they may lead to real aircraft."""
    if not settings.get("mission"):
        raise ValueError("give the mission file, with mission:=PATH")
    fleet = instances(read_mission(Path(settings["mission"])), settings)
    links = json.dumps({instance.vehicle.id: instance.link for instance in fleet})
    flown = {**settings, "use_sim_time": True, "simulated_links": links}
    return [*real_flight(**flown), node("sitl", **settings)]


def replayed_flight(**settings: Any) -> list[NodeSpec]:
    """With no bridge, and with assignments on a topic that no bridge reads."""
    # Imported here because it needs ROS, which the rest of this module does not.
    from uav_mission_planner.nodes.recording import Recording, write_mission

    if not settings.get("bag"):
        raise ValueError("give the bag, with bag:=PATH")
    given = settings.get("mission")
    beginning = Recording(Path(settings["bag"]), Path(given) if given else None).beginning()
    folder = Path(tempfile.mkdtemp(prefix="uav-mission-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    recorded = {"method": beginning.settings.method, "seed": beginning.settings.seed}
    settings = {**recorded, **settings, "mission": str(write_mission(beginning.mission, folder))}
    planner = node("planner", **settings, use_sim_time=True)
    muted = replace(planner, remappings=(("fleet/assignments", "replay/assignments"),))
    return [muted, node("player", **settings)]
