"""The commands that we give an autopilot, and who has authority over it."""

import math
from collections.abc import Callable

from uav_mission_planner.mavlink.channel import Channel, Procedure
from uav_mission_planner.mavlink.codec import Message, mav
from uav_mission_planner.mavlink.flavours import Flavour
from uav_mission_planner.mavlink.items import speed_parameters
from uav_mission_planner.mavlink.layout import Layout
from uav_mission_planner.mavlink.readings import Readings

_JUST_HEARD = 1.5  # s
_ROUNDING = 0.03  # of a battery
_TAKES_EFFECT_WITHIN = 5.0  # s


class Controls:
    def __init__(self, channel: Channel, readings: Readings) -> None:
        self._channel, self._readings = channel, readings
        self._asked_modes: set[int] = set()
        self._asked_to_arm = False
        self._asked_at = -math.inf

    @property
    def flavour(self) -> Flavour:
        assert self._readings.flavour is not None
        return self._readings.flavour

    def asked_for_mode(self, mode: int) -> bool:
        """Whether a change to `mode` is one that we asked for. Each request excuses one change."""
        asked = mode in self._asked_modes
        self._asked_modes.discard(mode)
        return asked

    def asked_for_arming(self) -> bool:
        asked, self._asked_to_arm = self._asked_to_arm, False
        return asked

    def forget_unanswered(self) -> None:
        """After a heartbeat. A change that comes long after our request is someone else's."""
        if self._channel.now - self._asked_at > _TAKES_EFFECT_WITHIN:
            self.forget_requests()

    def forget_requests(self) -> None:
        self._asked_modes.clear()
        self._asked_to_arm = False

    def hold_at_once(self) -> None:
        """One try, for when a procedure is under way that must not be broken off."""
        mode = self.flavour.hold_mode
        if self._may_command(mode=mode):
            self._channel.outbox.append(self._mode_request(mode))

    def set_mode(self, mode: int) -> Procedure[None]:
        yield from self._channel.insist(
            self._mode_request(mode),
            lambda: self._readings.mode == mode,
            f"to change to {self.flavour.mode_name(mode)}",
            lambda: self._may_command(mode=mode),
        )

    def arm(self, require_permission: Callable[[], None]) -> Procedure[None]:
        """Never forced, so the autopilot's checks stand. Each repeat needs the permission anew."""

        def may_send() -> bool:
            require_permission()
            # After a gap, only these can show that it has been handled meanwhile.
            evidence, now = ("SYS_STATUS", "GLOBAL_POSITION_INT"), self._channel.now
            is_current = all(
                self._readings.is_fresh(type_name, now, _JUST_HEARD) for type_name in evidence
            )
            return is_current and self._may_command(arming=True)

        request = self._channel.command(mav.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        yield from self._channel.insist(request, lambda: self._readings.armed, "to arm", may_send)

    def disarm(self) -> Procedure[None]:
        """Never forced, so it will not disarm in the air."""
        request = self._channel.command(mav.MAV_CMD_COMPONENT_ARM_DISARM, 0)
        yield from self._channel.insist(
            request, lambda: not self._readings.armed, "to disarm", self._may_command
        )

    def start_mission(self) -> Procedure[None]:
        mode = self.flavour.mission_mode
        yield from self._channel.insist(
            self._channel.command(mav.MAV_CMD_MISSION_START)
            if self.flavour.needs_start_command
            else self._mode_request(mode),
            lambda: self._readings.mode == mode,
            "to start the mission",
            lambda: self._readings.armed and self._may_command(mode=mode),
        )

    def set_gauge(self, charge: float) -> Procedure[None]:
        batteries, percent = self._readings.batteries, math.floor(100 * charge)
        yield from self._channel.insist(
            self._channel.command(mav.MAV_CMD_BATTERY_RESET, batteries.mask, percent),
            lambda: abs(batteries.gauge - charge) <= _ROUNDING,
            "to reset its gauge",
            lambda: not self._readings.armed and self._may_command(),
        )

    def jump_request(self, index: int) -> Message:
        # The message, because PX4 does not take the command that replaces it.
        return mav.MAVLink_mission_set_current_message(*self._channel.address, index)

    def go_to_start(self, layout: Layout) -> Procedure[None]:
        # A report from before the upload says nothing about this mission.
        self._readings.item = None
        yield from self._channel.insist(
            self.jump_request(layout.first),
            lambda: layout.waypoint_at(self._item()) == layout.owners[0],
            "to go to the first item",
        )

    def set_speed(self, speed: float) -> Procedure[None]:
        request = self._channel.command(mav.MAV_CMD_DO_CHANGE_SPEED, *speed_parameters(speed))
        yield from self._channel.acknowledged(request, "to set the speed")

    def _item(self) -> int:
        return -1 if self._readings.item is None else self._readings.item

    def _mode_request(self, mode: int) -> Message:
        custom = mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
        parameters = self.flavour.mode_parameters(mode)
        return self._channel.command(mav.MAV_CMD_DO_SET_MODE, custom, *parameters)

    def _may_command(self, *, mode: int | None = None, arming: bool = False) -> bool:
        """Only just after a heartbeat: since an older one, a pilot or a failsafe may have acted.

        Notes what is about to be asked for.
        """
        if not self._readings.is_fresh("HEARTBEAT", self._channel.now, within=_JUST_HEARD):
            return False
        self._asked_at = self._channel.now
        self._asked_to_arm |= arming
        if mode is not None and mode != self._readings.mode:
            self._asked_modes.add(mode)
        return True
