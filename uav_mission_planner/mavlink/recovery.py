"""Finds out, after a restart of the bridge, which of its sorties a vehicle is flying."""

import contextlib
from collections.abc import Sequence
from typing import Any, NamedTuple

from uav_mission_planner.mavlink.channel import Channel, Procedure, ProcedureError
from uav_mission_planner.mavlink.items import Item
from uav_mission_planner.mavlink.layout import Layout
from uav_mission_planner.mavlink.progress import Progress
from uav_mission_planner.mavlink.readings import Readings
from uav_mission_planner.mavlink.transfer import Transfer
from uav_mission_planner.model.fleet import Waypoint, WaypointAction


class Sent(NamedTuple):
    """A sortie that is, or may be, on board."""

    revision: int
    layout: Layout
    index_then: int
    held_for: float = 0.0

    def to_data(self) -> list[Any]:
        layout = self.layout
        own = layout.items[layout.first :]
        return [self.revision, layout.first, own, layout.owners, self.index_then, self.held_for]

    @classmethod
    def from_data(cls, data: Sequence[Any]) -> "Sent":
        revision, first, items, owners, index, held_for = data
        own = tuple(
            Item(command, frame, tuple(values), *place) for command, frame, values, *place in items
        )
        waypoints = tuple(
            Waypoint(number, WaypointAction(action), *rest) for number, action, *rest in owners
        )
        return cls(revision, Layout((Item(0),) * first + own, first, waypoints), index, held_for)


def identify(
    channel: Channel, readings: Readings, candidates: Sequence[Sent]
) -> Procedure[tuple[int, Progress] | None]:
    """The newest candidate that the autopilot holds and is in, or has flown to its end."""
    needed = ("HEARTBEAT", "GLOBAL_POSITION_INT", "MISSION_CURRENT", "EXTENDED_SYS_STATE")
    while readings.flavour is None or not (
        all(readings.is_fresh(kind, channel.now) for kind in needed)
        and (readings.is_placed(channel.now) or not candidates)
    ):
        yield
    for sent in sorted(candidates, key=lambda each: -each.revision):
        layout, is_last = sent.layout, sent.revision == min(each.revision for each in candidates)
        if readings.armed:
            index = (readings.item or 0) if readings.airborne else layout.first
            fits = layout.waypoint_at(index) is not None
            fits &= readings.airborne or readings.mode == readings.flavour.mission_mode
        else:
            index = layout.first
            fits = readings.mode == readings.flavour.mission_mode or (
                is_last and sent.index_then > index
            )
            fits &= Progress(layout, index).ended_as_planned(readings)
        if fits and (yield from _is_stored(channel, layout, whole=readings.flavour.atomic_upload)):
            same = layout.waypoint_at(index) == layout.waypoint_at(sent.index_then)
            progress = Progress(layout, index, sent.held_for if same else 0.0)
            progress.may_have_flown = readings.airborne or not readings.armed
            return sent.revision, progress
    return None


def _is_stored(channel: Channel, layout: Layout, *, whole: bool) -> Procedure[bool]:
    """ArduPilot's flown items may have been written over, so only its last few are compared."""
    first = layout.first if whole else max(layout.first, layout.end - 4)
    while True:
        with contextlib.suppress(ProcedureError):
            return not (yield from Transfer(channel, layout.items).difference(first, whole=whole))
        yield
