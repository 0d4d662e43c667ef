"""The policies of `monitor` and `surveil`, which come back to their targets again and again."""

import math
from dataclasses import replace
from typing import Any

from uav_mission_planner.executive.dispatch.uplink import Uplink
from uav_mission_planner.executive.policies.policy import Policy
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.outbox import ReplanQueue
from uav_mission_planner.model.mission import XY, Mission, Target
from uav_mission_planner.model.situation import VehicleState, Visit

_OWED = 1.0, 10.0  # durations that it counts as unseen for: at first, and once passed over
_EARLY = 0.3  # of the mission; a target that is worth only one visit gets that near the middle
_GAP_MARGIN, _MOST_GAP_MARGIN = 0.1, 60.0  # a share of a `max_gap`, and s; no flight is on time


def _with_gap_margins(mission: Mission) -> Mission:
    if all(target.max_gap == math.inf for target in mission.targets):
        return mission
    targets = (
        replace(
            each,
            max_gap=max(
                each.min_gap, each.max_gap - min(_GAP_MARGIN * each.max_gap, _MOST_GAP_MARGIN)
            ),
        )
        if each.max_gap < math.inf
        else each
        for each in mission.targets
    )
    return replace(mission, targets=tuple(targets))


class MonitorPolicy(Policy):
    def __init__(self, fleet: FleetState, uplink: Uplink, replans: ReplanQueue) -> None:
        super().__init__(fleet, uplink, replans)
        self._as_last_seen: dict[str, tuple[Target, Visit, Target]] = {}
        self._at_the_start = frozenset(fleet.mission.target_by_id)
        self._passed_over: set[str] = set()

    def as_planned(self, mission: Mission) -> Mission:
        """So that staleness is counted from each last picture, and not over the gap before it."""
        return _with_gap_margins(
            replace(mission, targets=tuple(map(self._last_seen, mission.targets)))
        )

    def is_too_long_unseen(self, since: float) -> bool:
        return since < _EARLY * (self._fleet.mission.duration or 0.0)

    def _unseen(self, target: Target) -> Target:
        """One that came up in flight is owed a first look, before others get another."""
        plan = self._fleet.plan
        if target.id in plan.targets and target.id not in plan.expected:
            self._passed_over.add(target.id)
        duration = self._fleet.mission.planned_from(0.0).duration or 0.0
        owed = _OWED[target.id in self._passed_over] * duration
        return replace(target, last_seen=max(target.last_seen, owed))

    def target_details(self, target: Target) -> dict[str, Any]:
        return {"last_seen": target.last_seen}

    def _last_seen(self, target: Target) -> Target:
        """Remembered, since few targets are visited between two plans."""
        if (visit := self._fleet.history.latest.get(target.id)) is None:
            return target if target.id in self._at_the_start else self._unseen(target)
        known = self._as_last_seen.get(target.id)
        if known is None or known[0] is not target or known[1] is not visit:
            known = (target, visit, replace(target, last_seen=-visit.start))
            self._as_last_seen[target.id] = known
        return known[2]


class SurveilPolicy(Policy):
    def as_planned(self, mission: Mission) -> Mission:
        return _with_gap_margins(mission)

    def stand_off(self, uav: Aircraft) -> float:
        return min(sensor.range for sensor in uav.vehicle.sensors.values())

    def place_to_serve(self, uav: Aircraft, state: VehicleState, target: Target) -> XY | None:
        ranges = [s.range for name, s in uav.vehicle.sensors.items() if target.affinity(name) > 0]
        if not ranges or state.sensor_energy <= 0:
            return None
        return uav.travel.airspace.nearest_within(target.xy, max(ranges), state.place.xy)
