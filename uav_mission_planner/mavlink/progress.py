"""How far an aircraft has got through the sortie that it holds, and whether it keeps to it."""

import math

from uav_mission_planner.airspace.geodesy import Frame, ground_distance
from uav_mission_planner.mavlink.codec import mav
from uav_mission_planner.mavlink.items import moves_home
from uav_mission_planner.mavlink.layout import Layout
from uav_mission_planner.mavlink.readings import Readings
from uav_mission_planner.model.fleet import Place, Waypoint, WaypointAction
from uav_mission_planner.model.mission import Origin

_WORK = (WaypointAction.PICTURE, WaypointAction.WATCH)
_HOLDING_WITHIN = 4.0  # m
_LANDED_WITHIN = 10.0  # m
_OFF_THE_LEG = 30.0  # m, on top of what it takes to brake
_BRAKING = 2.0  # m/s²
_OFF_THE_HEIGHT = 15.0  # m
_HOME_MOVED = 3.0  # m
_STRAYS_FOR = 3.0  # s
_CURRENT = 2.5  # s; older reports say nothing of where it is on which leg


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
        self.deviation = ""
        """How it has left its sortie, once that has lasted."""
        self._holding_at = holding_since
        self._start: Place | None = None
        self._first_index = index
        self._home_rise = self._top_speed = 0.0
        self._off_course_since = math.inf
        self._judged_at = -math.inf

    @property
    def waypoint(self) -> Waypoint:
        return self.layout.owners[self.index - self.layout.first]

    @property
    def is_holding(self) -> bool:
        return self._holding_at is not None

    def next_places(self) -> list[int]:
        """The indexes of two items, in which someone else's mission most likely differs."""
        items = self.layout.items
        ahead = range(self.index, len(items))
        return [index for index in ahead if items[index].command <= mav.MAV_CMD_NAV_LAST][:2]

    def follow(self, readings: Readings, now: float, *, paused: bool) -> None:
        self.may_have_flown |= readings.airborne
        item = readings.item
        # An index from before the take-off may be left over from the last mission.
        is_further = readings.airborne and item is not None and self.index < item < self.layout.end
        index = item if is_further and item is not None else self.index
        if self._keeps_to_leg(index, readings, now, paused=paused) and is_further:
            before = self.waypoint
            self.index = index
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
        """A failsafe's return ends on the pad too, so work that was not seen needs more proof."""
        layout, flavour = self.layout, readings.flavour
        if not (
            flavour
            and self.may_have_flown
            and _distance(readings, layout.owners[-1]) < _LANDED_WITHIN
        ):
            return False
        if not any(each.action in _WORK for each in layout.owners[self.index - layout.first :]):
            return True
        # On landing, PX4 keeps its index and goes back to its mission mode. ArduPilot does neither.
        if flavour.atomic_upload:
            return layout.waypoint_at(readings.item or 0) == layout.owners[-1]
        return readings.mode == flavour.mission_mode

    def _keeps_to_leg(self, index: int, readings: Readings, now: float, *, paused: bool) -> bool:
        """True also where there is no telling."""
        is_known = readings.is_placed(now, _CURRENT) and readings.is_fresh(
            "MISSION_CURRENT", now, _CURRENT
        )
        if paused or not (readings.airborne and is_known and readings.item is not None):
            self._off_course_since = math.inf
            return True
        placed_at = readings.received_at["GLOBAL_POSITION_INT"]
        # After an outage its height stays unknown until a heartbeat says whether it is in the air.
        if readings.home.measured_at < placed_at:
            return True
        if placed_at == self._judged_at and index == self.index:
            return True
        self._judged_at = placed_at
        if self._start is None:
            self._start = Place(readings.latitude, readings.longitude, readings.home.height)
            self._home_rise = readings.home.rise
        self._top_speed = max(self._top_speed, readings.ground_speed)
        deviation = self._deviation_from(index, readings, self._start)
        self._off_course_since = min(now, self._off_course_since) if deviation else math.inf
        if now - self._off_course_since >= _STRAYS_FOR:
            self.deviation = deviation
        return not deviation

    def _deviation_from(self, index: int, readings: Readings, start: Place) -> str:
        # A changed sortie is joined from wherever the vehicle is, which may be past a new corner.
        owners = self.layout.owners[
            self._first_index - self.layout.first : index - self.layout.first + 1
        ]
        goal = owners[-1]
        origin = next((each for each in reversed(owners) if each.id != goal.id), start)
        frame = Frame(Origin(readings.latitude, readings.longitude))
        (ax, ay), (bx, by) = (frame.to_local(p.latitude, p.longitude) for p in (origin, goal))
        east, north = bx - ax, by - ay
        share = min(1.0, max(0.0, -(ax * east + ay * north) / (east**2 + north**2 or 1.0)))
        away = math.hypot(ax + share * east, ay + share * north)
        if away > _OFF_THE_LEG + self._top_speed**2 / (2 * _BRAKING):
            return f"it has strayed {away:.0f} m from its leg"
        low, high = sorted((origin.height_above_home, goal.height_above_home))
        low = -math.inf if goal.action in (WaypointAction.TAKE_OFF, WaypointAction.LAND) else low
        if (off := max(low - readings.home.height, readings.home.height - high)) > _OFF_THE_HEIGHT:
            return f"it has strayed {off:.0f} m from its height"
        is_moved = abs(readings.home.rise - self._home_rise) > _HOME_MOVED
        return "its home was moved" if is_moved and not moves_home(goal) else ""


def _distance(readings: Readings, to: Waypoint) -> float:
    return ground_distance(readings.latitude, readings.longitude, to.latitude, to.longitude)
