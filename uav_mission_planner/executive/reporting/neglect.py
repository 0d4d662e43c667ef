"""Tells the operator of a target that has been seen, and will get no further visit.

Every target has a last visit. It is news only if the target has got out of reach, or if the
mission's kind wants it seen all along and most of the mission is still to come.
"""

import math
from collections import defaultdict

from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.airspace.zones import depth_in
from uav_mission_planner.executive.policies.policy import Policy
from uav_mission_planner.executive.replanning.commitment import visits_as_planned
from uav_mission_planner.executive.replanning.snapshot import arrival
from uav_mission_planner.executive.state.fleet import FleetState, PlanRecord
from uav_mission_planner.executive.state.outbox import Outbox
from uav_mission_planner.model.mission import Target
from uav_mission_planner.model.operator import Level, listed
from uav_mission_planner.model.situation import VehicleState

_STANDS_FOR = 5.0  # s; a first plan is often followed by a better one
_MOST_NAMED = 5


class NeglectWatch:
    def __init__(self, fleet: FleetState, policy: Policy, outbox: Outbox) -> None:
        self._fleet, self._policy, self._outbox = fleet, policy, outbox
        self._judged: PlanRecord | None = None
        self._told: dict[str, float] = {}
        """By target, when its last visit was to end."""

    def follow(self) -> None:
        """While no plan is due."""
        fleet, plan = self._fleet, self._fleet.plan
        is_new = plan is not self._judged and 0 <= plan.made_at < fleet.now - _STANDS_FOR
        if not (is_new and fleet.mission.policy.revisits) or fleet.past_duration:
            return
        # What an operator's stop, or an upload under way, keeps from a plan is not lost.
        if any(uav.state.is_held or (uav.uploads.pending and not uav.silent) for uav in fleet):
            return
        if fleet.zones.round_traffic or any(uav.state.gives_way_to for uav in fleet):
            return
        self._judged, last_ends = plan, dict[str, float]()
        for visit in visits_as_planned(fleet):
            last_ends[visit.target] = max(visit.end, last_ends.get(visit.target, 0.0))
        by_reason = defaultdict(list)
        for target in fleet.mission.targets:
            end = last_ends.get(target.id, math.inf)
            is_news = end <= fleet.now and self._told.get(target.id, -math.inf) < end
            if is_news and (reason := self._why_neglected(target, end)):
                self._told[target.id] = end
                by_reason[reason].append(target.id)
        for reason, names in by_reason.items():
            text = f"{listed(names, _MOST_NAMED)} will get no further visit: {reason}"
            self._outbox.tell(text, Level.WARNING, finding="neglected_target", targets=names)

    def _why_neglected(self, target: Target, last_seen: float) -> str | None:
        fleet = self._fleet
        if len(fleet.history.at(target.id)) >= (target.max_visits or math.inf):
            return None
        if self._waits_for_a_zone(target):
            return None
        if not self._is_in_reach(target):
            return self._why_out_of_reach(target)
        if self._policy.is_too_long_unseen(last_seen) and not fleet.plan.is_rolling:
            return "the flight time that is left goes to other targets"
        return None

    def _why_out_of_reach(self, target: Target) -> str:
        mission = self._fleet.mission
        airspace = Airspace.of(mission)
        if obstruction := airspace.obstruction(target.xy):
            return obstruction
        if not any(
            each.open and not airspace.obstruction(each.place.xy) for each in mission.stations
        ):
            return "every station is closed, or in a no-fly zone"
        return "no battery lasts for the way there and back"

    def _waits_for_a_zone(self, target: Target) -> bool:
        """One that ends in time to visit it again."""
        mission = self._fleet.mission
        places = (target.xy, *(station.place.xy for station in mission.stations))
        return any(
            end < (mission.duration or math.inf) and any(depth_in(zone, at) for at in places)
            for zone, end in self._fleet.zones.ends.items()
        )

    def _is_in_reach(self, target: Target) -> bool:
        fleet = self._fleet
        starts = (
            (uav, VehicleState(0.0, station.id, uav.travel.above_pad(station.id), 1.0, math.inf))
            for uav in fleet
            for station in fleet.mission.stations
        )
        return any(math.isfinite(arrival(fleet, self._policy, *each, target)) for each in starts)
