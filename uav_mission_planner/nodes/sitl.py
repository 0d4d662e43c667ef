"""The SITL node: runs PX4's and ArduPilot's own simulators, and keeps the clock at their speed.

The go and the swaps are the operator's, as with real aircraft.
"""

import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

from rosgraph_msgs.msg import Clock

from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.model.operator import Level, Notice
from uav_mission_planner.nodes import base, conversions, topics
from uav_mission_planner.nodes.processes import end_all, start_child
from uav_mission_planner.simulation.sitl import Instance, instances
from uav_mission_planner.simulation.sitl_ground import ground_of

_CLOCK_PERIOD, _GROUND_PERIOD = 0.02, 0.05  # s


class SitlNode(base.MissionNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("sitl", **options)
        try:
            self._instances = instances(self.mission, self.settings)
        except ValueError as error:
            raise InputError.about("sitl", str(error)) from None
        for name in {instance.autopilot for instance in self._instances}:
            if not (
                Path(self.settings[name]).is_file() and os.access(self.settings[name], os.X_OK)
            ):
                raise InputError.about(name, f"{self.settings[name]} is not a program")
        if not 0 < self.settings["speed"] <= 100:
            raise InputError.about("speed", "must be above 0, and at most 100")
        self._folder = tempfile.TemporaryDirectory(prefix="uav-mission-sitl-")
        self._children = {each.vehicle.id: self._start(each) for each in self._instances}
        self._grounds = [
            each.ground_server(ground_of(self.mission))
            for each in self._instances
            if each.has_ground
        ]
        self._began_at = time.monotonic()
        self._clock_publisher = self.create_publisher(Clock, "/clock", 10)
        self.listen(topics.STATUS, self._on_status)
        self.every(_CLOCK_PERIOD, self._publish_clock)
        self.every(0.5, self._watch_children)
        for ground in self._grounds:
            self.every(_GROUND_PERIOD, ground.poll)

    def close(self) -> None:
        end_all(list(self._children.values()))
        for ground in self._grounds:
            ground.close()
        self._folder.cleanup()

    def _log_of(self, instance: Instance) -> Path:
        return Path(self._folder.name, str(instance.number), "output")

    def _start(self, instance: Instance) -> "subprocess.Popen[bytes]":
        folder = self._log_of(instance).parent
        folder.mkdir()
        binary = Path(self.settings[instance.autopilot]).resolve()
        command, environment = instance.prepare(binary, folder, self.settings["speed"])
        with self._log_of(instance).open("wb") as log:
            return start_child(command, folder, {**os.environ, **environment}, log)

    def _publish_clock(self) -> None:
        now = (time.monotonic() - self._began_at) * self.settings["speed"]
        self._clock_publisher.publish(Clock(clock=conversions.to_stamp(now)))

    def _watch_children(self) -> None:
        for instance in self._instances:
            if self._children[instance.vehicle.id].poll() is not None and not self.exit_status:
                tail = " / ".join(
                    self._log_of(instance).read_text(errors="replace").splitlines()[-3:]
                )
                text = f"the {instance.autopilot} of {instance.vehicle.id} has ended: {tail}"
                self.tell(Notice(Level.ERROR, self.mission_time, text))
                self.exit_status = 1

    def _on_status(self, message: Any) -> None:
        self.mission_time = message.mission_time


if __name__ == "__main__":
    base.run(SitlNode)
