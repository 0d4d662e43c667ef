"""How each simulated autopilot behaves, after logs of ArduCopter 4.6.2 and PX4 1.16.1 in SITL.

Kept apart from what the bridge believes about them, so that a mistake there shows.
"""

from dataclasses import dataclass

from uav_mission_planner.mavlink.codec import mav


@dataclass(frozen=True)
class Habits:
    autopilot: int
    modes: dict[str, int]
    """Custom modes: manual, hold, mission, return and land."""
    boot_mode: str
    ready_after: float
    streams_unasked: bool
    has_home_item: bool
    atomic_upload: bool
    request_again_after: float
    upload_timeout: float
    capacity: tuple[int, int, int]
    """Mission, fence and rally items."""
    parameters: dict[str, float]
    """As a new board has them."""
    disarm_after: float
    acceleration: float
    approach_gain: float
    """Speed for each metre that is left, near a stop."""
    settle_time: float
    spool_up: float
    final_descent_rate: float
    square_drag: float
    """The share of the drag at top airspeed that grows with the square of the airspeed."""

    @property
    def is_px4(self) -> bool:
        return bool(self.autopilot == mav.MAV_AUTOPILOT_PX4)


ARDUPILOT = Habits(
    autopilot=mav.MAV_AUTOPILOT_ARDUPILOTMEGA,
    modes={"manual": 5, "hold": 4, "mission": 3, "return": 6, "land": 9},
    boot_mode="manual",
    ready_after=41.0,
    streams_unasked=False,
    has_home_item=True,
    atomic_upload=False,
    request_again_after=1.0,
    upload_timeout=8.0,
    capacity=(650, 70, 10),
    parameters={
        "FS_GCS_ENABLE": 0,
        "FS_GCS_TIMEOUT": 5.0,
        "SYSID_MYGCS": 255,
        "FS_THR_ENABLE": 1,
        "FS_THR_VALUE": 975,
        "FS_OPTIONS": 16,
        "BATT_FS_LOW_ACT": 0,
        "BATT_LOW_VOLT": 10.5,
        "BATT_LOW_MAH": 0.0,
        "BATT_FS_CRT_ACT": 0,
        "BATT_CRT_VOLT": 0.0,
        "BATT_CRT_MAH": 0.0,
        "BATT_CAPACITY": 3300,
        "FENCE_ENABLE": 0,
        "FENCE_AUTOENABLE": 0,
        "FENCE_TYPE": 7,
        "FENCE_ACTION": 1,
        "FENCE_RADIUS": 300.0,
        "FENCE_ALT_MAX": 100.0,
        "RTL_ALT": 1500,
        "CAM1_TYPE": 0,
        "CAM2_TYPE": 0,
        "MNT1_TYPE": 0,
        "MNT1_PITCH_MIN": -90,
        "MIS_RESTART": 0,
        "ADSB_TYPE": 0,
        "ADSB_LIST_RADIUS": 2000,
        "AVD_ENABLE": 0,
    },
    disarm_after=1.0,
    acceleration=2.3,
    approach_gain=0.6,
    settle_time=2.3,
    spool_up=5.0,
    final_descent_rate=0.45,
    square_drag=0.5,
)

PX4 = Habits(
    autopilot=mav.MAV_AUTOPILOT_PX4,
    modes={
        "manual": 3 << 16,
        "hold": 50593792,
        "mission": 67371008,
        "return": 84148224,
        "land": 100925440,
    },
    boot_mode="hold",
    ready_after=15.0,
    streams_unasked=True,
    has_home_item=False,
    atomic_upload=True,
    request_again_after=0.25,
    upload_timeout=5.0,
    capacity=(500, 64, 32),
    parameters={
        "NAV_DLL_ACT": 0,
        "COM_DL_LOSS_T": 10,
        "COM_DLL_EXCEPT": 0,
        "NAV_RCL_ACT": 2,
        "COM_RC_LOSS_T": 0.5,
        "COM_RCL_EXCEPT": 0,
        "COM_RC_IN_MODE": 3,
        "COM_LOW_BAT_ACT": 3,
        "BAT_CRIT_THR": 0.07,
        "BAT_EMERGEN_THR": 0.05,
        "BAT1_N_CELLS": 0,
        "GF_ACTION": 2,
        "GF_MAX_HOR_DIST": 0.0,
        "GF_MAX_VER_DIST": 0.0,
        "RTL_RETURN_ALT": 30.0,
        "TRIG_MODE": 0,
        "MNT_MODE_IN": -1,
        "MNT_MODE_OUT": 0,
        "MNT_RANGE_PITCH": 90.0,
        "NAV_TRAFF_AVOID": 1,
    },
    disarm_after=2.0,
    acceleration=2.8,
    approach_gain=0.7,
    settle_time=2.0,
    spool_up=6.0,
    final_descent_rate=0.65,
    square_drag=0.0,
)

BY_NAME = {"px4": PX4, "ardupilot": ARDUPILOT}
