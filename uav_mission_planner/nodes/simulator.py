"""The simulator node: autopilots on UDP, a crew, scripted events, and the clock.

`speed` is an upper limit. The clock waits for the planner to keep up, and runs no faster than real
time while a plan is made or uploaded, so a slow computer makes a run longer but no different.
"""

import contextlib
import math
import select
import time
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rosgraph_msgs.msg import Clock

import uav_mission_planner.msg as msg
from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.events_file import read_events
from uav_mission_planner.formats.output import check_writable, write_text
from uav_mission_planner.formats.report_file import report_to_json
from uav_mission_planner.mavlink.links import open_link
from uav_mission_planner.model.events import Fault, Update
from uav_mission_planner.model.operator import Level, Notice
from uav_mission_planner.nodes import base, conversions, topics
from uav_mission_planner.nodes.operator_client import OperatorClient
from uav_mission_planner.simulation.conditions import Conditions
from uav_mission_planner.simulation.traffic import RECEIVER
from uav_mission_planner.simulation.world import World

_POLL = 0.005  # s
_REPLY_WAIT = 0.003  # s
_LONGEST_BURST = 0.05  # s
_TICKS_AHEAD = 3
_CATCH_UP = 0.1  # s of wall time that a late clock may make up
_LONGEST_PAUSE = 0.2  # s of wall time between two steps, so that watchers see the clock run
_GOES_ON_AFTER = 1.0  # s of wall time without word from the planner, and then in real time
_PATIENCE = 120.0  # s of that
_PATIENCE_AT_FIRST = 900.0  # s; a new installation compiles its kernels before it says anything


