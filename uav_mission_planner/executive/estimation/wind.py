"""The wind over the whole fleet, and how far off that may be."""

import math
from collections.abc import Hashable
from typing import NamedTuple

from uav_mission_planner.executive.estimation.airflow import WindReading
from uav_mission_planner.model.mission import Wind

_FRESH_FOR = 12.0  # s
_WANDERS = 1.5**2 / 600  # variance gained in each second that nobody measures it
_NOT_RULED_OUT = 2.0  # standard deviations
_UNKNOWN, _WELL_KNOWN = 5.0, 0.45  # m/s, as standard deviations
_DETERMINED, _DETERMINED_SHARE = 0.9, 0.08  # m/s, and of the wind
_WORTH_A_PLAN, _WORTH_A_PLAN_SHARE = 1.2, 0.12  # the same
_BELIEVED_AFTER = 15.0  # s
_USUAL_OVER = 90.0  # s of flight
_STEP = 0.1  # m/s


class Winds(NamedTuple):
    """All those within `radius` m/s of one velocity, east + i north."""

    centre: complex
    radius: float


class WindEstimate:
    def __init__(self, forecast: Wind) -> None:
        self._usual_error, self._now = _WELL_KNOWN, 0.0
        self.expect(forecast)

    def expect(self, forecast: Wind) -> None:
        """Starts afresh from a forecast, which rules nothing out."""
        self.wind = forecast
        """To plan with. It stays until another wind is determined, so that plans do."""
        self._best = WindReading(complex(*forecast.velocity), _UNKNOWN, self._now)
        self._readings: dict[Hashable, WindReading] = {}
        self._differs_since = math.inf

    @property
    def likeliest(self) -> complex:
        """East + i north, however little is known."""
        return self._best.velocity

    @property
    def doubt(self) -> float:
        """No wind that is within so many m/s of the `likeliest` is ruled out."""
        return _NOT_RULED_OUT * self._aged_error()

    @property
    def usual_doubt(self) -> float:
        """What is left of it once vehicles are under way, which is when a plan needs it."""
        return _NOT_RULED_OUT * self._usual_error

    def take(self, source: Hashable, reading: WindReading) -> None:
        self._readings[source] = reading

    def follow(self, now: float) -> None:
        """For as long as any vehicle flies, with or without readings."""
        passed, self._now = min(_FRESH_FOR, max(0.0, now - self._now)), max(now, self._now)
        fresh = [each for each in self._readings.values() if now - each.at < _FRESH_FOR]
        if fresh:
            fused = _fused(fresh, self._now)
            # One that has only just taken off must not blur what the others have found.
            agrees = abs(fused.velocity - self.likeliest) < _NOT_RULED_OUT * fused.error
            if fused.error < 2 * self._aged_error() or not agrees:
                self._best = fused
        # Little is known in the first seconds of any flight, which must not count for much.
        error = min(self._aged_error(), 2 * self._usual_error)
        self._usual_error += (error - self._usual_error) * passed / _USUAL_OVER
        self._reconsider()

    def _aged_error(self) -> float:
        return math.sqrt(self._best.error**2 + _WANDERS * (self._now - self._best.at))

    def _reconsider(self) -> None:
        velocity, error = self.likeliest, self._aged_error()
        least = max(_WORTH_A_PLAN + _WORTH_A_PLAN_SHARE * abs(velocity), _NOT_RULED_OUT * error)
        is_determined = error < _DETERMINED + _DETERMINED_SHARE * abs(velocity)
        if not is_determined or abs(velocity - complex(*self.wind.velocity)) < least:
            self._differs_since = math.inf
            return
        self._differs_since = min(self._differs_since, self._now)
        if self._now - self._differs_since >= _BELIEVED_AFTER:
            parts = (round(part / _STEP) * _STEP for part in (velocity.real, velocity.imag))
            self.wind = Wind.from_velocity(*parts)


def _fused(readings: list[WindReading], now: float) -> WindReading:
    """No surer than the best of them, as their errors may be alike; less sure if they disagree."""
    weights = [each.error**-2 for each in readings]
    pairs = [(weight / sum(weights), each) for weight, each in zip(weights, readings, strict=True)]
    mean = sum(share * each.velocity for share, each in pairs)
    apart = sum(share * max(0.0, abs(r.velocity - mean) ** 2 - r.error**2) for share, r in pairs)
    return WindReading(mean, math.sqrt(1 / max(weights) + apart), now)
