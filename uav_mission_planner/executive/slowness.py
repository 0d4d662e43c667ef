"""Tells a slow vehicle from a head wind, which would slow the others too, and only one way."""

import numpy as np
from numpy.typing import NDArray

Chances = NDArray[np.float64]

PACES = np.linspace(1.0, 0.4, 13)[:, np.newaxis]
"""The shares of the commanded speed that a vehicle may be making."""
_PRIOR = np.where(PACES == 1, 0.9, 0.1 / (len(PACES) - 1))


class PaceEstimate:
    """For each wind of the wind estimate's grid, a probability for each of `PACES`."""

    def __init__(self) -> None:
        self.pace = 1.0
        self._given_wind: Chances = _PRIOR
        self._overall: Chances = _PRIOR

    def weigh(self, fits: Chances, stayed: Chances, changed: Chances) -> Chances:
        """The chance of each wind after a sample that `fits` each pace and wind so well.

        Before it, the wind may have `stayed` or `changed`. A new one says nothing of the pace.
        """
        may_change = changed.sum()
        overall = (1 - may_change) * self._overall + may_change * _PRIOR
        joint = (stayed * self._given_wind + changed * overall) * fits + np.finfo(float).tiny
        winds: Chances = joint.sum(axis=0)
        self._given_wind = joint / winds
        self._overall = joint.sum(axis=1, keepdims=True) / winds.sum()
        self.pace = float(PACES[self._overall.argmax(), 0])
        return winds
