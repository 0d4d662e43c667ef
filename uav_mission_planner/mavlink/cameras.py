"""A vehicle's cameras: how they are set up, and the pictures that they report."""

import math
from collections import deque

from uav_mission_planner.mavlink.channel import COMPONENT, Channel
from uav_mission_planner.mavlink.codec import Message, mav
from uav_mission_planner.mavlink.failsafes import BLOCKING, FAILED, PASSED, UNKNOWN, Finding, Needs
from uav_mission_planner.mavlink.flavours import PX4
from uav_mission_planner.mavlink.parameters import Parameters
from uav_mission_planner.mavlink.readings import Readings
from uav_mission_planner.model.fleet import Capture

COMPONENTS = range(mav.MAV_COMP_ID_CAMERA, mav.MAV_COMP_ID_CAMERA6 + 1)
_REPORTED_FOR = 10.0  # s, as telemetry may be lost too
_MOST_REPORTED = 16
_TYPE_NAMES = ("CAM1_TYPE", "CAM2_TYPE")
_RECORDING_TYPES = (3, 4, 6, 7)  # a servo, a relay and the first MAVLink protocol only trigger
_GIMBAL_INPUTS = (0, 4)  # those of PX4 that a mission can aim
_NEARLY_DOWN = -80  # degrees
_REPEATS, _REPEAT_AFTER = 3, 0.5  # and s


class Cameras:
    def __init__(self, channel: Channel, readings: Readings) -> None:
        self._channel, self._readings = channel, readings
        self._captures: deque[tuple[float, Capture]] = deque(maxlen=_MOST_REPORTED)
        self._latest: dict[int, tuple[int, float]] = {}
        self._components: set[int] = set()
        self._report_for_themselves = False
        self._recording, self._repeats, self._commanded_at = False, 0, -math.inf

    def take(self, message: Message, now: float) -> None:
        """From the autopilot, or from a camera that speaks MAVLink."""
        type_name, source = message.get_type(), message.get_srcComponent()
        flavour = self._readings.flavour
        if type_name == "HEARTBEAT" and source != COMPONENT:
            self._components.add(source)
        if flavour is None or type_name not in ("CAMERA_FEEDBACK", "CAMERA_IMAGE_CAPTURED"):
            return
        # The autopilot knows only that it triggered. The camera knows whether it has an image.
        self._report_for_themselves |= source != COMPONENT
        if source == COMPONENT and self._report_for_themselves:
            return
        if type_name == "CAMERA_FEEDBACK":
            camera, index, succeeded = message.cam_idx + 1, message.img_idx, True
            time, place = message.time_usec / 1e6, (message.lat, message.lng)
        else:
            camera = 1 if source == COMPONENT else source - COMPONENTS[0] + 1
            index, succeeded = message.image_index, message.capture_result == 1
            time = message.time_utc / 1e6 or message.time_boot_ms / 1e3
            place = (message.lat, message.lon)
        count = index + 1 - (flavour.first_image_index if source == COMPONENT else 0)
        is_repeat = self._latest.get(camera) == (index, time)
        if not is_repeat and 0 <= count < 2**31 and camera < 256:
            self._latest[camera] = (index, time)
            # ArduPilot's word that it has taken none yet has no time, and comes after each reboot.
            time, succeeded = (time, succeeded) if count else (now, False)
            capture = Capture(camera, index, count, succeeded, time, *self._degrees(*place))
            self._captures.append((now, capture))

    def captures(self, now: float) -> tuple[Capture, ...]:
        return tuple(capture for at, capture in self._captures if now - at <= _REPORTED_FOR)

    def confirm_pictures(self, parameters: Parameters) -> bool:
        """Until its settings are read, they are expected to."""
        return bool(
            self._report_for_themselves
            or not parameters.are_read
            or fitted(parameters)
            or parameters.get("TRIG_MODE")
        )

    def record_with_all(self, wanted: bool) -> None:
        """A PX4 mission reaches only the first camera, so we start and stop the others."""
        channel, others = self._channel, self._components - {COMPONENTS[0]}
        if wanted != self._recording:
            self._recording, self._repeats, self._commanded_at = wanted, _REPEATS, -math.inf
        is_due = self._repeats and channel.now - self._commanded_at >= _REPEAT_AFTER
        if is_due and self._readings.is_fresh("HEARTBEAT", channel.now):
            self._repeats, self._commanded_at = self._repeats - 1, channel.now
            command = mav.MAV_CMD_VIDEO_START_CAPTURE if wanted else mav.MAV_CMD_VIDEO_STOP_CAPTURE
            channel.outbox += [
                mav.MAVLink_command_long_message(channel.system, camera, command, 0, *[0] * 7)
                for camera in sorted(others if self._readings.flavour is PX4 else ())
            ]

    @property
    def heard(self) -> int:
        """How many speak MAVLink themselves."""
        return len(self._components)

    def check(self, parameters: Parameters, needs: Needs) -> Finding:
        if parameters.flavour is not PX4:
            return _ardupilot_cameras(parameters, needs)
        if not needs.takes_pictures:
            if COMPONENTS[0] in self._components:
                return PASSED, "is heard on MAVLink"
            return UNKNOWN, "is not heard on MAVLink, and PX4 can start no other's recording"
        quoted = parameters.quoted("TRIG_MODE")
        if parameters["TRIG_MODE"] in (1, 4):
            return PASSED, f"is triggered ({quoted})"
        fault = "fires all the time" if parameters["TRIG_MODE"] else "is not triggered"
        return FAILED, f"{fault} ({quoted}); set TRIG_MODE to 4, and reboot"

    def _degrees(self, latitude: int, longitude: int) -> tuple[float, float]:
        """A camera that knows no place of its own is where the vehicle is."""
        if (latitude or longitude) and abs(latitude) <= 90e7 and abs(longitude) <= 180e7:
            return latitude / 1e7, longitude / 1e7
        return self._readings.latitude, self._readings.longitude


