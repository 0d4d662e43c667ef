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

    def to_data(self) -> dict[str, Any]:
        layout = self.layout
        items, owners = (
            [row._asdict() for row in rows]
            for rows in (layout.items[layout.first :], layout.owners)
        )
        return {
            **self._asdict(),
            "layout": {"first": layout.first, "items": items, "owners": owners},
        }

    @classmethod
    def from_data(cls, data: Any) -> "Sent":
        if isinstance(data, list):  # version 1, by the order of the fields
            revision, first, rows, places, index, held_for = data
            items, owners = [Item(*row) for row in rows], [Waypoint(*row) for row in places]
        else:
            revision, index, held_for = data["revision"], data["index_then"], data["held_for"]
            first, items = data["layout"]["first"], [Item(**row) for row in data["layout"]["items"]]
            owners = [Waypoint(**row) for row in data["layout"]["owners"]]
        own = tuple(item._replace(parameters=(*item.parameters,)) for item in items)
        waypoints = tuple(each._replace(action=WaypointAction(each.action)) for each in owners)
        return cls(revision, Layout((Item(0),) * first + own, first, waypoints), index, held_for)


def identify(
    channel: Channel, readings: Readings, candidates: Sequence[Sent]
) -> Procedure[tuple[int, Progress] | None]:
    """The newest candidate that the autopilot holds and is in, or has flown to its end."""
    needed = ("HEARTBEAT", "GLOBAL_POSITION_INT", "MISSION_CURRENT", "EXTENDED_SYS_STATE")
    while readings.flavour is None or not (
        all(readings.is_fresh(name, channel.now) for name in needed)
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