class SimulatorNode(base.MissionNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("simulator", **options)
        self._speed, port = self.settings["speed"], self.settings["simulator_port"]
        if not (0 < self._speed < math.inf and port):
            raise InputError.about("simulator", "`speed` and `simulator_port` must be above 0")
        events, report = (
            self.settings[key] and Path(self.settings[key]) for key in ("events", "report")
        )
        if report:
            check_writable(report, Path(self.settings["mission"]), events or None)
        script = read_events(events, self.mission) if events else []
        self._world = World(
            self.mission,
            script,
            self.settings["seed"],
            Conditions(tick=1 / self.settings["telemetry_rate"]),
        )
        self._radios = {
            name: open_link(f"udpout:127.0.0.1:{port}")
            for name in (*self._world.autopilots, RECEIVER)
        }
        self._operator = OperatorClient(self)
        self._planner_time = -math.inf
        self._planner_busy = False
        self._stride_ends = 0.0
        self._stepped_at = self._led_at = time.monotonic()
        self._answered_at = time.monotonic()
        self._unsent: list[Update] = []
        self._own_updates: list[Any] = []

        self._clock_publisher = self.create_publisher(Clock, "/clock", 10)
        self._target_updates = self.publisher(topics.TARGET_UPDATES)
        self._mission_updates = self.publisher(topics.MISSION_UPDATES)
        self.listen(topics.STATUS, self._on_status)
        self.listen(topics.NOTICES, self._on_notice)
        self.listen(topics.TARGET_UPDATES, self._on_update)
        self.listen(topics.MISSION_UPDATES, self._on_update)
        self.add_on_set_parameters_callback(self._on_parameters)
        self.every(_POLL, self._poll)
        self.every(0.2, self._publish_clock)

    def survive(self, error: Exception) -> None:
        """Ground truth that has missed a step is worth nothing."""
        raise error

    def close(self) -> None:
        for radio in self._radios.values():
            radio.close()
        if self.settings["report"]:
            write_text(Path(self.settings["report"]), report_to_json(self._world.report()))

    def _on_parameters(self, parameters: list[Any]) -> SetParametersResult:
        if not all(each.name == "speed" and 0 < each.value < math.inf for each in parameters):
            return SetParametersResult(reason="only `speed` can be changed, to a number above 0")
        for each in parameters:
            self._speed, self._answered_at = each.value, time.monotonic()
        return SetParametersResult(successful=True)

    def _on_status(self, message: Any) -> None:
        status, stamp = (
            conversions.fleet_status_from(message),
            conversions.from_stamp(message.telemetry_stamp),
        )
        # The simulated crew must never give the go to a planner that has real aircraft.
        if stamp > self._world.now + self._world.tick:
            self._give_up("another planner is running here; use another domain or namespace")
        elif [each.vehicle for each in status.vehicles] != list(self._world.autopilots):
            raise ValueError("it is about another fleet")
        elif self.exit_status is None and self._connected():
            if stamp > self._planner_time:
                self._answered_at = time.monotonic()
            self._planner_time, self._planner_busy = stamp, status.busy
            self.mission_time = status.mission_time
            for command in self._world.observe(status):
                self._operator.send(command)

    def _on_notice(self, message: Any) -> None:
        self._world.truth.hear(conversions.notice_from(message))

    def _connected(self) -> bool:
        # We are one subscriber ourselves.
        publishers = (self._target_updates, self._mission_updates)
        return self._world.started or (
            self._operator.connected and all(p.get_subscription_count() > 1 for p in publishers)
        )

    def _on_update(self, message: Any) -> None:
        if message in self._own_updates:
            self._own_updates.remove(message)
            return
        is_target = isinstance(message, msg.TargetUpdate)
        convert = conversions.target_update_from if is_target else conversions.mission_update_from
        # The planner tells the operator what is wrong with it.
        with contextlib.suppress(InputError, ValueError):
            change = convert(message, self._world.truth.mission)
            if isinstance(change, Fault):
                self._world.suffer(change)
            else:
                self._world.learn(change)

    def _poll(self) -> None:
        burst_ends = time.monotonic() + _LONGEST_BURST
        while self._exchange() and self._planner_busy and time.monotonic() < burst_ends:
            select.select(list(self._radios.values()), [], [], _REPLY_WAIT)
        world = self._world
        patience = _PATIENCE if math.isfinite(self._planner_time) else _PATIENCE_AT_FIRST
        if world.finished and not self._unsent and self._planner_time >= world.now - 1e-3:
            self.exit_status = 0
        elif world.overdue:
            self._give_up("the mission does not end" if world.started else "no vehicle gets ready")
        elif time.monotonic() - self._answered_at > patience + world.tick / self._speed:
            self._give_up("the planner or the bridge does not answer")
        elif step := self._step_due():
            self._unsent += world.advance(step)
            # A person would see that the planner is down, and wait for it.
            while self._unsent and not self._is_alone():
                self._publish_update(self._unsent.pop(0))
            # Packets first, so that the bridge has them by the time it sees the clock.
            self._exchange()
            self._publish_clock()

    def _is_alone(self) -> bool:
        """Aircraft do not wait for a node that has crashed."""
        behind = self._world.now > self._planner_time + 1e-3
        return (
            self._world.started
            and behind
            and time.monotonic() - max(self._answered_at, self._led_at) > _GOES_ON_AFTER
        )

    def _step_due(self) -> float | None:
        world, wall, tick = self._world, time.monotonic(), self._world.tick
        behind = world.now - self._planner_time
        if self._is_alone():
            step, speed = tick, min(1.0, self._speed)
        else:
            step = max(tick, min(world.next_step(), self._speed * _LONGEST_PAUSE))
            in_step = step > tick or self._planner_time < self._stride_ends - 1e-3 or world.finished
            if behind > (0 if in_step else _TICKS_AHEAD * tick) + 1e-3:
                return None
            speed = min(1.0, self._speed) if self._planner_busy else self._speed
        takes = step / speed if world.started else 0.0
        if wall < self._stepped_at + takes:
            return None
        self._stepped_at = max(self._stepped_at + takes, wall - _CATCH_UP)
        if behind <= 1e-3:
            self._led_at = wall
        if step > tick:
            self._stride_ends = world.now + step
        return step

    def _exchange(self) -> bool:
        """Whether anything came in."""
        heard = False
        for name, radio in self._radios.items():
            for data, _ in radio.receive():
                self._world.transmit(name, data)
                heard = True
            for packet in self._world.transmissions(name):
                radio.send(packet, None)
        return heard

    def _publish_update(self, update: Update) -> None:
        message = conversions.update_message(update, self._world.truth.mission)
        self._own_updates.append(message)
        is_target = isinstance(message, msg.TargetUpdate)
        (self._target_updates if is_target else self._mission_updates).publish(message)

    def _publish_clock(self) -> None:
        self._clock_publisher.publish(Clock(clock=conversions.to_stamp(self._world.now)))

    def _give_up(self, why: str) -> None:
        if self.exit_status is None:
            self.tell(Notice(Level.ERROR, self.mission_time, f"the simulation stops: {why}"))
        self.exit_status = 1


if __name__ == "__main__":
    base.run(SimulatorNode)
