"""The bridge node: MAVLink on one side, telemetry and assignments on the other."""

import json
import math
import select
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

from sensor_msgs.msg import BatteryState, NavSatFix

from uav_mission_planner.formats.errors import InputError, suggestion
from uav_mission_planner.formats.key_file import read_key
from uav_mission_planner.mavlink.bridge import Bridge, Connection, system_ids
from uav_mission_planner.mavlink.links import open_link
from uav_mission_planner.mavlink.readings import FRESH_FOR
from uav_mission_planner.model.fleet import Telemetry
from uav_mission_planner.model.mission import Vehicle
from uav_mission_planner.model.operator import Level, Notice
from uav_mission_planner.nodes import base, conversions, graph, standard_messages, topics
from uav_mission_planner.nodes.flyable import require_flyable
from uav_mission_planner.nodes.keeping import Keeper
from uav_mission_planner.nodes.standard_messages import topic_token

_POLL = 0.01  # s
_REPLY_WAIT = 0.004  # s; a transfer would crawl if each item had to wait for the next poll
_LONGEST_BURST = 0.05  # s
_QUIET_LINK_TOLD_AFTER = 8.0  # s
_EARLY = 0.98  # of a period, so that no tick of a simulation is missed
_STANDARD_PERIOD = 0.9  # s of wall time, however fast a simulation runs


