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
    needs_start_command: bool
    """PX4 does without, and would arm on one that came late."""
    takes_gimbal_control: bool
    """A mission has to claim the gimbal before it may aim it."""
    rally_height_is_ground: bool
    """Otherwise a rally point's height is the one to return at."""
    counts_charge_from_boot: bool
    """Its gauge reads full after every power-up, and does not notice a hot swap."""
    keeps_to_slopes: bool
    """Otherwise a sortie over terrain needs the further waypoints of `slopes`."""
    sees_new_home_late: bool
    """The item after a change of home still takes the vehicle's height as above the old one."""
    first_image_index: int
    parameters: tuple[tuple[str, ...], ...]
    """Those that the preflight reads. One name of each group exists, depending on the version."""
    bytewise_parameters: bool
    """An integer parameter comes as its bits, rather than its value, in a float."""

    def mode_name(self, mode: int) -> str:
        return self.mode_names.get(mode, f"mode {mode}")


def _alone(*lines: str) -> tuple[tuple[str, ...], ...]:
    return tuple((name,) for line in lines for name in line.split())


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
    needs_start_command=False,
    takes_gimbal_control=True,
    rally_height_is_ground=True,
    counts_charge_from_boot=False,
    keeps_to_slopes=False,
    sees_new_home_late=False,
    first_image_index=0,
    parameters=_alone(
        "NAV_DLL_ACT COM_DL_LOSS_T COM_DLL_EXCEPT",
        "NAV_RCL_ACT COM_RC_LOSS_T COM_RCL_EXCEPT COM_RC_IN_MODE",
        "COM_LOW_BAT_ACT BAT_CRIT_THR BAT1_N_CELLS",
        "GF_ACTION GF_MAX_HOR_DIST GF_MAX_VER_DIST RTL_RETURN_ALT",
        "TRIG_MODE MNT_MODE_IN MNT_MODE_OUT MNT_RANGE_PITCH NAV_TRAFF_AVOID",
    ),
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
    needs_start_command=True,
    takes_gimbal_control=False,
    rally_height_is_ground=False,
    counts_charge_from_boot=True,
    keeps_to_slopes=True,
    sees_new_home_late=True,
    first_image_index=1,
    parameters=(
        # The second of each pair is ArduPilot 4.7's.
        ("SYSID_MYGCS", "MAV_GCS_SYSID"),
        ("SYSID_MYGCS", "MAV_GCS_SYSID_HI"),
        ("RTL_ALT", "RTL_ALT_M"),
        *_alone(
            "FS_GCS_ENABLE FS_GCS_TIMEOUT FS_THR_ENABLE FS_THR_VALUE FS_OPTIONS",
            "BATT_FS_LOW_ACT BATT_LOW_VOLT BATT_LOW_MAH BATT_CAPACITY",
            "BATT_FS_CRT_ACT BATT_CRT_VOLT BATT_CRT_MAH",
            "FENCE_ENABLE FENCE_AUTOENABLE FENCE_TYPE FENCE_ACTION FENCE_RADIUS FENCE_ALT_MAX",
            "CAM1_TYPE CAM2_TYPE MNT1_TYPE MNT1_PITCH_MIN MIS_RESTART",
            "ADSB_TYPE ADSB_LIST_RADIUS AVD_ENABLE",
        ),
    ),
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
