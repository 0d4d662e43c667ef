"""A simulated PX4 or ArduCopter: MAVLink bytes in, MAVLink bytes out."""

import math
from collections.abc import Callable

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.mavlink.codec import Decoder, Encoder, Message, mav
from uav_mission_planner.model.mission import XY
from uav_mission_planner.simulation import streams
from uav_mission_planner.simulation.airframe import Airframe
from uav_mission_planner.simulation.habits import Habits
from uav_mission_planner.simulation.mission_store import MissionStore
from uav_mission_planner.simulation.navigator import Navigator

_PHYSICS_STEP = 0.1  # s
_IDLE_DISARM = 10.0  # s


class Autopilot:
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
        self.navigator = Navigator(airframe, habits, frame, ground)
        self.store = MissionStore(habits, self._send, self._mission_changed)
        self.parameters = dict(habits.parameters)
        self.outbox: list[bytes] = []
        self.now = self.uptime = 0.0
        self.armed = airborne
        self.mode = "hold" if airborne else habits.boot_mode
        self._started = False
        self._disarm_at = math.inf
        self._failsafes_used = 0
        self.corners: list[XY] = []
        """Where it went on to another item, in the last `advance`."""
        self._encoder = Encoder(system, mav.MAV_COMP_ID_AUTOPILOT1)
        self._decoder = Decoder(datagrams=True)
        self._intervals = {mav.MAVLINK_MSG_ID_HEARTBEAT: 1.0}
        if habits.streams_unasked:
            self._intervals = dict.fromkeys(streams.BY_ID, 1.0)
            self._intervals[mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT] = 0.2
            del self._intervals[mav.MAVLINK_MSG_ID_EKF_STATUS_REPORT]
        self._sent_at = dict.fromkeys(streams.BY_ID, -math.inf)
        self._announced: dict[int, object] = {}
        if airborne:
            self.uptime = habits.ready_after
            self.navigator.landed_state = mav.MAV_LANDED_STATE_IN_AIR

    @property
    def ready(self) -> bool:
        return self.uptime >= self.habits.ready_after

    @property
    def has_fix(self) -> bool:
        return self.uptime >= self.habits.ready_after / 2

    @property
    def checks_pass(self) -> bool:
        """ArduPilot checks only what its present mode needs."""
        return self.ready or (self.has_fix and self.mode == "manual" and self.habits.has_home_item)

    @property
    def still_for(self) -> float:
        """How long nothing will happen on board, unless it is told something."""
        if self.store.receiving or not self.ready:
            return 0.0
        if not self.armed:
            return math.inf
        return self.navigator.still_for if self.mode == "mission" else 0.0

    def receive(self, data: bytes) -> None:
        for message in self._decoder.decode(data):
            if getattr(message, "target_system", None) != self.system:
                continue
            kind = message.get_type()
            if kind == "COMMAND_LONG":
                result = self._command(message)
                self._send(mav.MAVLink_command_ack_message(message.command, result))
            elif kind == "PARAM_REQUEST_READ" and message.param_id in self.parameters:
                self._send(streams.parameter(self, message.param_id))
            elif kind == "MISSION_SET_CURRENT":
                self._jump(message.seq)
            elif kind.startswith("MISSION_"):
                self.store.handle(message, self.now)
            self._report(only_changes=True)

    def advance(self, dt: float, *, frozen: bool = False) -> None:
        """While `frozen`, it talks but neither moves nor drains."""
        end = self.now + dt
        self.uptime += dt
        self.corners = []
        while self.armed and not frozen and self.now < end - 1e-9:
            step = min(end - self.now, max(_PHYSICS_STEP, self.still_for))
            index = self.navigator.index
            self._fly(step)
            if self.navigator.index != index:
                self.corners.append(self.airframe.place.xy)
            self.now += step
        self.now = end
        self.store.tick(end)
        self._report()

    def change_mode(self, mode: str) -> None:
        if mode != self.mode:
            self.mode = mode
            self.navigator.interrupt(self.now)

    def arm(self) -> None:
        self.armed, self._disarm_at = True, self.now + _IDLE_DISARM
        self._started, self._failsafes_used = not self.habits.has_home_item, 0
        self.navigator.home = self.airframe.place

    def _fly(self, dt: float) -> None:
        navigator, was_flying = self.navigator, self.navigator.flying
        self._watch_battery()
        if self.airframe.charge <= 0 or self.mode == "land":
            navigator.land_at(None, dt)
        elif self.mode == "return":
            navigator.land_at(self._return_place(), dt)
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

    def _return_place(self) -> XY:
        """Home, or a rally point that is nearer."""
        points = self.store.lists[mav.MAV_MISSION_TYPE_RALLY]
        places = [
            self.navigator.home.xy,
            *(self.frame.to_local(p.x / 1e7, p.y / 1e7) for p in points),
        ]
        return min(places, key=lambda place: math.dist(place, self.airframe.place.xy))

    def _watch_battery(self) -> None:
        if self.habits.low_battery and self.navigator.flying and not self.airframe.ideal:
            passed = sum(self.airframe.charge <= level for level in self.habits.low_battery)
            if passed > self._failsafes_used:
                self._failsafes_used = passed
                self.change_mode(("return", "land")[passed - 1])

    def _disarm(self) -> None:
        self.armed = False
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
                self.change_mode("mission")
                self._started = True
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
        elif not self.ready:
            self._complain("Arm: Need Position Estimate")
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
            self._send(streams.current_item(self))

    def _mission_changed(self, flagged: int | None) -> None:
        self.navigator.load(self.store.items)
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
                self._send(build(self))
        self._announced = dict(states)
        repeats = 1 if self.habits.has_home_item else 3
        for index in self.navigator.reached * repeats:
            self._send(mav.MAVLink_mission_item_reached_message(index))
        self.navigator.reached.clear()

    def _complain(self, text: str) -> None:
        self._send(mav.MAVLink_statustext_message(mav.MAV_SEVERITY_CRITICAL, text.encode()))

    def _send(self, message: Message) -> None:
        self.outbox.append(self._encoder.encode(message))
