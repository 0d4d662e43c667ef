"""Where a sortie's items go in the autopilot's mission store."""

from collections.abc import Sequence
from dataclasses import dataclass

from uav_mission_planner.mavlink.items import HOME_SLOT, Installation, Item, sortie_items
from uav_mission_planner.mavlink.slopes import Entry
from uav_mission_planner.model.fleet import Waypoint


@dataclass(frozen=True)
class Layout:
    items: tuple[Item, ...]
    """The store up to the sortie's end. Those before `first` only hold their places."""
    first: int
    owners: tuple[Waypoint, ...]
    """The waypoint that each of the sortie's items, from `first` on, belongs to."""

    @property
    def end(self) -> int:
        return len(self.items)

    def waypoint_at(self, index: int) -> Waypoint | None:
        return self.owners[index - self.first] if self.first <= index < self.end else None

    def index_of(self, waypoint_id: int) -> int | None:
        ids = [owner.id for owner in self.owners]
        return self.first + ids.index(waypoint_id) if waypoint_id in ids else None


def fresh(
    waypoints: Sequence[Waypoint],
    speed: float,
    installation: Installation,
    entry: Entry | None = None,
) -> Layout:
    """As the whole of the store."""
    pairs, flavour = list(sortie_items(waypoints, speed, installation, entry)), installation.flavour
    items = (HOME_SLOT,) * flavour.home_slots + tuple(item for item, _ in pairs)
    return Layout(items, flavour.home_slots, tuple(owner for _, owner in pairs))


def beside(live: Layout, flying_to: int, new: Layout) -> Layout:
    """`new`, over the items that have been flown if it fits there, or else after the live ones."""
    if new.end <= (live.index_of(flying_to) or 0):
        return new
    return Layout((HOME_SLOT,) * live.end + new.items[new.first :], live.end, new.owners)
