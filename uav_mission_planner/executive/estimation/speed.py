"""Notices a vehicle that is slower than its type should be in the wind.

A fault, a heavy load and a wind that has not been found look alike until it turns, and by then it
may be too far out. So it is taken to be as slow in every direction, until it is seen to be faster.
"""

import math

_SLOW_BELOW, _RECOVERS_ABOVE = 0.88, 0.94
_MUCH_SLOWER, _CRAWLS_BELOW = 0.75, 0.45
_BELIEVED_AFTER = 12.0  # s; far longer than it takes to gather speed, or to brake
_LONGEST_GAP = 3.0  # s
_SMOOTHED_OVER = 3.0  # s
_STEP, _LEAST = 0.05, 0.01


class SpeedEstimate:
    def __init__(self) -> None:
        self.factor = 1.0
        """The share of its speed, and of its top airspeed, that it is counted on to make."""
        self._since, self._least = math.inf, 1.0
        self._lately = self._at = 0.0

    @property
    def crawls(self) -> bool:
        return self.factor < _CRAWLS_BELOW

    def take_recovery(self) -> bool:
        """True once, when it is back at its speed after having been much slower."""
        has_recovered = self.factor == 1 and self._least < _MUCH_SLOWER
        self._least = 1.0 if has_recovered else min(self._least, self.factor)
        return has_recovered

    def take(self, share: float, now: float, *, is_cruising: bool) -> None:
        """It makes `share`. Unless it `is_cruising`, it may be able to do more."""
        # Nothing is known of the time between two readings that an outage parts.
        passed, self._at = now - self._at, now
        weight = 1 - math.exp(-max(0.0, passed) / _SMOOTHED_OVER) if passed <= _LONGEST_GAP else 1
        self._lately += weight * (share - self._lately)
        if self._lately > _RECOVERS_ABOVE:
            self.factor = 1.0
        elif self._lately > self.factor + _STEP:
            self.factor = _rounded(self._lately)
        is_slower = share < min(_SLOW_BELOW, self.factor - min(_STEP, self.factor / 4))
        if not (is_cruising and is_slower) or passed > _LONGEST_GAP:
            self._since = math.inf
            return
        self._since = min(self._since, now)
        if now - self._since >= _BELIEVED_AFTER:
            self.factor, self._since = min(self.factor, _rounded(self._lately)), math.inf


def _rounded(share: float) -> float:
    """A crawl is rounded down, as the times that follow from it are so long."""
    if share > _CRAWLS_BELOW:
        return round(share / _STEP) * _STEP
    return max(_LEAST, math.floor(share / _LEAST) * _LEAST)
