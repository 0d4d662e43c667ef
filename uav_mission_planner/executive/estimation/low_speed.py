"""Notices a vehicle that makes far less than its commanded speed, whatever the cause.

A head wind and a fault look alike until it turns, and by then it may be too far out. So it is
taken to be as slow in every direction, until it is seen to be faster.
"""

import math

from uav_mission_planner.flightplan.legs import Leg

_CRAWLS_BELOW = 0.45  # of the commanded speed
_RECOVERS_ABOVE = 0.55
_BELIEVED_AFTER = 10.0  # s; far longer than it takes to gather speed, or to brake
_LONGEST_GAP = 3.0  # s
_SMOOTHED_OVER = 3.0  # s
_SLOWEST = 0.1  # m/s


class LowSpeedDetector:
    def __init__(self) -> None:
        self.speed = math.inf
        """The most that it is counted on to make over the ground."""
        self._since = math.inf
        self._lately = self._at = 0.0

    @property
    def is_seen(self) -> bool:
        return self.speed < math.inf

    def time_along(self, leg: Leg) -> float:
        return max(leg.travel_time, math.dist(leg.origin.xy, leg.place.xy) / self.speed)

    def take(self, ground_speed: float, commanded: float, now: float, *, is_cruising: bool) -> None:
        """Unless it `is_cruising`, a low speed means nothing."""
        if ground_speed > _RECOVERS_ABOVE * commanded:
            self.speed = math.inf
        limit = (_RECOVERS_ABOVE if self.is_seen else _CRAWLS_BELOW) * commanded
        if not is_cruising or ground_speed > limit:
            self._since = math.inf
            return
        # Nothing is known of the time between two readings that an outage parts.
        if self._since > now or now - self._at > _LONGEST_GAP:
            self._since, self._lately = now, ground_speed
        weight = 1 - math.exp(-max(0.0, now - self._at) / _SMOOTHED_OVER)
        self._lately, self._at = self._lately + weight * (ground_speed - self._lately), now
        if now - self._since >= _BELIEVED_AFTER:
            self.speed = max(_SLOWEST, self._lately)
