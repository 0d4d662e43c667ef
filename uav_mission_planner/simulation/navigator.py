"""Flies a simulated airframe through mission items."""

import math
from collections.abc import Callable

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.mavlink.codec import mav
from uav_mission_planner.mavlink.items import Item
from uav_mission_planner.model.mission import XY, Point
from uav_mission_planner.simulation.airframe import Airframe
from uav_mission_planner.simulation.camera import Camera
from uav_mission_planner.simulation.habits import Habits

_IDEAL_SPOOL_UP = 0.6  # s; long enough for telemetry to show the take-off
_SLOPING = 0.5  # m/s, both along and up or down
_SAME_PLACE = 0.5  # m


class Navigator:
    def __init__(
        self,
        airframe: Airframe,
        camera: Camera,
        habits: Habits,
        frame: Frame,
        ground: Callable[[XY], float],
    ) -> None:
        self._camera = camera
        self._airframe, self._habits, self._frame, self._ground = airframe, habits, frame, ground
        self.items: list[Item] = []
        self.index = int(habits.has_home_item)
        self.home = airframe.place._replace(alt=ground(airframe.place.xy))
        self.landed_state = mav.MAV_LANDED_STATE_ON_GROUND
        self.reached: list[int] = []
        self._flown: Item | None = None
        self._goal = airframe.place
        self._then: Point | None = None
        self._hold_left: float | None = None
        self._spooled = self._settles_for = 0.0
        self._brakes = False

    @property
    def flying(self) -> bool:
        return bool(self.landed_state != mav.MAV_LANDED_STATE_ON_GROUND)

    @property
    def is_landing(self) -> bool:
        return bool(self.landed_state == mav.MAV_LANDED_STATE_LANDING)

    @property
    def landing_place(self) -> XY | None:
        """Where it is coming down, or would at the next landing of its mission."""
        if self.is_landing:
            return self._airframe.place.xy
        landings = (
            each for each in self.items[self.index :] if each.command == mav.MAV_CMD_NAV_LAND
        )
        return next((self._place_of(each).xy for each in landings), None)

    @property
    def still_for(self) -> float:
        """How long it will hang where it is, if it is left in its mission."""
        return (self._hold_left or 0.0) if self._airframe.at_rest else 0.0

    @property
    def steady_for(self) -> float:
        """The same, or how long it will cruise on as it does."""
        return (self.still_for or self._airframe.cruises_for) if self._flown else 0.0

    def jump(self, index: int) -> None:
        self.index, self._flown = index, None

    def begin_anew(self) -> None:
        """As ArduCopter does at a jump: on a slope it levels off, and so leaves its leg."""
        body = self._airframe
        self._brakes = min(abs(body.vz), math.hypot(body.vx, body.vy)) > _SLOPING and not body.ideal

    def load(self, items: list[Item]) -> None:
        """The index stays. ArduPilot begins a hold anew even if its item is unchanged."""
        self.items = items
        restarts = self._habits.has_home_item and self._hold_left is not None
        if restarts or self.index >= len(items) or items[self.index] != self._flown:
            self._flown = None

    def follow_mission(self, now: float, dt: float) -> None:
        self._brakes &= (
            math.hypot(self._airframe.vx, self._airframe.vy) > self._airframe.cruise_speed / 2
        )
        if self._brakes or (self._flown is None and not self._begin_next(now)):
            self._airframe.brake(dt)
            return
        assert self._flown is not None
        command = self._flown.command
        if command == mav.MAV_CMD_NAV_TAKEOFF:
            done = self._take_off(dt)
        elif command == mav.MAV_CMD_NAV_WAYPOINT:
            done = self.flying and self._visit(dt)
        else:
            home = command == mav.MAV_CMD_NAV_RETURN_TO_LAUNCH
            self.land_at(self.home.xy if home else self._goal.xy, dt)
            done = False
        if done:
            if command == mav.MAV_CMD_NAV_WAYPOINT:
                self.reached.append(self.index)
            self.jump(self.index + 1)
            self._begin_next(now + dt)

    def land_at(self, place: XY | None, dt: float, at_least: float = -math.inf) -> None:
        """It climbs to the height `at_least` before it sets off."""
        frame = self._airframe
        if not self.flying:
            return
        if place and not self.is_landing:
            if frame.z < at_least - _SAME_PLACE:
                frame.steer(Point(frame.x, frame.y, at_least), None, dt)
                return
            if not frame.steer(Point(*place, frame.z), None, dt):
                return
        down = frame.descend(self._ground(frame.place.xy), self.home.alt, dt)
        self.landed_state = mav.MAV_LANDED_STATE_ON_GROUND if down else mav.MAV_LANDED_STATE_LANDING

    def interrupt(self, now: float) -> None:
        """It has left its mission: whatever it was at begins anew when it comes back."""
        self._flown = self._hold_left = None
        self._spooled = 0.0
        if self.flying:
            self.landed_state = mav.MAV_LANDED_STATE_IN_AIR
        self.stop_recording(now)
        if self._habits.is_px4:
            self._camera.release_gimbal()

    def stop_recording(self, now: float) -> None:
        self._camera.stop_recording(now)
        self._airframe.camera = 0

    def _begin_next(self, now: float) -> bool:
        self._hold_left = None
        while self.index < len(self.items) and not _moves(self.items[self.index]):
            self._do(self.items[self.index], now)
            self.index += 1
        if self.index >= len(self.items):
            return False
        self._flown = self.items[self.index]
        self._goal, self._then = self._place_of(self._flown), None
        if self.landed_state == mav.MAV_LANDED_STATE_LANDING:
            self.landed_state = mav.MAV_LANDED_STATE_IN_AIR
        following = next(filter(_moves, self.items[self.index + 1 :]), None)
        if following and not self._flown.parameters[0]:
            then = self._place_of(following)
            self._then = then if math.dist(then.xy, self._goal.xy) > _SAME_PLACE else None
        stops = self._then is None and math.dist(self._airframe.place, self._goal) > _SAME_PLACE
        self._settles_for = self._habits.settle_time if stops and not self._airframe.ideal else 0.0
        return True

    def _take_off(self, dt: float) -> bool:
        frame = self._airframe
        if self.landed_state != mav.MAV_LANDED_STATE_IN_AIR:
            self.landed_state = mav.MAV_LANDED_STATE_TAKEOFF
            self._spooled += dt
            if self._spooled < (_IDEAL_SPOOL_UP if frame.ideal else self._habits.spool_up):
                return False
        if frame.ideal:
            frame.z = self._goal.alt
        if not frame.steer(Point(frame.x, frame.y, self._goal.alt), None, dt):
            return False
        self.landed_state, self._spooled = mav.MAV_LANDED_STATE_IN_AIR, 0.0
        return True

    def _visit(self, dt: float) -> bool:
        assert self._flown is not None
        if self._hold_left is None:
            if not self._airframe.steer(self._goal, self._then, dt):
                return False
            self._hold_left = self._flown.parameters[0] + self._settles_for
        else:
            self._airframe.brake(dt)
            self._hold_left -= dt
        return self._hold_left <= 1e-6

    def _do(self, item: Item, now: float) -> None:
        place, camera = self._airframe.place, self._camera
        if item.command == mav.MAV_CMD_DO_CHANGE_SPEED and item.parameters[1] > 0:
            self._airframe.cruise_speed = item.parameters[1]
            self.reached.append(self.index)
        elif item.command == mav.MAV_CMD_IMAGE_START_CAPTURE:
            camera.take_picture(now, place)
        elif item.command == mav.MAV_CMD_VIDEO_START_CAPTURE:
            camera.start_recording(now, place, int(item.parameters[0]))
            self._airframe.camera = camera.started[0]
        elif item.command == mav.MAV_CMD_VIDEO_STOP_CAPTURE:
            self.stop_recording(now)
        elif item.command in (mav.MAV_CMD_DO_SET_ROI, mav.MAV_CMD_DO_SET_ROI_LOCATION):
            camera.aim = self._place_of(item).xy if item.x or item.y else None
        elif item.command == mav.MAV_CMD_DO_SET_ROI_NONE:
            camera.aim = None
        elif item.command == mav.MAV_CMD_DO_GIMBAL_MANAGER_CONFIGURE:
            camera.mission_has_gimbal = True
        elif item.command == mav.MAV_CMD_DO_GIMBAL_MANAGER_PITCHYAW and camera.mission_has_gimbal:
            camera.pitch = item.parameters[0]
        elif item.command == mav.MAV_CMD_DO_SET_HOME:
            self.home = place

    def _place_of(self, item: Item) -> Point:
        here = self._airframe.place.xy
        xy = self._frame.to_local(item.x / 1e7, item.y / 1e7) if item.x or item.y else here
        return Point(*xy, self.home.alt + item.z)


def _moves(item: Item) -> bool:
    return bool(item.command <= mav.MAV_CMD_NAV_LAST)
