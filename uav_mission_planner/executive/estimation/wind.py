"""The wind, from how fast the fleet gets along.

An autopilot holds its ground speed, so only a head or cross wind shows: a leg flown at full speed
merely rules some winds out. The estimate is therefore a probability for every wind on a grid.
"""

import math

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.model import dynamics
from uav_mission_planner.model.mission import XY, Wind

Chances = NDArray[np.float64]

SPEED_FACTORS = np.linspace(1.0, 0.4, 13)[:, np.newaxis]
"""The shares of the commanded speed that a vehicle may be making."""
_PRIOR = np.where(SPEED_FACTORS == 1, 0.9, 0.1 / (len(SPEED_FACTORS) - 1))
_CELLS = 41
_SPEED_NOISE = 0.35  # m/s
_STRAY_SHARE = 0.01  # of samples that say nothing about the wind
_FORECAST_DOUBT = 2.0  # m/s
_CHANGES_EVERY = 600.0  # s
_REFUTED = 0.002  # of the likeliest wind's probability
_WORTH_A_PLAN = 0.7  # m/s
_STEP = 0.5  # m/s


class SpeedFactorEstimate:
    """Tells a slow vehicle from a head wind, which would slow the others too, and only one way.

    For each wind of the wind estimate's grid, it has a probability for each of `SPEED_FACTORS`.
    """

    def __init__(self) -> None:
        self.speed_factor = 1.0
        self._given_wind: Chances = _PRIOR
        self._overall: Chances = _PRIOR

    def weigh(self, fits: Chances, stayed: Chances, changed: Chances) -> Chances:
        """The chance of each wind after a sample that `fits` each speed factor and wind so well.

        Before it, the wind may have `stayed` or `changed`. A new one says nothing of the factor.
        """
        may_change = changed.sum()
        overall = (1 - may_change) * self._overall + may_change * _PRIOR
        joint = (stayed * self._given_wind + changed * overall) * fits + np.finfo(float).tiny
        winds: Chances = joint.sum(axis=0)
        self._given_wind = joint / winds
        self._overall = joint.sum(axis=1, keepdims=True) / winds.sum()
        self.speed_factor = float(SPEED_FACTORS[self._overall.argmax(), 0])
        return winds


class WindEstimate:
    """A Bayes filter on a grid of winds, which the whole fleet feeds."""

    def __init__(self, forecast: Wind, slowest: float) -> None:
        self._reach = max(dynamics.WIND_LIMIT * slowest, forecast.speed + _FORECAST_DOUBT)
        axis = np.linspace(-self._reach, self._reach, _CELLS)
        self._east, self._north = (each.ravel() for each in np.meshgrid(axis, axis))
        self._at = 0.0
        self.expect(forecast)

    def expect(self, forecast: Wind) -> None:
        """Starts afresh from a forecast."""
        self.wind = forecast
        """To plan with. It stays until the evidence is against it, so that plans do."""
        east, north = forecast.velocity
        squared = (self._east - east) ** 2 + (self._north - north) ** 2
        prior = np.exp(-squared / (2 * _FORECAST_DOUBT**2)) + 1e-3
        self._prior = prior / prior.sum()
        self._chances = self._prior.copy()
        self.doubt = _FORECAST_DOUBT
        """How far off `wind` may be, in m/s."""

    def take(
        self,
        heading: XY,
        ground_speed: float,
        airspeed: float,
        now: float,
        own: SpeedFactorEstimate | None = None,
    ) -> None:
        """A sample from steady flight along the unit vector `heading`."""
        changed = 1 - math.exp(-max(0.0, now - self._at) / _CHANGES_EVERY)
        self._at = max(self._at, now)
        along = self._east * heading[0] + self._north * heading[1]
        across = self._east * heading[1] - self._north * heading[0]
        speed = airspeed * SPEED_FACTORS if own else airspeed
        expected = np.minimum(speed, along + np.sqrt(np.maximum(0, speed**2 - across**2)))
        fit = np.exp(-0.5 * ((expected - ground_speed) / _SPEED_NOISE) ** 2) + _STRAY_SHARE
        old, new = (1 - changed) * self._chances, changed * self._prior
        chances = own.weigh(fit, old, new) if own else (old + new) * fit
        self._chances = chances / chances.sum()
        self._reconsider()

    def _reconsider(self) -> None:
        chances, (east, north) = self._chances, self.wind.velocity
        squared = (self._east - east) ** 2 + (self._north - north) ** 2
        self.doubt = math.sqrt(chances @ squared / 2)
        if chances[squared.argmin()] > _REFUTED * chances.max():
            return
        mean = (float(chances @ self._east), float(chances @ self._north))
        if math.dist(mean, (east, north)) > _WORTH_A_PLAN:
            self.wind = Wind.from_velocity(*(round(part / _STEP) * _STEP for part in mean))
