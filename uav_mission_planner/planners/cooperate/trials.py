"""Tries whether a changed mission has a plan, just as if the crew had changed its file."""

import math
import time
from dataclasses import replace

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.airspace.deconfliction.layers import NoLayerError
from uav_mission_planner.model.cooperation import Level
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.model.tasks import ALWAYS
from uav_mission_planner.planners.cooperate.sorties.planning import plan_sorties
from uav_mission_planner.planners.cooperate.task_set import TaskSet
from uav_mission_planner.planners.errors import InfeasibleError
from uav_mission_planner.planners.request import Effort, Request

_USUAL_TIME = 20.0  # s for all the trials, where no time limit is given
_SHARE_OF_TIME = 0.25  # of what is left, for one trial


class Trials:
    def __init__(self, request: Request) -> None:
        if math.isinf(request.deadline):
            request = replace(request, deadline=time.perf_counter() + _USUAL_TIME)
        self._request = request
        self._last: tuple[Mission, TaskSet] | None = None

    @property
    def is_out_of_time(self) -> bool:
        return self._request.out_of_time(0)

    def has_plan(self, mission: Mission, effort: Effort = Effort.BACKGROUND) -> bool | None:
        """None if that stays unknown."""
        if self.is_out_of_time:
            return None
        try:
            task_set = self.task_set(mission)
        except (InfeasibleError, NoLayerError):
            return False
        question = task_set.ask(mission.targets, mission)
        answer = task_set.answer(question, effort, any_will_do=True, share=_SHARE_OF_TIME)
        return answer.schedule is not None or (False if answer.is_proven else None)

    def fits_in_sorties(self, mission: Mission) -> bool:
        if self.is_out_of_time or mission.level < Level.FUEL:
            return False
        situation, allocations = Situation.at_start(mission), allocate(mission)
        request = replace(
            self._request, mission=mission, situation=situation, allocations=allocations
        )
        return not plan_sorties(replace(request, effort=Effort.BACKGROUND)).unserved

    def task_set(self, mission: Mission) -> TaskSet:
        """Its tables are kept for as long as only windows and dependencies change."""
        targets = tuple(replace(each, window=ALWAYS) for each in mission.targets)
        bare = replace(mission, targets=targets, dependencies=())
        if self._last is None or self._last[0] != bare:
            given = self._request
            states = dict(Situation.at_start(mission).vehicles)
            for name in given.mission.vehicle_by_id.keys() - given.situation.vehicles.keys():
                del states[name]
            situation = replace(given.situation, vehicles=states | dict(given.situation.vehicles))
            allocations = allocate(mission)
            self._last = (
                bare,
                TaskSet(replace(given, mission=bare, situation=situation, allocations=allocations)),
            )
        return self._last[1]
