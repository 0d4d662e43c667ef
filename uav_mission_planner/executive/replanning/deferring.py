"""Which vehicles of a large fleet need not be in the first plan after a change.

That plan is then small, and quick. The others fly on, and the whole fleet's plan follows. What
they have queued was made before the change, so none of it is launched until then.
"""

import math
from collections.abc import Collection
from dataclasses import replace

from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.model.plan import Plan, VehiclePlan

CATCH_UP = "the rest of the fleet catches up"
CATCH_UP_AFTER = 2.0  # s, so that a burst of changes is answered first
CATCH_UP_WITHIN = 15.0  # s, after which even an answer is for the whole fleet
_FREE_OF_PLANS_FOR = 60.0  # s, at least
_WORTH_TWO_PLANS = 2000  # vehicles times targets


def worth_deferring(fleet: FleetState, unaffected: Collection[str]) -> frozenset[str]:
    """A roster ties all swaps together, and is not divided."""
    mission = fleet.mission
    is_small = len(mission.vehicles) * len(mission.targets) < _WORTH_TWO_PLANS
    if is_small or mission.is_rostered or fleet.is_last_sortie:
        return frozenset()
    soon = fleet.now + _FREE_OF_PLANS_FOR
    return frozenset(name for name in unaffected if _needs_a_plan_at(fleet[name]) > soon)


def _needs_a_plan_at(uav: Aircraft) -> float:
    if uav.on_sortie:
        return uav.lands_at()
    return next((step.start for step in uav.queue if step.action == "takeoff"), -math.inf)


def with_the_deferred(plan: Plan, fleet: FleetState, deferred: Collection[str]) -> Plan:
    """For those who follow the published plans, from which no vehicle should vanish."""
    own = {each.id: each for each in plan.vehicles}
    wanted = {None, *fleet.mission.target_by_id}
    for name in deferred:
        own[name] = VehiclePlan(name, tuple(s for s in fleet[name].queue if s.target in wanted))
    return replace(plan, vehicles=tuple(own[name] for name in fleet.by_id if name in own))
