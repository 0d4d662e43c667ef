"""One solve, packed so that it can run on another thread."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from uav_mission_planner.airspace.deconfliction.allocation import Allocation
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model.mission import Mission, Vehicle
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.planners.errors import InfeasibleError, NotCoveredError
from uav_mission_planner.planners.request import Control, Effort
from uav_mission_planner.planners.solve import solve

_TIME_LIMIT = 5.0  # s
_CLEAR_OF_THE_LIMIT = 1.0  # s; a method may give one of its stages only a part of the limit


@dataclass(frozen=True)
class Outcome:
    """What came of a solve."""

    mission: Mission
    """As it was planned."""
    plan: Plan | None
    problem: str = ""

    @property
    def may_be_cut_short(self) -> bool:
        """By the clock, so that it cannot be repeated. No method has to own up to that."""
        return self.plan is not None and self.plan.solve_time >= _CLEAR_OF_THE_LIMIT


@dataclass(frozen=True)
class SolveRequest:
    mission: Mission
    situation: Situation
    allocations: Mapping[str, Allocation]
    method: str | None
    seed: int
    effort: Effort
    time_limit: float | None = _TIME_LIMIT
    control: Control = field(default_factory=Control)

    @property
    def is_abandoned(self) -> bool:
        """If so, the solve ends as soon as it can, and its outcome must not be brought back."""
        return self.control.abandoned

    def solve(self) -> Outcome:
        """Never raises: with aircraft in the air, a planner's fault must not end the executive."""
        try:
            try:
                return Outcome(self.mission, self._plan(self.mission))
            except InfeasibleError as error:
                vehicles = tuple(map(self._without_far_end, self.mission.vehicles))
                relaxed = replace(self.mission, vehicles=vehicles)
                return Outcome(relaxed, self._plan(relaxed), f"{error}; it will end elsewhere")
        except NotCoveredError as error:
            # An update has brought the feature in, and the fleet must not go without plans.
            outcome = replace(self, method=None).solve()
            why = f"the default method has taken over, as {error}"
            return replace(outcome, problem=outcome.problem or why)
        except InfeasibleError as error:
            return Outcome(self.mission, None, str(error))
        except Exception as error:
            return Outcome(self.mission, None, f"{type(error).__name__}: {error}")

    def _plan(self, mission: Mission) -> Plan:
        self.control.end_if_abandoned()
        return solve(
            mission,
            self.situation,
            method=self.method,
            seed=self.seed,
            time_limit=self.time_limit,
            allocations=self.allocations,
            effort=self.effort,
            threads=1,  # telemetry keeps a core
            control=self.control,
        )

    def _without_far_end(self, vehicle: Vehicle) -> Vehicle:
        state = self.situation.vehicles.get(vehicle.id)
        if state is None or vehicle.end in (None, state.station):
            return vehicle
        travel = Travel(self.mission, vehicle, self.allocations[vehicle.id])
        if state.station is None:
            needed = travel.way_home(state.place)[0]
        else:
            transfers = (travel.transfer_time(state.station, s) for s in travel.final_stations())
            needed = min(transfers, default=math.inf)
        cost = self.mission.endurance_cost(vehicle, self.situation.fittings.get(vehicle.id, ()))
        if needed <= travel.energy.flight_time(state.charge) - cost:
            return vehicle
        # Where no `end` means back to the start, it ends where it stands.
        return replace(
            vehicle, end=self.mission.policy.default_end(state.station or str(vehicle.end))
        )
