"""How PX4 and ArduCopter differ, as data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from uav_mission_planner.mavlink.codec import mav


@dataclass(frozen=True)
class Flavour:
    name: str
    mission_mode: int
    hold_mode: int
    """Keeps its place with no stick input, and can be armed in."""
    mode_names: Mapping[int, str]
    mode_parameters: Callable[[int], tuple[int, int]]
    """A custom mode, as DO_SET_MODE wants it."""
    home_slots: int
    """How many items at the start of a mission are not ours."""
    atomic_upload: bool
    whole_second_holds: bool
    own_heading: float
    """The yaw parameter that leaves the heading to the autopilot."""
    aim_command: int
    stop_aiming_command: int
    failsafes: Mapping[str, tuple[str, tuple[int, ...]]]
    """The parameter for each, and the values at which it does not act."""
    low_charge_parameter: str
    """The share of a battery at which its failsafe acts, if it goes by that."""
    restart_parameter: str
    """If set, a mission starts over when it is resumed, which a hold in flight cannot have."""
    ground_station_parameter: str
    """Names the only system whose heartbeats count as the link, if there is such a thing."""
    bytewise_parameters: bool
    """An integer parameter comes as its bits, rather than its value, in a float."""

    def mode_name(self, mode: int) -> str:
        return self.mode_names.get(mode, f"mode {mode}")


def _px4_mode(main: int, sub: int = 0) -> int:
    return main << 16 | sub << 24


PX4 = Flavour(
    name="PX4",
    mission_mode=_px4_mode(4, 4),
    hold_mode=_px4_mode(4, 3),
    mode_names={
        _px4_mode(1): "Manual",
        _px4_mode(2): "Altitude",
        _px4_mode(3): "Position",
        _px4_mode(4, 2): "Takeoff",
        _px4_mode(4, 3): "Hold",
        _px4_mode(4, 4): "Mission",
        _px4_mode(4, 5): "Return",
        _px4_mode(4, 6): "Land",
        _px4_mode(5): "Acro",
        _px4_mode(6): "Offboard",
        _px4_mode(7): "Stabilized",
    },
    mode_parameters=lambda mode: (mode >> 16 & 0xFF, mode >> 24),
    home_slots=0,
    atomic_upload=True,
    whole_second_holds=False,
    own_heading=float("nan"),
    aim_command=mav.MAV_CMD_DO_SET_ROI_LOCATION,
    stop_aiming_command=mav.MAV_CMD_DO_SET_ROI_NONE,
    failsafes={
        "link-loss": ("NAV_DLL_ACT", (0,)),
        "low-battery": ("COM_LOW_BAT_ACT", (0,)),
        "geofence": ("GF_ACTION", (0, 1)),
    },
    low_charge_parameter="BAT_CRIT_THR",
    restart_parameter="",
    ground_station_parameter="",
    bytewise_parameters=True,
)

ARDUCOPTER = Flavour(
    name="ArduCopter",
    mission_mode=3,
    hold_mode=4,
    mode_names={
        0: "Stabilize",
        1: "Acro",
        2: "AltHold",
        3: "Auto",
        4: "Guided",
        5: "Loiter",
        6: "RTL",
        9: "Land",
        16: "PosHold",
        17: "Brake",
        21: "SmartRTL",
    },
    mode_parameters=lambda mode: (mode, 0),
    home_slots=1,
    atomic_upload=False,
    whole_second_holds=True,
    own_heading=0.0,
    aim_command=mav.MAV_CMD_DO_SET_ROI,
    stop_aiming_command=mav.MAV_CMD_DO_SET_ROI,
    failsafes={
        "link-loss": ("FS_GCS_ENABLE", (0,)),
        "low-battery": ("BATT_FS_LOW_ACT", (0,)),
        "geofence": ("FENCE_ENABLE", (0,)),
    },
    low_charge_parameter="",
    restart_parameter="MIS_RESTART",
    ground_station_parameter="SYSID_MYGCS",
    bytewise_parameters=False,
)

BY_AUTOPILOT = {mav.MAV_AUTOPILOT_PX4: PX4, mav.MAV_AUTOPILOT_ARDUPILOTMEGA: ARDUCOPTER}

# Mode numbers and mission items mean other things on a plane or a rover.
ROTORCRAFT = frozenset(
    {
        mav.MAV_TYPE_QUADROTOR,
        mav.MAV_TYPE_COAXIAL,
        mav.MAV_TYPE_HELICOPTER,
        mav.MAV_TYPE_HEXAROTOR,
        mav.MAV_TYPE_OCTOROTOR,
        mav.MAV_TYPE_TRICOPTER,
        mav.MAV_TYPE_DODECAROTOR,
        mav.MAV_TYPE_DECAROTOR,
    }
)