def fitted(parameters: Parameters) -> tuple[int, ...]:
    """The numbers of ArduPilot's cameras, from 1."""
    return tuple(n for n, name in enumerate(_TYPE_NAMES, 1) if parameters.get(name))


def gimbal(parameters: Parameters) -> Finding:
    name = "MNT_MODE_IN" if parameters.flavour is PX4 else "MNT1_TYPE"
    quoted, value = parameters.quoted(name), parameters[name]
    if value == (-1 if parameters.flavour is PX4 else 0):
        return UNKNOWN, f"is not set up ({quoted}), so see that the camera is fixed looking down"
    if parameters.flavour is PX4 and value not in _GIMBAL_INPUTS:
        return FAILED, f"does not follow a mission ({quoted}); set MNT_MODE_IN to 4, and reboot"
    if parameters.flavour is not PX4:
        limit, lowest, enough = "MNT1_PITCH_MIN", parameters["MNT1_PITCH_MIN"], -90
    else:
        # Its range, which is centred on the horizon, binds all but a gimbal of the second protocol.
        lowest = -90 if parameters["MNT_MODE_OUT"] == 2 else -parameters["MNT_RANGE_PITCH"] / 2
        limit, enough = "MNT_RANGE_PITCH", 180
    if lowest > _NEARLY_DOWN:
        stops = f"stops {-lowest:g}° below the horizon ({parameters.quoted(limit)})"
        return FAILED, f"{stops}; set {limit} to {enough}, if it can go so far"
    return PASSED, f"follows the mission ({quoted})"


def _ardupilot_cameras(parameters: Parameters, needs: Needs) -> Finding:
    if not (parameters["CAM1_TYPE"] or parameters["CAM2_TYPE"]):
        type_name = "1 for a servo's trigger" if needs.takes_pictures else "4 for a gimbal's own"
        remedy = f"set CAM1_TYPE, such as to {type_name}, unless the camera runs by itself"
        return FAILED, f"is not set up (CAM1_TYPE = 0); {remedy}"
    names = [_TYPE_NAMES[number - 1] for number in fitted(parameters)]
    quoted = parameters.quoted(*names)
    if needs.takes_pictures:
        return PASSED, f"is triggered ({quoted})"
    recording = [name for name in names if parameters[name] in _RECORDING_TYPES]
    if not recording:
        remedy = f"set {names[0]} to 4 or 6, or to 0 if the camera records by itself"
        return BLOCKING, f"cannot be told to record ({quoted}); {remedy}"
    for number in range(1, needs.sensors + 1):
        if (name := f"CAM{number}_TYPE") not in recording:
            remedy = f"set {name} to 4 or 6" if name in _TYPE_NAMES else "it has only two"
            return (
                FAILED,
                f"{number} is for the vehicle's sensor {number}, and cannot record; {remedy}",
            )
    return PASSED, f"records ({quoted})"
