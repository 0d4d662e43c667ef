"""How far an aircraft has got through the sortie that it holds."""

from uav_mission_planner.airspace.geodesy import ground_distance
from uav_mission_planner.mavlink.layout import Layout
from uav_mission_planner.mavlink.readings import Readings
from uav_mission_planner.model.fleet import Waypoint

_HOLDING_WITHIN = 4.0  # m
_LANDED_WITHIN = 10.0  # m


class Progress:
    """Goes by the current item and the position: "item reached" is skipped, or sent many times."""

    def __init__(
        self,
        layout: Layout,
        index: int,
        held_for: float = 0.0,
        *,
        may_have_flown: bool = True,
        holding_since: float | None = None,
    ) -> None:
        self.layout = layout
        self.index = index
        self.held_for = held_for
        self.may_have_flown = may_have_flown
        self._holding_at = holding_since

    @property
    def waypoint(self) -> Waypoint:
        return self.layout.owners[self.index - self.layout.first]

    @property
    def is_holding(self) -> bool:
        return self._holding_at is not None

    def follow(self, readings: Readings, *, paused: bool) -> None:
        self.may_have_flown |= readings.airborne
        item = readings.item
        # An index from before the take-off may be left over from the last mission.
        if readings.airborne and item is not None and self.index < item < self.layout.end:
            before = self.waypoint
            self.index = item
            if self.waypoint != before:
                self.held_for, self._holding_at = 0.0, None
        holding = not paused and self.waypoint.hold > 0
        if holding and _distance(readings, self.waypoint) < _HOLDING_WITHIN:
            if self._holding_at is not None:
                self.held_for += max(0.0, readings.uptime - self._holding_at)
            self._holding_at = readings.uptime
        else:
            self._holding_at = None

    def ended_as_planned(self, readings: Readings) -> bool:
        return self.may_have_flown and _distance(readings, self.layout.owners[-1]) < _LANDED_WITHIN


def _distance(readings: Readings, to: Waypoint) -> float:
    return ground_distance(readings.latitude, readings.longitude, to.latitude, to.longitude)
