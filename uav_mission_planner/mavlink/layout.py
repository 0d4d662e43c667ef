"""Where a sortie's items go in the autopilot's mission store.

Both autopilots keep their item index when a mission is replaced in flight, and ArduPilot flies
whatever has been written so far. So a replacement never moves the item being flown:

- on PX4, whose upload takes effect all at once, it keeps the old items up to the last waypoint that
  both sorties share, and goes on from there;
- on ArduPilot it is written beside the live items, which stay whole, and is then jumped to.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from uav_mission_planner.mavlink.flavours import Flavour
from uav_mission_planner.mavlink.items import HOME_SLOT, Item, items_for
from uav_mission_planner.model.fleet import Waypoint


@dataclass(frozen=True)
class Layout:
    items: tuple[Item, ...]
    """The whole store."""
    first: int
    owners: tuple[Waypoint, ...]
    """The waypoint that each of the sortie's items, from `first` on, belongs to."""

    @property
    def end(self) -> int:
        return self.first + len(self.owners)

    def waypoint_at(self, index: int) -> Waypoint | None:
        return self.owners[index - self.first] if self.first <= index < self.end else None

    def index_of(self, waypoint_id: int) -> int | None:
        ids = [owner.id for owner in self.owners]
        return self.first + ids.index(waypoint_id) if waypoint_id in ids else None


def fresh(waypoints: Sequence[Waypoint], speed: float, flavour: Flavour) -> Layout:
    """For an aircraft that is not flying a mission."""
    items, owners = _expand(waypoints, speed, flavour)
    return Layout((HOME_SLOT,) * flavour.home_slots + items, flavour.home_slots, owners)


def replacing(
    live: Layout, waypoints: Sequence[Waypoint], speed: float, flavour: Flavour
) -> Layout:
    """`waypoints` must begin with one that `live` has."""
    items, owners = _expand(waypoints, speed, flavour)
    if flavour.atomic_upload:
        first = live.index_of(waypoints[0].id)
        assert first is not None
        return Layout(live.items[:first] + items, first, owners)
    first = flavour.home_slots
    if first + len(items) > live.first:
        first = live.end
    store = live.items[:first] + items + live.items[first + len(items) : live.end]
    return Layout(store, first, owners)


def _expand(
    waypoints: Sequence[Waypoint], speed: float, flavour: Flavour
) -> tuple[tuple[Item, ...], tuple[Waypoint, ...]]:
    pairs = [(item, each) for each in waypoints for item in items_for(each, speed, flavour)]
    return tuple(item for item, _ in pairs), tuple(owner for _, owner in pairs)
