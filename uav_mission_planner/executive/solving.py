"""One solve, packed so that it can run on another thread."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from uav_mission_planner.airspace.berths import Berth
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model.mission import Mission, Vehicle
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.planners.errors import InfeasibleError
from uav_mission_planner.planners.solve import solve

_TIME_LIMIT = 5.0  # s


@dataclass(frozen=True)
class Outcome:
    mission: Mission
    """As it was planned."""
    plan: Plan | None
    problem: str = ""

    @property
    def was_cut_short(self) -> bool:
        return self.plan is not None and self.plan.solve_time >= _TIME_LIMIT


@dataclass(frozen=True)
class SolveRequest:
    mission: Mission
    situation: Situation
    berths: Mapping[str, Berth]
    method: str | None
    seed: int
    time_limit: float | None = _TIME_LIMIT

    def solve(self) -> Outcome:
        """Never raises: with aircraft in the air, a planner's fault must not end the executive."""
        try:
            try:
                return Outcome(self.mission, self._plan(self.mission))
            except InfeasibleError as error:
                vehicles = tuple(map(self._without_far_end, self.mission.vehicles))
                relaxed = replace(self.mission, vehicles=vehicles)
                return Outcome(relaxed, self._plan(relaxed), f"{error}; it will end elsewhere")
        except Exception as error:
            return Outcome(self.mission, None, f"{type(error).__name__}: {error}")

    def _plan(self, mission: Mission) -> Plan:
        return solve(
            mission,
            self.situation,
            method=self.method,
            seed=self.seed,
            time_limit=self.time_limit,
            berths=self.berths,
        )

    def _without_far_end(self, vehicle: Vehicle) -> Vehicle:
        state = self.situation.vehicles.get(vehicle.id)
        if state is None or vehicle.end in (None, state.station):
            return vehicle
        travel = Travel(self.mission, vehicle, self.berths[vehicle.id])
        if state.station is None:
            needed = travel.way_home(state.place)[0]
        else:
            above = travel.above_pad(state.station)
            needed = travel.takeoff_time(state.station) + travel.way_home(above)[0]
        return vehicle if needed <= travel.flight_time(state.charge) else replace(vehicle, end=None)
