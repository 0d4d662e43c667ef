"""Joins links to pilots: one link may carry many vehicles, told apart by system id."""

import math
import random
from collections.abc import Callable, Container, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from uav_mission_planner.mavlink import adsb, cameras
from uav_mission_planner.mavlink.arming import UNHEARD
from uav_mission_planner.mavlink.channel import COMPONENT, GIVE_UP_AFTER, REPLIES, Channel
from uav_mission_planner.mavlink.codec import Decoder, Encoder, Message, mav, signing_with
from uav_mission_planner.mavlink.failsafes import Needs
from uav_mission_planner.mavlink.identity import Identity
from uav_mission_planner.mavlink.links import Link, SerialLink
from uav_mission_planner.mavlink.pilot import Pilot
from uav_mission_planner.model.clock import WatchClock
from uav_mission_planner.model.fleet import LONG_SILENCE, Assignment, AssignmentStatus, Telemetry
from uav_mission_planner.model.mission import Mission, Vehicle

SYSTEM_ID = 245  # QGroundControl and Mission Planner take 255
_HEARTBEAT_PERIOD = 1.0  # s
_NEVER_OUTDATED = (*REPLIES, "PARAM_VALUE", "CAMERA_FEEDBACK", "CAMERA_IMAGE_CAPTURED")
_LISTENERS = (mav.MAV_TYPE_GCS, mav.MAV_TYPE_ONBOARD_CONTROLLER)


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


class Connection(NamedTuple):
    link: Link
    vehicles: Sequence[Vehicle]
    signing_key: bytes | None = None


@dataclass
class _Seat:
    pilot: Pilot
    identity: Identity
    encoder: Encoder
    heartbeat_at: float = -math.inf


@dataclass
class _Port:
    link: Link
    decoder: Decoder
    seats: dict[int, _Seat]


