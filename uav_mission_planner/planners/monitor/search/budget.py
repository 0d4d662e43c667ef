"""How much work each effort gives the search, and into how many parts it is divided."""

from uav_mission_planner.planners.budget import WorkBudget
from uav_mission_planner.planners.request import Effort, Request

_TRIES_A_SECOND = 1.4e7  # roughly, on one core
_TRIES = {  # for each visit, and at most
    Effort.QUICK: (600, 1.2e5),
    Effort.BACKGROUND: (3000, 3e6),
    Effort.FULL: (200_000, 2e7),
}
_PARTS_UNTIMED = 4
_SORTIES_A_PART = 5  # at least; visits cannot move between parts


class Budget(WorkBudget):
    def __init__(self, request: Request, visits: int) -> None:
        per_visit, most = _TRIES[request.effort]
        super().__init__(request, visits, min(per_visit * max(1, visits), most), _TRIES_A_SECOND)

    def parts_for(self, sorties: int) -> int:
        """Untimed work is divided alike on every computer, so that the plan is the same."""
        if self.is_timed:
            return max(1, min(self.threads, sorties // _SORTIES_A_PART))
        most = _PARTS_UNTIMED if self._request.effort is Effort.FULL else 1
        return max(1, min(most, sorties // (3 * _SORTIES_A_PART)))
