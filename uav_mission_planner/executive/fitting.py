"""Chooses a `collect` fleet's payloads before the go, and tells the crew.

They change only when the operator asks, and never after the go, which confirms them. So no plan
can count on a payload that the crew has not fitted.
"""

from collections.abc import Mapping, Sequence

from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.board import Board, PlanChange
from uav_mission_planner.executive.situating import for_planning
from uav_mission_planner.executive.solving import Outcome, SolveRequest
from uav_mission_planner.model.operator import Level
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.planners.request import Effort


def payloads_in_words(each: Aircraft) -> str:
    return ", ".join(each.fitting) or "no payload"


class Fitter:
    def __init__(self, board: Board, method: str | None, seed: int) -> None:
        self._board, self._method, self._seed = board, method, seed
        self.has_choice = bool(board.mission.payloads)
        self.is_choosing = self.has_choice
        self._has_asked = False

    @property
    def chosen(self) -> dict[str, tuple[str, ...]] | None:
        """For `restore`."""
        fleet = self._board.fleet
        if self.is_choosing or not self.has_choice:
            return None
        return {name: each.fitting for name, each in fleet.items()}

    def choose_again(self) -> str:
        self.is_choosing = True
        return "choosing the payloads again"

    def request(self) -> SolveRequest | None:
        if self._has_asked or not self.is_choosing:
            return None
        self._has_asked, mission = True, for_planning(self._board)
        situation, berths = Situation.at_start(mission), self._board.berths
        return SolveRequest(mission, situation, berths, self._method, self._seed, Effort.BACKGROUND)

    def take(self, outcome: Outcome) -> None:
        board, plan = self._board, outcome.plan
        self.is_choosing = self._has_asked = False
        if plan is None or outcome.came_to_nothing:
            problem = outcome.problem or "planning ran out of time"
            board.tell(f"the payloads could not be chosen: {problem}; try replan", Level.ERROR)
        else:
            board.outputs.plans.append(PlanChange(0, "before the go", plan))
            for vehicle in plan.vehicles:
                board.fleet[vehicle.id].fit(vehicle.sensors)
                # Only as a start for the plan at the go: nothing is launched before that one.
                board.fleet[vehicle.id].queue = list(vehicle.steps)
        self._tell_the_crew()

    def restore(self, chosen: Mapping[str, Sequence[str]], *, before_the_go: bool) -> None:
        self.is_choosing = False
        for name, payloads in chosen.items():
            self._board.fleet[name].fit(payloads)
        if before_the_go:
            self._tell_the_crew()

    def note_update(self) -> None:
        if self.has_choice:
            self._board.tell("the payloads are not chosen again for this, unless you say replan")

    def _tell_the_crew(self) -> None:
        for each in self._board.fleet.values():
            self._board.tell(f"fit {each.id} with {payloads_in_words(each)}")
        self._board.tell("start confirms that these payloads are fitted, and no others")
