"""The flight log: keeps what was flown, for the report. Nothing is decided by it."""

import math
from collections import defaultdict
from collections.abc import Mapping

from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.lifecycle import Battery
from uav_mission_planner.model.mission import Mission, Point, Zone
from uav_mission_planner.model.report import Doing, Flown, Placed, Trace
from uav_mission_planner.model.thinning import Curve, Spans

_FLEET_SAMPLES, _FEWEST_SAMPLES, _MOST_SAMPLES = 60_000, 200, 5_000
_PLACE_TOLERANCE = 1.0  # m
_CHARGE_TOLERANCE = 0.004
_OVER_A_PAD = 8.0  # m
_TELEMETRY_PERIOD = 0.9  # s


class _VehicleLog:
    def __init__(self, most: int) -> None:
        self.track = Curve(_PLACE_TOLERANCE, most)
        self.charge = Curve(_CHARGE_TOLERANCE, most)
        self.activities: defaultdict[Doing, Spans] = defaultdict(lambda: Spans(most // 2))
        self.noted_at: float | None = None

    def trace(self) -> Trace:
        def tenths(rows: list[tuple[float, ...]]) -> list[tuple[float, ...]]:
            return [tuple(round(value, 1) for value in row) for row in rows]

        return Trace(
            tenths(self.track.samples),
            [(round(time, 1), round(charge, 3)) for time, charge in self.charge.samples],
            {
                doing: [(round(start, 1), round(end, 1)) for start, end in uav.spans]
                for doing, uav in self.activities.items()
            },
        )


class FlightLog:
    def __init__(self, mission: Mission) -> None:
        share = _FLEET_SAMPLES // max(1, len(mission.vehicles))
        most = min(_MOST_SAMPLES, max(_FEWEST_SAMPLES, share))
        self._vehicles = {vehicle.id: _VehicleLog(most) for vehicle in mission.vehicles}
        self._mission = mission
        self._placed: dict[str, Placed] = {}
        self._removed: dict[str, float] = {}
        self._zones: list[tuple[float, Zone]] = []
        self._removed_zones: list[tuple[float, str]] = []
        self._followed_at = -math.inf
        self.min_clearance = math.inf
        """By the telemetry that it has followed, and the elevation model."""

    def note(
        self, name: str, now: float, state: tuple[Point, float] | None, doing: Mapping[Doing, bool]
    ) -> None:
        """`state` is its place and charge, if known; `doing` holds since the last note."""
        log = self._vehicles[name]
        if state is not None:
            place, charge = state
            if math.isfinite(sum(place)):
                log.track.add((now, *place))
            if math.isfinite(charge):
                log.charge.add((now, charge))
        for activity, holds in doing.items():
            if holds:
                log.activities[activity].add(now if log.noted_at is None else log.noted_at, now)
        log.noted_at = now

    def observed(self, name: str, start: float, end: float) -> None:
        self._vehicles[name].activities["observing"].add(start, end)

    def change(self, mission: Mission, now: float) -> None:
        before, self._mission = self._mission, mission
        if mission.no_fly is not before.no_fly or mission.dormant is not before.dormant:
            were, are = {*before.zones}, {*mission.zones}
            self._zones += ((now, zone) for zone in mission.zones if zone not in were)
            self._removed_zones += ((now, zone.id) for zone in before.zones if zone not in are)
        if mission.targets is before.targets:
            return
        for target in mission.targets:
            known = before.target_by_id.get(target.id)
            if known is None or known.xy != target.xy:
                self._placed[target.id] = Placed(now, *target.xy)
                self._removed.pop(target.id, None)
        self._removed |= {t.id: now for t in before.targets if t.id not in mission.target_by_id}

    def follow(self, fleet: FleetState) -> None:
        """For a real flight, of which only the telemetry is known."""
        self.change(fleet.mission, fleet.now)
        if not fleet.clock.has_started or fleet.now - self._followed_at < _TELEMETRY_PERIOD:
            return
        self._followed_at = fleet.now
        for uav in fleet:
            doing: dict[Doing, bool] = {
                "flying": uav.on_sortie if uav.silent else uav.telemetry.airborne,
                "swapping": uav.awaiting_swap and uav.state.battery != Battery.OUT,
                "silent": uav.silent,
                "taken_over": uav.telemetry.taken_over,
            }
            if fleet.mission.elevation_model and _is_under_way(uav):
                self.min_clearance = min(self.min_clearance, fleet.mission.above_ground(uav.place))
            self.note(uav.id, fleet.now, None if uav.silent else (uav.place, uav.charge), doing)

    def flown(self) -> Flown:
        return Flown(
            {name: log.trace() for name, log in self._vehicles.items()},
            round(max((log.track.error for log in self._vehicles.values()), default=0.0), 1),
            dict(self._placed),
            dict(self._removed),
            tuple(self._zones),
            tuple(self._removed_zones),
        )


def _is_under_way(uav: Aircraft) -> bool:
    """On a sortie of ours, and over neither a pad nor where it is to land."""
    if uav.silent or not (uav.legs and uav.telemetry.airborne):
        return False
    spots = (*uav.allocation.pads.values(), uav.legs[-1].place.xy)
    return all(math.dist(uav.place.xy, each) > _OVER_A_PAD for each in spots)
