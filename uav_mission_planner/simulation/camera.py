"""A simulated camera on a gimbal."""

from collections.abc import Mapping
from typing import NamedTuple

from uav_mission_planner.model.mission import XY, Point


class Shot(NamedTuple):
    """A picture (`camera` 0), or a recording."""

    start: float
    end: float
    place: Point
    camera: int = 0
    aim: XY | None = None
    image_index: int | None = None


class Camera:
    """One that the autopilot has not been set up for is fixed looking down, and fires by itself."""

    def __init__(self, parameters: Mapping[str, float], *, px4: bool) -> None:
        self.shots: list[Shot] = []
        """All that is of use: no picture of the horizon is among them."""
        self.unreported: list[Shot] = []
        self.last_picture: Shot | None = None
        self.misfires = 0
        """How many of the next triggers give no picture."""
        self.started: list[int] = []
        """The streams that are recording."""
        self.aim: XY | None = None
        self.pitch = 0.0
        self.mission_has_gimbal = not px4
        self._parameters, self._px4 = parameters, px4
        self._taken = 0
        self._recording: Shot | None = None

    @property
    def is_set_up(self) -> bool:
        return self._parameters["TRIG_MODE" if self._px4 else "CAM1_TYPE"] > 0

    def power_up(self) -> None:
        self._taken, self.last_picture = 0, None
        self.release_gimbal()

    def release_gimbal(self) -> None:
        self.pitch, self.mission_has_gimbal = 0.0, not self._px4

    def take_picture(self, now: float, place: Point) -> None:
        if self.misfires:
            self.misfires -= 1
            return
        self._taken += 1
        shot = Shot(
            now, now, place, image_index=self._taken - self._px4 if self.is_set_up else None
        )
        values = self._parameters
        has_gimbal = values["MNT_MODE_IN"] >= 0 if self._px4 else values["MNT1_TYPE"] > 0
        reach = values["MNT_RANGE_PITCH"] / 2 if self._px4 and values["MNT_MODE_OUT"] != 2 else 90
        if not has_gimbal or max(self.pitch, -reach) == -90:
            self.shots.append(shot)
        if self.is_set_up:
            self.unreported.append(shot)
            self.last_picture = shot

    def start_recording(self, now: float, place: Point, stream: int) -> None:
        self.started += [] if stream in self.started else [stream]
        self._recording = self._recording or Shot(now, now, place, stream, self.aim)

    def stop_recording(self, now: float) -> None:
        if self._recording:
            self.shots.append(self._recording._replace(end=now))
        self._recording, self.started = None, []
