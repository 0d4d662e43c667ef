"""Chooses a `collect` fleet's payloads before the go, and tells the crew.

They change only when the operator asks, and after the go only at a swap. The go and `confirm_swap`
confirm them, so no plan can count on a payload that the crew has not fitted.
"""

from collections.abc import Mapping, Sequence

from uav_mission_planner.executive.policies.policy import Policy
from uav_mission_planner.executive.replanning.snapshot import for_planning
from uav_mission_planner.executive.replanning.solving import Outcome, SolveRequest
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.outbox import Outbox, PlanChange
from uav_mission_planner.model.operator import Level
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.planners.request import Effort


def payloads_in_words(uav: Aircraft) -> str:
    return ", ".join(uav.fitting) or "no payload"


class PayloadChoice:
    def __init__(
        self, fleet: FleetState, policy: Policy, outbox: Outbox, method: str | None, seed: int
    ) -> None:
        self._policy, self._outbox = policy, outbox
        self._fleet, self._method, self._seed = fleet, method, seed
        self.has_choice = bool(fleet.mission.payloads)
        self.is_choosing = self.has_choice
        self._has_asked = False

    @property
    def chosen(self) -> dict[str, tuple[str, ...]] | None:
        """For `restore`."""
        if self.is_choosing or not self.has_choice:
            return None
        return {uav.id: uav.fitting for uav in self._fleet}

    def choose_again(self) -> str:
        self.is_choosing = True
        return "choosing the payloads again"

    def request(self) -> SolveRequest | None:
        if self._has_asked or not self.is_choosing:
            return None
        self._has_asked, mission = True, for_planning(self._fleet, self._policy)
        situation, allocations = Situation.at_start(mission), self._fleet.deconfliction.allocations
        return SolveRequest(
            mission, situation, allocations, self._method, self._seed, Effort.BACKGROUND
        )

    def take(self, outcome: Outcome) -> None:
        fleet, plan = self._fleet, outcome.plan
        self.is_choosing = self._has_asked = False
        if plan is None:
            self._outbox.tell(
                f"the payloads could not be chosen: {outcome.problem}; try replan", Level.ERROR
            )
        else:
            self._outbox.outputs.plans.append(PlanChange(0, "before the go", plan))
            for vehicle in plan.vehicles:
                fleet[vehicle.id].fit(vehicle.sensors)
                # Only as a start for the plan at the go: nothing is launched before that one.
                fleet[vehicle.id].schedule(vehicle.steps)
        self._tell_the_crew()

    def restore(self, chosen: Mapping[str, Sequence[str]], *, before_the_go: bool) -> None:
        self.is_choosing = False
        for name, payloads in chosen.items():
            self._fleet[name].fit(payloads)
        if before_the_go:
            self._tell_the_crew()

    def note_update(self) -> None:
        if self.has_choice:
            self._outbox.tell("the payloads are not chosen again for this, unless you say replan")

    def _tell_the_crew(self) -> None:
        for uav in self._fleet:
            self._outbox.tell(f"fit {uav.id} with {payloads_in_words(uav)}")
        self._outbox.tell("start confirms that these payloads are fitted, and no others")