class BridgeNode(base.MissionNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("bridge", **options)
        vehicles = self._chosen_vehicles()
        self._connections = self._connect(vehicles)
        self._links = [connection.link for connection in self._connections.values()]
        ids = system_ids(self.mission, one_link=bool(self.settings["simulated_links"]))
        own_system, give_up_after = self.settings["system_id"], self.settings["give_up_after"]
        if not 0 < own_system < 256 or own_system in ids.values():
            raise InputError.about(
                "system_id", "give the bridge one from 1 to 255 that no vehicle has"
            )
        if not give_up_after >= 1:
            raise InputError.about("give_up_after", "must be at least 1 s")
        self._keeper = Keeper(
            self,
            "-".join(
                ("-bridge", *(topic_token(v.id) for v in vehicles if self.settings["vehicles"]))
            )[:100],
        )
        self._bridge = Bridge(
            self._connections.values(),
            ids,
            mission=self.mission,
            own_system=own_system,
            give_up_after=give_up_after,
            telemetry_rate=self.settings["telemetry_rate"],
            keep=self._keep if self.settings["journal"] else None,
        )
        self._bridge.resume(
            {k.partition(" ")[2]: v for k, v in self._keeper.latest.items() if " " in k}
        )
        self._unheard = dict(ids)
        self._strangers_told: set[int] = set()
        self._last_stamp = conversions.to_stamp(0)
        self._published_at = self._standard_published_at = 0.0

        self._telemetry = self.publisher(topics.TELEMETRY)
        self._statuses = self.publisher(topics.ASSIGNMENT_STATUS)
        self._traffic = self.publisher(topics.TRAFFIC)
        self._standard = {}
        for vehicle in vehicles:
            token = topic_token(vehicle.id)
            self._standard[vehicle.id] = (
                self.publisher(topics.Topic(f"{token}/fix", NavSatFix, topics.RECENT)),
                self.publisher(topics.Topic(f"{token}/battery_state", BatteryState, topics.RECENT)),
            )
        self.listen(topics.ASSIGNMENTS, self._on_assignment)
        self.every(_POLL, self._poll)
        self.every(_QUIET_LINK_TOLD_AFTER, self._tell_of_quiet_links)

    def figures(self) -> dict[str, object]:
        links = {t.vehicle: ", ".join(t.blockers) or t.mode for t in self._bridge.telemetry()}
        return {"dropped_packets": self._bridge.dropped_packets, **links}

    def close(self) -> None:
        for link in self._links:
            link.close()
        fleet = self._bridge.telemetry()
        resumed_unheard = len(self._keeper.latest) > 1 and any(
            told.silent_for > FRESH_FOR for told in fleet
        )
        self._keeper.close(over=not (resumed_unheard or any(told.armed for told in fleet)))

    def _keep(self, vehicle: str, checkpoint: Any) -> None:
        self._keeper.write(latest={f"vehicle {vehicle}": checkpoint})

    def _chosen_vehicles(self) -> list[Vehicle]:
        known = self.mission.vehicle_by_id
        names = [name.strip() for name in self.settings["vehicles"].split(",") if name.strip()]
        for name in names:
            if name not in known:
                raise InputError.about(
                    "vehicles", f"there is no '{name}'; {suggestion(name, known)}"
                )
        return [known[name] for name in dict.fromkeys(names or known)]

    def _connect(self, vehicles: list[Vehicle]) -> dict[str, Connection]:
        source, simulated = self.settings["mission"], self._simulated_links()
        if not simulated:
            require_flyable(self.mission, source, vehicles)
        by_address = defaultdict[str, list[Vehicle]](list)
        for vehicle in vehicles:
            stand_in = simulated.get(vehicle.id, simulated.get(graph.ANY_VEHICLE, ""))
            by_address[stand_in if simulated else str(vehicle.link)].append(vehicle)
        # Of several bridges, one opens the receiver's link.
        if self.mission.traffic.link and not simulated and self.mission.vehicles[0] in vehicles:
            by_address.setdefault(self.mission.traffic.link, [])
        connections = {}
        for address, sharing in by_address.items():
            key_file = None if simulated or not sharing else sharing[0].signing_key_file
            key = read_key(Path(source).parent / Path(key_file).expanduser()) if key_file else None
            connections[address] = Connection(open_link(address), sharing, key)
        return connections

    def _simulated_links(self) -> dict[str, str]:
        try:
            return {
                k: str(v) for k, v in json.loads(self.settings["simulated_links"] or "{}").items()
            }
        except (ValueError, AttributeError):
            raise InputError.about("simulated_links", "must be a JSON object") from None

    def _tell_of_quiet_links(self) -> None:
        """Once for each vehicle that has never been heard."""
        silences = {told.vehicle: told.silent_for for told in self._bridge.telemetry()}
        for address, (link, vehicles, _) in self._connections.items():
            cause = "check the address, the radio and its system_id"
            if self._bridge.badly_signed(link):
                cause = "packets arrive there, but are not signed with the link's key"
            for name in (vehicle.id for vehicle in vehicles if math.isinf(silences[vehicle.id])):
                if system := self._unheard.pop(name, None):
                    text = f"{name} (system id {system}) is not heard on '{address}': {cause}"
                    self.tell(Notice(Level.ERROR, self.mission_time, text))

    def _link_time(self) -> float:
        return self.ros_time() if self.simulated else time.monotonic()

    def _on_assignment(self, message: Any) -> None:
        assignment, now = conversions.assignment_from(message), self._link_time()
        if assignment.vehicle not in self.mission.vehicle_by_id:
            raise ValueError(f"the mission has no vehicle {assignment.vehicle!r}")
        is_ours = assignment.vehicle in self._standard
        if is_ours and not (assignment.arming_token or self.count_publishers(topics.STATUS.name)):
            # Without our planner, whoever sends a launch is the operator, and that is the go.
            [told] = self._bridge.telemetry([assignment.vehicle])
            assignment = replace(assignment, arming_token=told.arming_token)
        ahead = now - self.ros_time()
        expires, not_before = assignment.expires + ahead, assignment.not_before + ahead
        self._bridge.assign(replace(assignment, expires=expires, not_before=not_before), now)

    def _poll(self) -> None:
        if self.simulated and not self.ros_time():
            return  # no /clock yet
        stamp, now = self.get_clock().now().to_msg(), self._link_time()
        statuses = self._bridge.tick(now)
        burst_ends = time.monotonic() + _LONGEST_BURST
        while self._bridge.busy and time.monotonic() < burst_ends and self._reply_comes():
            statuses += self._bridge.tick(self._link_time())
        for status in statuses:
            self._statuses.publish(conversions.assignment_status_message(status, stamp))
        # In a simulation, it speaks again even while the clock waits for the planner to hear it.
        overdue = time.monotonic() - self._standard_published_at > 1.5
        if overdue or abs(now - self._published_at) >= _EARLY / self.settings["telemetry_rate"]:
            self._published_at = now
            if reports := self._bridge.traffic.take():
                self._traffic.publish(conversions.traffic_message(reports))
            self._publish_telemetry(stamp, self._bridge.telemetry())
        elif concerned := {status.vehicle for status in statuses}:
            for told in self._bridge.telemetry(concerned):
                self._telemetry.publish(conversions.telemetry_message(told, self._last_stamp))
        for system in self._bridge.strangers - self._strangers_told:
            self._strangers_told.add(system)
            self.warn(f"an autopilot is heard with system id {system}, which no vehicle there has")

    def _reply_comes(self) -> bool:
        waitable = [link for link in self._links if link.fileno() >= 0]
        return bool(select.select(waitable, [], [], _REPLY_WAIT)[0])

    def _publish_telemetry(self, stamp: Any, fleet: list[Telemetry]) -> None:
        self._last_stamp = stamp
        with_standard = time.monotonic() - self._standard_published_at >= _STANDARD_PERIOD
        if with_standard:
            self._standard_published_at = time.monotonic()
        for telemetry in fleet:
            self._telemetry.publish(conversions.telemetry_message(telemetry, stamp))
            if with_standard and telemetry.silent_for <= FRESH_FOR:
                fixes, batteries = self._standard[telemetry.vehicle]
                fixes.publish(standard_messages.fix(telemetry, stamp))
                batteries.publish(standard_messages.battery_state(telemetry, stamp))


if __name__ == "__main__":
    base.run(BridgeNode)