class Bridge:
    def __init__(
        self,
        connections: Iterable[Connection],
        ids: Mapping[str, int],
        *,
        mission: Mission | None = None,
        seed: int | None = None,
        own_system: int = SYSTEM_ID,
        give_up_after: float = GIVE_UP_AFTER,
        telemetry_rate: float = 2.0,
        keep: Callable[[str, Any], None] | None = None,
    ) -> None:
        """`keep` is given each vehicle's state for `resume`, before anything more is sent.

        The preflight judges each autopilot's settings against `mission`. Only a simulation gives a
        `seed`, which makes the arming tokens repeat.
        """
        self._keep = keep
        self._own_system = own_system
        self._ports, chance = [], random.Random(seed)
        for link, vehicles, key in connections:
            signing = signing_with(key) if key else None
            seats = {
                ids[vehicle.id]: _Seat(
                    Pilot(
                        vehicle,
                        Channel(ids[vehicle.id], give_up_after),
                        _needs(mission, vehicle, own_system),
                        1 / telemetry_rate,
                        chance,
                    ),
                    Identity(),
                    Encoder(own_system, mav.MAV_COMP_ID_MISSIONPLANNER, signing),
                )
                for vehicle in vehicles
            }
            self._ports.append(
                _Port(link, Decoder(datagrams=link.datagrams, signing=signing), seats)
            )
        self._pilots = {
            seat.pilot.vehicle: seat.pilot for port in self._ports for seat in port.seats.values()
        }
        self._clock = WatchClock()
        self._impossible = 0
        self._kept_at: dict[str, float] = {}
        self.traffic = adsb.inbox_for(mission)
        """The other aircraft that are heard on any link, whoever sends them."""
        self.strangers: set[int] = set()
        """System ids of autopilots that are heard, but are not in the mission on that link."""

    @property
    def dropped_packets(self) -> int:
        return self._impossible + sum(port.decoder.dropped for port in self._ports)

    @property
    def busy(self) -> bool:
        return any(pilot.busy for pilot in self._pilots.values())

    def is_busy_with(self, vehicle: str) -> bool:
        return self._pilots[vehicle].has_work

    def badly_signed(self, link: Link) -> int:
        return sum(port.decoder.badly_signed for port in self._ports if port.link is link)

    def resume(self, checkpoints: Mapping[str, Any]) -> None:
        for name in checkpoints.keys() & self._pilots.keys():
            self._pilots[name].resume(checkpoints[name])
            self._kept_at[name] = checkpoints[name].get("kept_at", -math.inf)

    def assign(self, assignment: Assignment, now: float) -> None:
        """One for a vehicle that is not ours is left to its own bridge."""
        self._clock.set(now)
        if pilot := self._pilots.get(assignment.vehicle):
            not_before = self._clock.watched + assignment.not_before - now
            assignment = replace(assignment, not_before=not_before)
            pilot.assign(assignment, self._clock.watched + assignment.expires - now)

    def tick(self, now: float, *, resting: Container[Link] = ()) -> list[AssignmentStatus]:
        """The `resting` links are left alone, for a simulation that knows them to have no news."""
        self._clock.set(now)
        while self._kept_at:
            name, kept_at = self._kept_at.popitem()
            if abs(now - kept_at) > LONG_SILENCE:
                self._pilots[name].latch.withdraw(UNHEARD)
        callers_time, now = now, self._clock.watched
        statuses = []
        for port in self._ports:
            if port.link in resting:
                continue
            for data, peer in port.link.receive():
                for message in port.decoder.decode(data):
                    self._deliver(port, message, peer, now)
            for system, seat in port.seats.items():
                pilot = seat.pilot
                in_conflict = seat.identity.in_conflict(now)
                pilot.conflict = f"two aircraft use system id {system}" if in_conflict else ""
                pilot.tick(now)
                if self._keep and (checkpoint := pilot.checkpoint()):
                    self._keep(pilot.vehicle, {**checkpoint, "kept_at": callers_time})
                outgoing, pilot.channel.outbox = pilot.channel.outbox, []
                if now - seat.heartbeat_at >= _HEARTBEAT_PERIOD:
                    seat.heartbeat_at = now
                    outgoing.append(_heartbeat())
                for message in outgoing:
                    port.link.send(seat.encoder.encode(message), seat.identity.peer)
                statuses += pilot.statuses
                pilot.statuses.clear()
        return statuses

    def telemetry(self, vehicles: Iterable[str] | None = None) -> list[Telemetry]:
        return [self._pilots[name].telemetry() for name in vehicles or self._pilots]

    def _deliver(self, port: _Port, message: Message, peer: Hashable, now: float) -> None:
        kind = message.get_type()
        if kind == "ADSB_VEHICLE":
            self._take_traffic(port, message)
            return
        if kind == "HEARTBEAT" and message.type in _LISTENERS:
            self._note_listener(port, message)
        if message.get_srcComponent() != COMPONENT:
            seat = port.seats.get(message.get_srcSystem())
            if seat and message.get_srcComponent() in cameras.COMPONENTS:
                seat.pilot.instruments.cameras.take(message, now)
            return
        if kind == "HEARTBEAT" and message.autopilot == mav.MAV_AUTOPILOT_INVALID:
            return
        seat = port.seats.get(message.get_srcSystem())
        if seat is None:
            if kind == "HEARTBEAT":
                self.strangers.add(message.get_srcSystem())
            return
        if getattr(message, "target_system", 0) not in (0, self._own_system):
            return
        seat.identity.note(message, peer, now)
        outdated = seat.identity.is_overtaken(message, now) and kind not in _NEVER_OUTDATED
        if not (outdated or seat.identity.in_conflict(now)):
            self._impossible += not seat.pilot.receive(message, now)

    def _take_traffic(self, port: _Port, message: Message) -> None:
        seat = port.seats.get(message.get_srcSystem())
        if seat and message.get_srcComponent() == COMPONENT:
            seat.identity.count(message)
        if report := adsb.report_from(message):
            self.traffic.put(report)

    def _note_listener(self, port: _Port, heartbeat: Message) -> None:
        """Nobody else can read our serial port: PX4 has passed that heartbeat on from elsewhere."""
        if heartbeat.get_srcSystem() != self._own_system and not isinstance(port.link, SerialLink):
            for seat in port.seats.values():
                seat.pilot.instruments.streams.is_link_shared = True


def _needs(mission: Mission | None, vehicle: Vehicle, own_system: int) -> Needs:
    if mission is None:
        return Needs(own_system)
    return Needs(
        own_system,
        mission.safety.reserve,
        has_boundaries=bool(mission.no_fly or mission.fence),
        takes_pictures=mission.policy.takes_pictures,
        sensors=mission.policy.cameras(len(vehicle.sensors)),
        follows_terrain=bool(mission.elevation_model),
        listens_for_traffic=mission.traffic.give_way and not mission.traffic.link,
    )


def _heartbeat() -> Message:
    return mav.MAVLink_heartbeat_message(
        mav.MAV_TYPE_GCS, mav.MAV_AUTOPILOT_INVALID, 0, 0, mav.MAV_STATE_ACTIVE, 3
    )
