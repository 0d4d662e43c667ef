"""The policies of `monitor` and `surveil`, which come back to their targets again and again."""

from dataclasses import replace
from typing import Any

from uav_mission_planner.executive.dispatch.uplink import Uplink
from uav_mission_planner.executive.policies.policy import Policy
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.outbox import ReplanQueue
from uav_mission_planner.model.mission import XY, Mission, Target
from uav_mission_planner.model.situation import VehicleState, Visit


class MonitorPolicy(Policy):
    def __init__(self, fleet: FleetState, uplink: Uplink, replans: ReplanQueue) -> None:
        super().__init__(fleet, uplink, replans)
        self._as_last_seen: dict[str, tuple[Target, Visit, Target]] = {}

    def as_planned(self, mission: Mission) -> Mission:
        """So that staleness is counted from each last picture, and not over the gap before it."""
        return replace(mission, targets=tuple(map(self._last_seen, mission.targets)))

    def target_details(self, target: Target) -> dict[str, Any]:
        return {"last_seen": target.last_seen}

    def _last_seen(self, target: Target) -> Target:
        """Remembered, since few targets are visited between two plans."""
        if (visit := self._fleet.history.latest.get(target.id)) is None:
            return target
        known = self._as_last_seen.get(target.id)
        if known is None or known[0] is not target or known[1] is not visit:
            known = (target, visit, replace(target, last_seen=-visit.start))
            self._as_last_seen[target.id] = known
        return known[2]


class SurveilPolicy(Policy):
    def place_to_serve(self, uav: Aircraft, state: VehicleState, target: Target) -> XY | None:
        ranges = [s.range for name, s in uav.vehicle.sensors.items() if target.affinity(name) > 0]
        if not ranges or state.sensor_energy <= 0:
            return None
        return uav.travel.airspace.nearest_within(target.xy, max(ranges), state.place.xy)
