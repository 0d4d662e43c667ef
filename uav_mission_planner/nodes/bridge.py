"""The bridge node: MAVLink on one side, telemetry and assignments on the other."""

import select
import time
from collections import defaultdict
from dataclasses import replace
from typing import Any

from sensor_msgs.msg import BatteryState, NavSatFix

from uav_mission_planner.formats.errors import InputError, suggestion
from uav_mission_planner.mavlink.bridge import Bridge, system_ids
from uav_mission_planner.mavlink.links import open_link
from uav_mission_planner.mavlink.readings import FRESH_FOR
from uav_mission_planner.model.mission import Vehicle
from uav_mission_planner.nodes import base, conversions, standard_messages, topics
from uav_mission_planner.nodes.flyable import require_flyable

_POLL = 0.01  # s
_REPLY_WAIT = 0.004  # s; a transfer would crawl if each item had to wait for the next poll
_LONGEST_BURST = 0.05  # s
_TELEMETRY_PERIOD = 0.49  # s; just under the simulator's tick
_STANDARD_PERIOD = 0.2  # s of wall time, however fast a simulation runs


class BridgeNode(base.MissionNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("bridge", **options)
        vehicles, port = self._chosen_vehicles(), self.settings["simulator_port"]
        if not port:
            require_flyable(self.mission, self.settings["mission"], vehicles)
        by_address = defaultdict(list)
        for vehicle in vehicles:
            by_address[f"udpin:127.0.0.1:{port}" if port else str(vehicle.link)].append(vehicle)
        self._links = [open_link(address) for address in by_address]
        ids = system_ids(self.mission, one_link=bool(port))
        self._bridge = Bridge(zip(self._links, by_address.values(), strict=True), ids)
        self._strangers_told: set[int] = set()
        self._published_at = self._standard_published_at = 0.0

        self._telemetry = self.publisher(topics.TELEMETRY)
        self._statuses = self.publisher(topics.ASSIGNMENT_STATUS)
        self._standard = {}
        for vehicle in vehicles:
            token = standard_messages.topic_token(vehicle.id)
            self._standard[vehicle.id] = (
                self.create_publisher(NavSatFix, f"{token}/fix", 10),
                self.create_publisher(BatteryState, f"{token}/battery_state", 10),
            )
        self.listen(topics.ASSIGNMENTS, self._on_assignment)
        self.every(_POLL, self._poll)

    def figures(self) -> dict[str, object]:
        links = {t.vehicle: ", ".join(t.blockers) or t.mode for t in self._bridge.telemetry()}
        return {"dropped_packets": self._bridge.dropped_packets, **links}

    def close(self) -> None:
        for link in self._links:
            link.close()

    def _chosen_vehicles(self) -> list[Vehicle]:
        known = self.mission.vehicle_by_id
        names = [name.strip() for name in self.settings["vehicles"].split(",") if name.strip()]
        for name in names:
            if name not in known:
                raise InputError.about(
                    "vehicles", f"there is no '{name}'; {suggestion(name, known)}"
                )
        return [known[name] for name in dict.fromkeys(names or known)]

    def _link_time(self) -> float:
        return self.ros_time() if self.simulated else time.monotonic()

    def _on_assignment(self, message: Any) -> None:
        assignment, now = conversions.assignment_from(message), self._link_time()
        if assignment.vehicle not in self.mission.vehicle_by_id:
            raise ValueError(f"the mission has no vehicle {assignment.vehicle!r}")
        expires = now + assignment.expires - self.ros_time()
        self._bridge.assign(replace(assignment, expires=expires), now)

    def _poll(self) -> None:
        stamp, now = self.get_clock().now().to_msg(), self._link_time()
        statuses = self._bridge.tick(now)
        burst_ends = time.monotonic() + _LONGEST_BURST
        while self._bridge.busy and time.monotonic() < burst_ends and self._reply_comes():
            statuses += self._bridge.tick(self._link_time())
        for status in statuses:
            self._statuses.publish(conversions.assignment_status_message(status, stamp))
        # In a simulation, it speaks again even while the clock waits for the planner to hear it.
        overdue = time.monotonic() - self._standard_published_at > 1.0
        if statuses or overdue or abs(now - self._published_at) >= _TELEMETRY_PERIOD:
            self._published_at = now
            self._publish_telemetry(stamp)
        for system in self._bridge.strangers - self._strangers_told:
            self._strangers_told.add(system)
            self.warn(f"an autopilot is heard with system id {system}, which no vehicle there has")

    def _reply_comes(self) -> bool:
        waitable = [link for link in self._links if link.fileno() >= 0]
        return bool(select.select(waitable, [], [], _REPLY_WAIT)[0])

    def _publish_telemetry(self, stamp: Any) -> None:
        with_standard = time.monotonic() - self._standard_published_at >= _STANDARD_PERIOD
        if with_standard:
            self._standard_published_at = time.monotonic()
        for telemetry in self._bridge.telemetry():
            self._telemetry.publish(conversions.telemetry_message(telemetry, stamp))
            if with_standard and telemetry.silent_for <= FRESH_FOR:
                fixes, batteries = self._standard[telemetry.vehicle]
                fixes.publish(standard_messages.fix(telemetry, stamp))
                batteries.publish(standard_messages.battery_state(telemetry, stamp))


if __name__ == "__main__":
    base.run(BridgeNode)
