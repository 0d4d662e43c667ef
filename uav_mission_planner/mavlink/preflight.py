"""The checks before a launch that need only the autopilot. Each is passed, failed or unknown."""

from collections.abc import Callable

from uav_mission_planner.mavlink import adsb, cameras
from uav_mission_planner.mavlink.cameras import Cameras
from uav_mission_planner.mavlink.failsafes import (
    BLOCKING,
    FAILED,
    PASSED,
    UNKNOWN,
    ArduCopterFailsafes,
    Finding,
    Needs,
    Px4Failsafes,
)
from uav_mission_planner.mavlink.flavours import PX4
from uav_mission_planner.mavlink.parameters import Parameters, UnknownParameterError
from uav_mission_planner.mavlink.readings import Readings
from uav_mission_planner.model.fleet import Check, Limit


class Preflight:
    """For one power-up of one autopilot."""

    def __init__(
        self, readings: Readings, parameters: Parameters, camera: Cameras, needs: Needs
    ) -> None:
        self._readings, self._parameters = readings, parameters
        self._cameras, self._needs = camera, needs
        judge = Px4Failsafes if parameters.flavour is PX4 else ArduCopterFailsafes
        self._failsafes = judge(parameters, readings.batteries, needs)
        self._judged_for: object = None
        self._cells: tuple[int, ...] = ()
        self.failsafes: tuple[Check, ...] = ()
        self.limits: tuple[Limit, ...] = ()
        self.acting_charge = self._failsafes.acting_charge()
        self._equipment: tuple[Check, ...] = ()

    def update(self) -> None:
        """Judges the parameters again, if anything that they are judged by has changed."""
        batteries, parameters, failsafes = (
            self._readings.batteries,
            self._parameters,
            self._failsafes,
        )
        # Under load, the voltage says nothing of the cells.
        if not (self._readings.armed and self._cells):
            self._cells = tuple(batteries.cell_voltages(1.0))
        judged_for = (parameters.changes, self._cells, self._cameras.heard)
        if not parameters.are_read or judged_for == self._judged_for:
            return
        self._judged_for = judged_for
        self.limits, self.acting_charge = tuple(failsafes.limits()), failsafes.acting_charge()
        self.failsafes = (
            _judged("link-loss failsafe", failsafes.link_loss),
            _judged("low-battery failsafe", failsafes.low_battery),
            _judged("geofence failsafe", failsafes.geofence),
            _judged("pilot's-radio failsafe", failsafes.pilots_radio),
        )
        self._equipment = (
            _judged("camera", lambda: self._cameras.check(parameters, self._needs)),
            _judged("gimbal", lambda: cameras.gimbal(parameters)),
            _judged("traffic", lambda: adsb.check(parameters, self._needs)),
            *([] if parameters.flavour is PX4 else [_judged("mission", self._resumes)]),
        )

    def checks(self) -> tuple[Check, ...]:
        at = self._readings
        return (
            Check("link", *self._version()),
            Check("the autopilot's own checks", *self._own_checks()),
            at.batteries.check(),
            at.home.check(),
            *self.failsafes,
            *self._equipment,
        )

    def _version(self) -> Finding:
        if not self._readings.speaks_version_1:
            return PASSED, "speaks MAVLink 2"
        name = "MAV_PROTO_VER" if self._parameters.flavour is PX4 else "its port's SERIALn_PROTOCOL"
        return BLOCKING, f"speaks MAVLink 1, which has no fences or rally points; set {name} to 2"

    def _own_checks(self) -> Finding:
        if self._readings.checks_pass is None:
            remedy = "set ARMING_CHECK to 1 (from 4.7, ARMING_SKIPCHK to 0)"
            return FAILED, f"are switched off; {remedy}"
        if self._readings.checks_pass:
            return PASSED, "pass"
        # PX4 judges by the mode that it is in, and some need the pilot's radio or a mission.
        mode = self._readings.mode
        if self._parameters.flavour is PX4 and mode not in (None, PX4.hold_mode):
            return BLOCKING, f"fail in {PX4.mode_name(mode or 0)} mode; switch it to Hold"
        return BLOCKING, "fail"

    def _resumes(self) -> Finding:
        if self._parameters["MIS_RESTART"]:
            return BLOCKING, "would start over after a hold; set MIS_RESTART to 0"
        return PASSED, "goes on after a hold (MIS_RESTART = 0)"


def _judged(name: str, judge: Callable[[], Finding]) -> Check:
    try:
        return Check(name, *judge())
    except UnknownParameterError as missing:
        return Check(name, UNKNOWN, f"unknown, as the autopilot does not give {missing}")
