"""The two upper bounds of Machovec et al., section 5.1, on what is still to be earned."""

import math

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.planners.surveil.valuation import Valuation, value_earned, visits_left


class Bounds:
    def __init__(self, mission: Mission, situation: Situation) -> None:
        vehicles = [vehicle for vehicle in mission.vehicles if vehicle.id in situation.vehicles]
        self._valuation = Valuation(mission, vehicles)
        self._energies = [situation.vehicles[vehicle.id].sensor_energy for vehicle in vehicles]
        self._earned = value_earned(mission, situation.visits)
        self._surveils = np.array(visits_left(mission, situation.visits), dtype=float)
        if mission.duration is not None:
            # The paper's targets all have a max_visits. Without one, the day sets the limit.
            fitting = max(0.0, mission.duration - situation.now) / self._valuation.dwell
            self._surveils = np.where(np.isinf(self._surveils), fitting, self._surveils)

    def by_target(self) -> Floats:
        """Each target gets all its surveils from the best sensor in the fleet."""
        best = self._valuation.value.max(axis=(0, 2), initial=0.0)
        return np.asarray(best * np.where(best > 0, self._surveils, 0.0))

    def by_vehicle(self) -> Floats:
        """Each vehicle spends its energy on its most efficient surveils, as if it were alone."""
        return np.array([self._best_spending(v, left) for v, left in enumerate(self._energies)])

    def on_the_mission(self) -> float | None:
        """The lower of the two, on top of what has been earned; None if neither is finite."""
        rest = float(min(self.by_target().sum(), self.by_vehicle().sum()))
        return self._earned + rest if math.isfinite(rest) else None

    def _best_spending(self, v: int, energy: float) -> float:
        valuation = self._valuation
        targets, sensors = np.nonzero(valuation.value[v])
        values, costs = valuation.value[v, targets, sensors], valuation.energy[v, targets, sensors]
        order = np.argsort(-valuation.value_per_energy[v, targets, sensors])
        total = 0.0
        for value, cost, count in zip(
            values[order].tolist(),
            costs[order].tolist(),
            self._surveils[targets[order]].tolist(),
            strict=True,
        ):
            if cost > 0 and math.isfinite(energy):
                count = min(count, max(0.0, energy) / cost)
                energy -= count * cost
            total += count * value
        return total
