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
    disarm_after: float
    low_battery: tuple[float, float] | None
    """The charges at which it returns, and at which it lands."""
    acceleration: float
    approach_gain: float
    """Speed for each metre that is left, near a stop."""
    settle_time: float
    spool_up: float
    final_descent_rate: float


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
    capacity=(655, 84, 10),
    parameters={
        "FS_GCS_ENABLE": 0,
        "BATT_FS_LOW_ACT": 0,
        "FENCE_ENABLE": 0,
        "SYSID_MYGCS": 255,
        "MIS_RESTART": 0,
    },
    disarm_after=1.0,
    low_battery=None,
    acceleration=2.3,
    approach_gain=0.6,
    settle_time=2.3,
    spool_up=5.0,
    final_descent_rate=0.45,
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
    capacity=(10000, 64, 32),
    parameters={"NAV_DLL_ACT": 0, "COM_LOW_BAT_ACT": 3, "GF_ACTION": 2, "BAT_CRIT_THR": 0.07},
    disarm_after=2.0,
    low_battery=(0.07, 0.05),
    acceleration=2.8,
    approach_gain=0.7,
    settle_time=2.0,
    spool_up=6.0,
    final_descent_rate=0.65,
)

BY_NAME = {"px4": PX4, "ardupilot": ARDUPILOT}
