"""A simulated PX4 or ArduCopter: MAVLink bytes in, MAVLink bytes out."""

import math
from collections.abc import Callable

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.mavlink.codec import Decoder, Encoder, Message, mav
from uav_mission_planner.model.mission import XY, Point
from uav_mission_planner.simulation import failsafes, streams
from uav_mission_planner.simulation.airframe import Airframe
from uav_mission_planner.simulation.camera import Camera
from uav_mission_planner.simulation.geofence import StoredGeofence
from uav_mission_planner.simulation.habits import Habits
from uav_mission_planner.simulation.mission_store import MissionStore
from uav_mission_planner.simulation.navigator import Navigator

_PHYSICS_STEP = 0.1  # s
_IDLE_DISARM = 10.0  # s
_OFF_FOR = 4.0  # s, in a power cycle
_NEAR_HOME = 5.0  # m
_FAILSAFES_EVERY = 0.5  # s
_HEARTBEAT_PERIOD, _CAMERA_HEARTBEAT = 1.0, 10.0  # s
_PX4_UNASKED = {
    mav.MAVLINK_MSG_ID_ATTITUDE: 0.1,
    mav.MAVLINK_MSG_ID_VIBRATION: 0.1,
    mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: 0.2,
    mav.MAVLINK_MSG_ID_GPS_RAW_INT: 0.2,
    mav.MAVLINK_MSG_ID_SYS_STATUS: 1.0,
    mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: 1.0,
    mav.MAVLINK_MSG_ID_MISSION_CURRENT: 1.0,
}


