"""The autopilot's own geofence and rally points, which stand whatever becomes of us.

They go up before a take-off. In the air a geofence must only lose parts: PX4 checks its whole
mission against a new fence, flown items too, and on a conflict stops.
"""

from collections.abc import Iterator
from itertools import chain, repeat

from uav_mission_planner.mavlink.channel import Channel, NoAnswerError, Procedure, ProcedureError
from uav_mission_planner.mavlink.codec import mav
from uav_mission_planner.mavlink.flavours import Flavour
from uav_mission_planner.mavlink.items import Item, coordinates
from uav_mission_planner.mavlink.transfer import FENCE, RALLY, Transfer
from uav_mission_planner.model.fleet import Assignment, Boundary, Place

_NAMES = {FENCE: "geofence", RALLY: "rally points"}
_COMMANDS = {  # by whether it is a circle, and whether the vehicle is kept in
    (False, True): mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION,
    (False, False): mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION,
    (True, True): mav.MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION,
    (True, False): mav.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION,
}


class SafetyNet:
    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._refused: dict[int, str] = {}
        self._replaced_by: tuple[Boundary, ...] | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self._refused.values())

    def install(self, assignment: Assignment, flavour: Flavour) -> Procedure[None]:
        """With nothing to put in a store, what the crew has put there is left alone."""
        self._replaced_by = None
        frame = mav.MAV_FRAME_GLOBAL_RELATIVE_ALT
        rally = [
            Item(mav.MAV_CMD_NAV_RALLY_POINT, frame, (0, 0, 0, 0), *coordinates(*place))
            for place in rally_points(assignment, flavour)
        ]
        for store, items in ((FENCE, _geofence_items(assignment)), (RALLY, rally)):
            if items:
                yield from self._put(items, store)
            else:
                self._refused.pop(store, None)

    def make_way(self, assignment: Assignment) -> Procedure[None]:
        """In the air, for a sortie that the geofence on board would bar."""
        if assignment.replaces_geofence and assignment.geofence != self._replaced_by:
            self._replaced_by = None
            yield from self._put(_geofence_items(assignment), FENCE)
            self._replaced_by = assignment.geofence

    def _put(self, items: list[Item], store: int) -> Procedure[None]:
        transfer = Transfer(self._channel, items, store)
        try:
            if (yield from transfer.difference()):
                yield from transfer.put()
            self._refused.pop(store, None)
        except NoAnswerError:
            raise
        except ProcedureError as refusal:
            # The sortie itself respects the airspace, so it may fly without.
            self._refused[store] = f"it flies without the mission's {_NAMES[store]}: {refusal}"


def rally_points(assignment: Assignment, flavour: Flavour) -> list[Place]:
    """At the heights that keep a return on the vehicle's own layer."""
    if not flavour.rally_height_is_ground:
        return list(assignment.rally_points)
    grounds = zip(
        assignment.rally_points, chain(assignment.rally_ground_heights, repeat(0.0)), strict=False
    )
    return [place._replace(height_above_home=ground) for place, ground in grounds]


def _geofence_items(assignment: Assignment) -> list[Item]:
    return [item for boundary in assignment.geofence for item in _fence_items(boundary)]


def _fence_items(boundary: Boundary) -> Iterator[Item]:
    command = _COMMANDS[boundary.radius > 0, boundary.keep_in]
    size = boundary.radius or len(boundary.outline)
    for place in boundary.outline:
        x, y, _ = coordinates(*place)
        yield Item(command, mav.MAV_FRAME_GLOBAL, (size, 0, 0, 0), x, y)
