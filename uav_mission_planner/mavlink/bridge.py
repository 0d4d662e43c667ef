"""Joins links to pilots: one link may carry many vehicles, told apart by system id."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from uav_mission_planner.mavlink.channel import COMPONENT
from uav_mission_planner.mavlink.codec import Decoder, Encoder, Message, mav
from uav_mission_planner.mavlink.links import Link
from uav_mission_planner.mavlink.pilot import Pilot
from uav_mission_planner.model.clock import WatchClock
from uav_mission_planner.model.fleet import Assignment, AssignmentStatus, Telemetry
from uav_mission_planner.model.mission import Mission, Vehicle

SYSTEM_ID = 245  # QGroundControl and Mission Planner take 255
_HEARTBEAT_PERIOD = 1.0  # s
_CONFLICT_LASTS = 5.0  # s


def system_ids(mission: Mission, *, one_link: bool = False) -> dict[str, int]:
    """As given, or else the vehicle's place in the mission file, or the next id that is free.

    A simulation puts all vehicles on `one_link`, where an id cannot be used twice.
    """
    given = {v.id: v.system_id for v in mission.vehicles if v.system_id is not None}
    if one_link and len(set(given.values())) < len(given):
        given = {}
    free = [number for number in range(1, 255) if number not in (*given.values(), SYSTEM_ID)]
    for position, vehicle in enumerate(mission.vehicles, start=1):
        if vehicle.id not in given:
            if not free:
                raise ValueError("has more vehicles than MAVLink has system ids; fly at most 253")
            given[vehicle.id] = position if position in free else free[0]
            free.remove(given[vehicle.id])
    return given


@dataclass
class _Seat:
    pilot: Pilot
    peer: Hashable | None = None
    former_peer: Hashable | None = None
    moved_at: float = -math.inf
    conflict_until: float = -math.inf
    encoder: Encoder = field(
        default_factory=lambda: Encoder(SYSTEM_ID, mav.MAV_COMP_ID_MISSIONPLANNER)
    )


@dataclass
class _Port:
    link: Link
    decoder: Decoder
    seats: dict[int, _Seat]


class Bridge:
    def __init__(
        self, links: Iterable[tuple[Link, Sequence[Vehicle]]], ids: Mapping[str, int]
    ) -> None:
        self._ports = [
            _Port(
                link,
                Decoder(datagrams=link.datagrams),
                {
                    ids[v.id]: _Seat(
                        Pilot(v.id, ids[v.id], starts_airborne=not isinstance(v.start, str))
                    )
                    for v in vehicles
                },
            )
            for link, vehicles in links
        ]
        self._pilots = {
            seat.pilot.vehicle: seat.pilot for port in self._ports for seat in port.seats.values()
        }
        self._clock = WatchClock()
        self._heartbeat_at = -math.inf
        self._impossible = 0
        self.strangers: set[int] = set()
        """System ids of autopilots that are heard, but are not in the mission on that link."""

    @property
    def dropped_packets(self) -> int:
        return self._impossible + sum(port.decoder.dropped for port in self._ports)

    @property
    def busy(self) -> bool:
        return any(pilot.busy for pilot in self._pilots.values())

    def assign(self, assignment: Assignment, now: float) -> None:
        """One for a vehicle that is not ours is left to its own bridge."""
        self._clock.set(now)
        if pilot := self._pilots.get(assignment.vehicle):
            pilot.assign(assignment, self._clock.watched + assignment.expires - now)

    def tick(self, now: float) -> list[AssignmentStatus]:
        self._clock.set(now)
        now = self._clock.watched
        beats = now - self._heartbeat_at >= _HEARTBEAT_PERIOD
        if beats:
            self._heartbeat_at = now
        statuses = []
        for port in self._ports:
            for data, peer in port.link.receive():
                for message in port.decoder.decode(data):
                    self._deliver(port, message, peer, now)
            for system, seat in port.seats.items():
                pilot = seat.pilot
                in_conflict = now < seat.conflict_until
                pilot.conflict = f"two aircraft use system id {system}" if in_conflict else ""
                pilot.tick(now)
                outgoing, pilot.channel.outbox = pilot.channel.outbox, []
                for message in [*outgoing, _heartbeat()] if beats else outgoing:
                    port.link.send(seat.encoder.encode(message), seat.peer)
                statuses += pilot.statuses
                pilot.statuses.clear()
        return statuses

    def telemetry(self) -> list[Telemetry]:
        return [pilot.telemetry() for pilot in self._pilots.values()]

    def _deliver(self, port: _Port, message: Message, peer: Hashable, now: float) -> None:
        # A message of another dialect cannot be checked, so not even its sender is believed.
        if message.get_srcComponent() != COMPONENT or message.get_type().startswith("UNKNOWN"):
            return
        beat = message.get_type() == "HEARTBEAT"
        if beat and message.autopilot == mav.MAV_AUTOPILOT_INVALID:
            return
        seat = port.seats.get(message.get_srcSystem())
        if seat is None:
            if beat:
                self.strangers.add(message.get_srcSystem())
            return
        if getattr(message, "target_system", 0) not in (0, SYSTEM_ID):
            return
        if peer != seat.peer:
            # One move is a reboot or a new address; moving back and forth is two aircraft.
            if peer == seat.former_peer and now - seat.moved_at < _CONFLICT_LASTS:
                seat.conflict_until = now + _CONFLICT_LASTS
            seat.former_peer, seat.peer, seat.moved_at = seat.peer, peer, now
        if now >= seat.conflict_until:
            self._impossible += not seat.pilot.receive(message, now)


def _heartbeat() -> Message:
    return mav.MAVLink_heartbeat_message(
        mav.MAV_TYPE_GCS, mav.MAV_AUTOPILOT_INVALID, 0, 0, mav.MAV_STATE_ACTIVE, 3
    )