class Autopilot(streams.AutopilotState):
    def __init__(
        self,
        system: int,
        habits: Habits,
        airframe: Airframe,
        frame: Frame,
        ground: Callable[[XY], float],
        *,
        airborne: bool = False,
    ) -> None:
        self.system, self.habits, self.airframe, self.frame = system, habits, airframe, frame
        self.parameters = dict(habits.parameters)
        self.camera = Camera(self.parameters, px4=habits.is_px4)
        self.navigator = Navigator(airframe, self.camera, habits, frame, ground)
        self.store = MissionStore(habits, self._send, self._mission_changed)
        self.outbox: list[bytes] = []
        self.now = 0.0
        self.corners: list[XY] = []
        """Where it went on to another item, in the last `advance`."""
        self.second_battery: float | None = None
        self.pilots_radio_is_heard = self.has_sky_view = self.is_sound = True
        """Without the last, its own checks fail."""
        self.encoder = Encoder(system, mav.MAV_COMP_ID_AUTOPILOT1)
        self._camera_encoder = Encoder(system, mav.MAV_COMP_ID_CAMERA)
        self._decoder = Decoder(datagrams=True)
        self._power_up()
        if airborne:
            self.armed, self.mode, self.uptime = True, "hold", habits.ready_after
            self.navigator.landed_state = mav.MAV_LANDED_STATE_IN_AIR

    def _power_up(self) -> None:
        self.uptime, self.armed, self.mode = 0.0, False, self.habits.boot_mode
        self._started = self._is_home_locked = self._has_coasted = False
        self._disarm_at = self._ground_heard_at = math.inf
        self._geofence = StoredGeofence(self.frame)
        self._failsafes_used: set[str] = set()
        self._failsafes_due_at = 0.0
        self._intervals = {mav.MAVLINK_MSG_ID_HEARTBEAT: _HEARTBEAT_PERIOD}
        self._intervals |= _PX4_UNASKED if self.habits.streams_unasked else {}
        self._sent_at = dict.fromkeys(streams.BY_ID, -math.inf)
        self._camera_heard_at = -math.inf
        self._announced: dict[int, object] = {}

    def reboot(self) -> None:
        """A power cycle. The mission and the parameters stay."""
        self._power_up()
        self.uptime = -_OFF_FOR
        self.store.power_up()
        self.camera.power_up()
        self.navigator.home, self.airframe.consumed = self.airframe.place, 0.0
        if not self.habits.is_px4:
            self.set_gauge(1.0)  # it counts current from boot

    def change_battery(self, charge: float = 1.0) -> None:
        """With the power on, which ArduPilot's gauge does not notice."""
        reading, self.airframe.charge = self.airframe.gauge, charge
        self.set_gauge(charge if self.habits.is_px4 else reading)

    def set_gauge(self, reading: float) -> None:
        self.airframe.gauge_error = reading - self.airframe.charge

    def set_home(self, place: Point) -> None:
        """As from a ground station, after which arming no longer moves it."""
        self.navigator.home, self._is_home_locked = place, True

    @property
    def still_for(self) -> float:
        """How long nothing will happen on board, unless it is told something."""
        return self._undisturbed_for(self.navigator.still_for)

    @property
    def steady_for(self) -> float:
        """The same, where a straight cruise or descent counts as nothing."""
        return self._undisturbed_for(self.navigator.steady_for)

    def _undisturbed_for(self, in_its_mission: float) -> float:
        if self.store.receiving or not self.ready:
            return 0.0
        if not self.armed:
            return math.inf
        return in_its_mission if self.mode == "mission" else 0.0

    def receive(self, data: bytes) -> None:
        for message in self._decoder.decode(data) if self.uptime >= 0 else ():
            type_name = message.get_type()
            if type_name == "HEARTBEAT" and self._counts_as_link(message):
                self._ground_heard_at = self.now
            if getattr(message, "target_system", None) != self.system:
                continue
            if getattr(message, "target_component", 0) > mav.MAV_COMP_ID_AUTOPILOT1:
                continue
            if type_name == "COMMAND_LONG":
                result = self._command(message)
                self._send(mav.MAVLink_command_ack_message(message.command, result))
            elif type_name == "PARAM_REQUEST_READ" and message.param_id in self.parameters:
                self._send(streams.parameter(self, message.param_id))
            elif type_name == "MISSION_SET_CURRENT":
                self._jump(message.seq)
            elif type_name.startswith("MISSION_"):
                self.store.handle(message, self.now)
            self._report(only_changes=True)

    def advance(self, dt: float, *, frozen: bool = False, coasts: bool = False) -> None:
        """While `frozen`, it talks but neither moves nor drains.

        While it `coasts`, the messages that only repeat themselves are left out, both ways.
        """
        end = self.now + dt
        if (coasts or self._has_coasted) and math.isfinite(self._ground_heard_at):
            self._ground_heard_at = max(self._ground_heard_at, end - _HEARTBEAT_PERIOD)
        self._has_coasted = coasts
        self.uptime += dt
        self.corners = []
        self.airframe.pass_time(dt, armed=self.armed and not frozen)
        while self.armed and not frozen and self.now < end - 1e-9:
            step = min(end - self.now, max(_PHYSICS_STEP, self.steady_for))
            index = self.navigator.index
            self._fly(step)
            if self.navigator.index != index:
                self.corners.append(self.airframe.place.xy)
            self.now += step
        self.now = end
        if self.uptime >= 0 and not coasts:
            self.store.tick(end)
            self._report()

    def change_mode(self, mode: str) -> None:
        if mode != self.mode:
            self.mode = mode
            self.navigator.interrupt(self.now)

    def arm(self) -> None:
        self.armed, self._disarm_at = True, self.now + _IDLE_DISARM
        self._started, self._failsafes_used = not self.habits.has_home_item, set()
        if not self._is_home_locked:
            self.navigator.home = self.airframe.place

    def _fly(self, dt: float) -> None:
        navigator, was_flying = self.navigator, self.navigator.flying
        if self.now >= self._failsafes_due_at:
            self._failsafes_due_at = self.now + _FAILSAFES_EVERY
            self._watch_failsafes()
        if self.airframe.charge <= 0 or self.mode == "land":
            navigator.land_at(None, dt)
        elif self.mode == "return":
            self._return(dt)
        elif self.mode == "mission" and (self._started or was_flying):
            navigator.follow_mission(self.now, dt)
        else:
            self.airframe.brake(dt)
        self.airframe.consume(dt, flying=navigator.flying)
        if navigator.flying:
            self._disarm_at = math.inf
        elif was_flying:
            self._started = False
            self._disarm_at = self.now + (0 if self.airframe.ideal else self.habits.disarm_after)
        if self.now >= self._disarm_at:
            self._disarm()

    def _return(self, dt: float) -> None:
        """To home, or to a rally point that is nearer."""
        here, home = self.airframe.place.xy, self.navigator.home
        goals: list[tuple[XY, float | None]] = [(home.xy, None)]
        for point in self.store.lists[mav.MAV_MISSION_TYPE_RALLY]:
            goals.append((self.frame.to_local(point.x / 1e7, point.y / 1e7), point.z))
        place, rally = min(goals, key=lambda goal: math.dist(goal[0], here))
        height = failsafes.return_height(self.habits.is_px4, self.parameters, home.alt, rally)
        self.navigator.land_at(
            place, dt, height if math.dist(place, here) > _NEAR_HOME else -math.inf
        )

    def _watch_failsafes(self) -> None:
        """Each acts once a flight, so that whoever takes it back keeps it."""
        body = self.airframe
        if body.ideal or not self.navigator.flying:
            return
        condition = failsafes.Condition(
            body.place,
            self.navigator.home,
            body.gauge,
            body.voltage,
            self.mode == "mission",
            self.pilots_radio_is_heard,
            max(0.0, self.now - self._ground_heard_at),
            self._geofence.is_breached(self.store.lists[mav.MAV_MISSION_TYPE_FENCE], body.place.xy),
        )
        for name, mode in failsafes.acting(self.habits.is_px4, self.parameters, condition):
            if name not in self._failsafes_used:
                self._failsafes_used.add(name)
                self.change_mode(mode)

    def _counts_as_link(self, heartbeat: Message) -> bool:
        values = self.parameters
        watched = values.get("SYSID_MYGCS", values.get("MAV_GCS_SYSID"))
        return self.habits.is_px4 or bool(heartbeat.get_srcSystem() == watched)

    def _disarm(self) -> None:
        self.armed, self.airframe.power = False, 0.0
        self.navigator.interrupt(self.now)
        if self.habits.has_home_item:
            self.navigator.jump(1)
        elif self.mode == "return":
            self.mode = "mission"

    def _command(self, message: Message) -> int:
        px4 = not self.habits.has_home_item
        accepted, failed = int(mav.MAV_RESULT_ACCEPTED), int(mav.MAV_RESULT_FAILED)
        if not all(map(math.isfinite, (message.param1, message.param2, message.param3))):
            return failed
        match message.command:
            case mav.MAV_CMD_SET_MESSAGE_INTERVAL:
                stream = int(message.param1)
                if stream not in streams.BY_ID or (
                    px4 and stream == mav.MAVLINK_MSG_ID_MISSION_CURRENT
                ):
                    return failed
                self._intervals[stream] = message.param2 / 1e6 if message.param2 > 0 else math.inf
            case mav.MAV_CMD_DO_SET_MODE:
                main, sub = int(message.param2), int(message.param3)
                wanted = main << 16 | sub << 24 if px4 else main
                names = [name for name, mode in self.habits.modes.items() if mode == wanted]
                if not names:
                    return failed
                self.change_mode(names[0])
            case mav.MAV_CMD_COMPONENT_ARM_DISARM:
                return accepted if self._set_armed(bool(message.param1)) else failed
            case mav.MAV_CMD_MISSION_START:
                if px4:
                    self.navigator.jump(0)
                    if not self._set_armed(True):
                        return failed
                self.change_mode("mission")
                self._started = True
            case mav.MAV_CMD_BATTERY_RESET if not px4:
                self.set_gauge(message.param2 / 100)
                if self.second_battery is not None and int(message.param1) & 2:
                    self.second_battery = message.param2 / 100
            case mav.MAV_CMD_DO_CHANGE_SPEED if message.param2 > 0:
                self.airframe.cruise_speed = message.param2
            case mav.MAV_CMD_DO_SET_MISSION_CURRENT if not px4:
                self._jump(int(message.param1))
            case _:
                return int(mav.MAV_RESULT_UNSUPPORTED)
        return accepted

    def _set_armed(self, armed: bool) -> bool:
        if armed == self.armed:
            return True
        if not armed:
            if not self.navigator.flying:
                self._disarm()
        elif not self.can_navigate:
            self._complain("Arm: Need Position Estimate")
        elif not self.is_sound:
            self._complain("Arm: Compass not healthy")
        elif self.habits.has_home_item and self.mode == "mission":
            self._complain("Arm: AUTO mode not armable")
        else:
            self.arm()
        return armed == self.armed

    def _jump(self, index: int) -> None:
        if self.store.busy:
            self._complain("WPM: IGN WP CURR CMD: Busy")
        elif 0 <= index < len(self.store.items):
            self.navigator.jump(max(index, int(self.habits.has_home_item)))
            if not self.habits.is_px4:
                self.navigator.begin_anew()
            self._send(streams.current_item(self))

    def _mission_changed(self, flagged: int | None) -> None:
        self.navigator.load(self.store.items)
        is_flown = self.mode == "mission" and self.navigator.flying
        if is_flown and not self.habits.is_px4:
            self._complain("Auto mission changed, restarted command")
        if flagged is not None:
            self.navigator.jump(flagged)

    def _report(self, *, only_changes: bool = False) -> None:
        states = {
            mav.MAVLINK_MSG_ID_HEARTBEAT: (self.armed, self.mode),
            mav.MAVLINK_MSG_ID_MISSION_CURRENT: self.navigator.index,
            mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: self.navigator.landed_state,
        }
        for stream, build in streams.BY_ID.items():
            if stream not in self._intervals:
                continue
            due = self.now - self._sent_at[stream] >= self._intervals[stream] - 1e-6
            if states.get(stream) != self._announced.get(stream) or (due and not only_changes):
                self._sent_at[stream] = self.now
                # PX4 gives no position until it has one.
                is_held_back = (
                    build is streams.position and self.habits.is_px4 and not self.can_navigate
                )
                if not is_held_back and (message := build(self)):
                    self._send(message)
                    if build is streams.battery and (second := streams.second_battery(self)):
                        self._send(second)
        self._announced = dict(states)
        self._report_camera()
        repeats = 1 if self.habits.has_home_item else 3
        for index in self.navigator.reached * repeats:
            self._send(mav.MAVLink_mission_item_reached_message(index))
        self.navigator.reached.clear()

    def _report_camera(self) -> None:
        while self.camera.unreported:
            self._send(streams.picture(self, self.camera.unreported.pop(0)))
        is_due = self.now - self._camera_heard_at >= _CAMERA_HEARTBEAT
        if is_due and self.habits.is_px4 and self.camera.is_set_up:
            self._camera_heard_at = self.now
            beat = mav.MAVLink_heartbeat_message(
                mav.MAV_TYPE_CAMERA, mav.MAV_AUTOPILOT_INVALID, 0, 0, 0, 3
            )
            self.outbox.append(self._camera_encoder.encode(beat))

    def _complain(self, text: str) -> None:
        self._send(mav.MAVLink_statustext_message(mav.MAV_SEVERITY_CRITICAL, text.encode()))

    def _send(self, message: Message) -> None:
        self.outbox.append(self.encoder.encode(message))
