"""How PX4's and ArduPilot's own simulators are started for a mission."""

import os
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.mavlink.bridge import system_ids
from uav_mission_planner.mavlink.links import open_link
from uav_mission_planner.model.mission import Mission, Vehicle
from uav_mission_planner.simulation import sitl_ground
from uav_mission_planner.simulation.sitl_ground import Ground, GroundServer

_ARDUPILOT_PORT, _ARDUPILOT_PORT_STEP = 5760, 10
_PX4_PORT, _PX4_LAST_PORT = 14540, 14549
_PX4_TOP_SPEED = 12.0  # m/s, as it comes set
_DRAG_LIMIT = 11.0  # m/s; about the most that either's quadcopter makes, as it comes set
_ARDUPILOT_MAH_A_SECOND = 7.9  # what its quadcopter draws

# The least with which ArduCopter takes its simulated frame for calibrated.
_ARDUPILOT_FRAME = {
    "FRAME_CLASS": 1,
    "FRAME_TYPE": 0,
    "BATT_MONITOR": 4,
    "MOT_THST_HOVER": 0.39,
    **{f"INS_ACC{n}OFFS_{axis}": 0.001 for n in ("", "2") for axis in "XYZ"},
    **{f"INS_ACC{n}SCAL_{axis}": 1.001 for n in ("", "2") for axis in "XYZ"},
}
# A trigger that reports each picture, and a gimbal. Neither has a camera that records.
_ARDUPILOT_CAMERA = {"CAM1_TYPE": 1, "MNT1_TYPE": 1, "SERVO9_FUNCTION": 7}
_PX4_CAMERA = {"TRIG_MODE": 4, "MNT_MODE_IN": 4, "MNT_RANGE_PITCH": 180}
_ARDUPILOT_RECEIVER = {"ADSB_TYPE": 1, "ADSB_LIST_RADIUS": 10_000}
# The one may lean further, and the other has less drag.
_ARDUPILOT_FAST, _PX4_FAST = {"ANGLE_MAX": 4500}, {"SIH_KDV": 0.5}


@dataclass(frozen=True)
class Instance:
    vehicle: Vehicle
    autopilot: str
    system: int
    home: tuple[float, float, float]
    takes_pictures: bool
    has_ground: bool
    """It needs a `ground_server`. PX4's simulator is always flat."""

    @property
    def number(self) -> int:
        """PX4 derives its system id from this, and ArduPilot is made to match."""
        return self.system - 1

    @property
    def link(self) -> str:
        if self.autopilot == "px4":
            return f"udpin:127.0.0.1:{min(_PX4_PORT + self.number, _PX4_LAST_PORT)}"
        return self.ardupilot_port(0)

    def ardupilot_port(self, offset: int) -> str:
        return f"tcp:127.0.0.1:{_ARDUPILOT_PORT + _ARDUPILOT_PORT_STEP * self.number + offset}"

    def ground_server(self, ground: Ground) -> GroundServer:
        link = open_link(self.ardupilot_port(sitl_ground.PORT))
        return GroundServer(link, self.system, ground, where_unknown=self.home[2])

    def prepare(self, binary: Path, folder: Path, speed: float) -> tuple[list[str], dict[str, str]]:
        """Its command and what it adds to the environment. It is to be run in `folder`."""
        type_ = self.vehicle.type
        fastest = max(profile.speed for profile in self.vehicle.profiles)
        if self.autopilot == "px4":
            parameters = {
                **(_PX4_CAMERA if self.takes_pictures else {}),
                **(_PX4_FAST if fastest > _DRAG_LIMIT else {}),
                "MPC_XY_VEL_MAX": max(_PX4_TOP_SPEED, fastest),
                "SIM_BAT_DRAIN": type_.endurance,
                "SIM_BAT_MIN_PCT": 0,
                "MPC_Z_V_AUTO_UP": type_.climb_rate,
                "MPC_Z_V_AUTO_DN": type_.sink_rate,
            }
            environment = {
                "PX4_SYS_AUTOSTART": 10040,
                "PX4_SIMULATOR": "sihsim",
                "PX4_SIM_MODEL": "quadx",
                "PX4_SIM_SPEED_FACTOR": f"{speed:g}",
                **dict(
                    zip(("PX4_HOME_LAT", "PX4_HOME_LON", "PX4_HOME_ALT"), self.home, strict=True)
                ),
                **{f"PX4_PARAM_{name}": value for name, value in parameters.items()},
            }
            command = [binary, "-d", "-i", self.number, "-w", folder, binary.parent.parent / "etc"]
            words = [*_on_one_core(self.number), *map(str, command)]
            return words, {k: str(v) for k, v in environment.items()}
        defaults = {
            **_ARDUPILOT_FRAME,
            **_ARDUPILOT_RECEIVER,
            **(_ARDUPILOT_CAMERA if self.takes_pictures else {}),
            **(sitl_ground.PARAMETERS if self.has_ground else {}),
            **(_ARDUPILOT_FAST if fastest > _DRAG_LIMIT else {}),
            "BATT_CAPACITY": round(_ARDUPILOT_MAH_A_SECOND * type_.endurance),
            "WPNAV_SPEED_UP": 100 * type_.climb_rate,
            "WPNAV_SPEED_DN": 100 * type_.sink_rate,
        }
        (folder / "defaults.parm").write_text("".join(f"{k} {v}\n" for k, v in defaults.items()))
        options = {
            "model": "+",
            "instance": self.number,
            "sysid": self.system,
            "home": "{:.8f},{:.8f},{:g},0".format(*self.home),
            "speedup": f"{speed:g}",
            "defaults": "defaults.parm",
        }
        return [str(binary), *(str(p) for k, v in options.items() for p in (f"--{k}", v))], {}


def _on_one_core(number: int) -> list[str]:
    """PX4's threads run in turn, and in a virtual machine each change of core is slow."""
    if not shutil.which("taskset"):
        return []
    cores = sorted(os.sched_getaffinity(0))
    return ["taskset", "--cpu-list", str(cores[number % len(cores)])]


def instances(mission: Mission, binaries: Mapping[str, str]) -> list[Instance]:
    """`binaries` are by autopilot. Raises ValueError with the remedy."""
    offered = [name for name in ("px4", "ardupilot") if binaries.get(name)]
    if not offered:
        raise ValueError("name a SITL binary, with px4:=PATH or ardupilot:=PATH")
    if mission.idealised:
        raise ValueError("an idealised mission cannot be flown by a real autopilot")
    allocations, frame, ids = (
        allocate(mission),
        Frame(mission.origin),
        system_ids(mission, one_link=True),
    )
    found, pictures = [], mission.policy.takes_pictures
    for position, vehicle in enumerate(mission.vehicles):
        autopilot = vehicle.autopilot or offered[position % len(offered)]
        if autopilot not in offered:
            raise ValueError(
                f"{vehicle.id} has {autopilot}; name its binary with {autopilot}:=PATH"
            )
        if not isinstance(vehicle.start, str):
            raise ValueError(
                f"{vehicle.id} starts in the air, which SITL cannot; give it a station"
            )
        station = mission.station_by_id[vehicle.start]
        pad = allocations[vehicle.id].pads.get(station.id, station.place.xy)
        home = (*frame.to_global(*pad), frame.origin.alt + mission.pad_at(station.id, pad).alt)
        has_ground = autopilot == "ardupilot" and mission.terrain is not None
        found.append(Instance(vehicle, autopilot, ids[vehicle.id], home, pictures, has_ground))
    return found
