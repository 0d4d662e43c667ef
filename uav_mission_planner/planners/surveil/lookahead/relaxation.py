"""The linear programme over how often each vehicle watches each target with each sensor."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.planners.surveil.lookahead.capacities import (
    Airtime,
    pooled_airtime,
    rounded_up,
    start_grid,
    surveils_that_fit,
)
from uav_mission_planner.planners.surveil.valuation import Valuation

ENERGY, TIME, BATTERY = range(3)


class Relaxation(NamedTuple):
    """A column is one whole surveil. It takes one of its target's surveils, and three resources."""

    vehicle: NDArray[np.intp]
    target: NDArray[np.intp]
    sensor: NDArray[np.intp]
    value: Floats
    resource: NDArray[np.intp]
    """By ENERGY, TIME or BATTERY, and column: the row that it draws on."""
    share: Floats
    """How much of that resource it takes. Each has 1 to give, and an unlimited one is not used."""
    capacity: Floats
    """By resource, in its own unit."""
    surveils: Floats
    """By target."""

    def among(self, allowed: NDArray[np.bool_]) -> "Relaxation":
        """With the columns that are `allowed`, by vehicle, target and sensor."""
        if allowed.all():
            return self
        kept = np.flatnonzero(allowed[self.vehicle, self.target, self.sensor])
        return self._replace(
            vehicle=self.vehicle[kept],
            target=self.target[kept],
            sensor=self.sensor[kept],
            value=self.value[kept],
            resource=self.resource.take(kept, axis=1),
            share=self.share.take(kept, axis=1),
        )

    def net_values(self, prices: Floats) -> Floats:
        """By column, after paying `prices` for its resources."""
        return np.asarray(self.value - (prices[self.resource] * self.share).sum(axis=0))

    def target_prices(self, net_values: Floats) -> Floats:
        """The lowest at which no column makes a profit."""
        prices = np.zeros(len(self.surveils))
        np.maximum.at(prices, self.target, net_values)
        return prices

    def bound(self, prices: Floats) -> float:
        """By weak duality, no plan earns more, whatever the prices, if none is negative."""
        return float(prices.sum() + self.surveils @ self.target_prices(self.net_values(prices)))


def relax(
    mission: Mission, situation: Situation, travels: Sequence[Travel], valuation: Valuation
) -> Relaxation:
    """`travels` are of the valuation's vehicles."""
    grid = start_grid(mission)
    airtimes = [Airtime(travel, situation, grid) for travel in travels]
    names = [travel.type.name for travel in travels]
    types = list(dict.fromkeys(names))
    capacity = np.array(
        [max(0.0, situation.vehicles[travel.vehicle.id].sensor_energy) for travel in travels]
        + [each.in_the_day and each.in_the_day + each.grid for each in airtimes]
        + [
            pooled_airtime(
                [each for each, its in zip(airtimes, names, strict=True) if its == type_]
            )
            for type_ in types
        ],
        dtype=float,
    )
    surveils, count = surveils_that_fit(mission, situation), len(travels)
    energy, hours = capacity[:count, None], capacity[count : 2 * count, None]
    usable = ((energy > 0) | (valuation.drain == 0)) & (hours > 0)
    v, t, s = np.nonzero((valuation.value > 0) & usable[:, None, :] & (surveils > 0)[:, None])

    dwell = valuation.dwell[t]
    on_grid = np.array([each.grid > 0 for each in airtimes], dtype=bool)
    held = np.where(on_grid[v], rounded_up(valuation.dwell, grid)[t], dwell)
    pool = np.array([types.index(name) for name in names], dtype=np.intp)
    resource = np.stack([v, count + v, 2 * count + pool[v]])
    share = np.stack([valuation.drain[v, s] * dwell, held, dwell])
    share /= np.where(capacity > 0, capacity, np.inf)[resource]
    v, t, s = map(np.ascontiguousarray, (v, t, s))
    return Relaxation(v, t, s, valuation.value[v, t, s], resource, share, capacity, surveils)
