"""How much faster than its stated endurance a vehicle's battery goes."""

import math

_MEMORY = 0.25  # of a battery
_PRIOR = 0.03  # of a battery, flown at the stated rate
_RESOLUTION = 0.012  # charge comes in whole percent, and a little late
_NOISE = 0.02


class DrainEstimate:
    def __init__(self, endurance: float) -> None:
        self._endurance = endurance
        self._used = self._expected = 0.0

    def learn(self, seconds: float, charge_used: float) -> None:
        expected = seconds / self._endurance
        kept = math.exp(-expected / _MEMORY)
        self._used = self._used * kept + charge_used
        self._expected = self._expected * kept + expected

    @property
    def endurance(self) -> float:
        """Never more than stated: a battery that seems to last longer is not relied on."""
        if self._used - _RESOLUTION <= self._expected * (1 + _NOISE):
            return self._endurance
        return self._endurance * (self._expected + _PRIOR) / (self._used + _PRIOR)
