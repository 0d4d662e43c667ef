"""The wind at one vehicle, from how it leans.

In steady flight a multicopter leans into the air that flows past it, and the further the faster
that flows. So its velocity over the ground, less that airflow, is the wind, from whichever side
it blows. How far it leans for each m/s is its drag, which nobody has told us. The wind is therefore
followed under each of many drag curves, and every start, stop and turn shows which of them fit.

Vectors are complex numbers, east + i north.
"""

import cmath
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_GRAVITY = 9.81  # m/s²
_SAMPLE_EVERY, _LONGEST_GAP = 0.9, 11.0  # s
_STEADY = 0.8  # m/s from one sample to the next

# A curve is the lean at 10 m/s, and the share of that which grows with the square of the airspeed.
_LEAN_AT_10, _SQUARE_SHARE = (
    each.ravel() for each in np.meshgrid(np.geomspace(0.07, 1.5, 64), (0.0, 0.25, 0.5, 0.7))
)
_LINEAR, _SQUARE = _LEAN_AT_10 * (1 - _SQUARE_SHARE) / 10, _LEAN_AT_10 * _SQUARE_SHARE / 100
_PRIOR = -0.5 * (np.log(_LEAN_AT_10 / 0.35) / 0.8) ** 2
_TRIM_ERROR = 0.012  # of the lean: an autopilot's idea of level is off by most of a degree

# What a few seconds of the wind differ by from its mean, until that has been measured.
_LEAST_GUST, _USUAL_GUST_SHARE = 0.45, 0.12  # m/s, and of the wind
_GUSTS_SHOW_IN, _GUSTS_OVER = 10, 90  # samples
_QUICK, _SLOW = 6.0, 40.0  # s, over which the wind is averaged
_CHANGED_BY = 2.5  # gusts
_SAME_STRETCH = 2.5  # m/s
_HOVERS, _LEAST_TURN = 0.7, math.radians(40)  # m/s, and between two stretches
_UNLIKELY = 1e-3
_COMPARED_OVER, _COMPARED_WITHIN = 30.0, 45.0  # s
_EVIDENCE_KEPT = 0.85  # at each comparison


class WindReading(NamedTuple):
    velocity: complex
    error: float
    """A standard deviation, in m/s."""
    at: float


class _Sample(NamedTuple):
    at: float
    velocity: complex
    lean: complex


@dataclass
class _Stretch:
    """Flight at one velocity, and the mean wind that each curve makes of its last seconds."""

    began: float
    at: float
    velocity: complex
    winds: NDArray[np.complex128]
    count: int = 1


class Airflow:
    def __init__(self) -> None:
        self.wind: WindReading | None = None
        self.airspeed = math.nan
        """At the time of `wind`."""
        self._samples: list[_Sample] = []
        self._evidence: NDArray[np.float64] = np.zeros(len(_PRIOR))
        self._chances = _normalised(_PRIOR)
        self._before: _Stretch | None = None
        self._stretch: _Stretch | None = None
        self._quick = self._slow = np.zeros(len(_PRIOR), complex)
        self._weight = self._gust_variance = 0.0
        self._gusts_seen = 0

    def take(self, velocity: complex, lean: complex, now: float) -> None:
        """For flight well above the ground."""
        if self._samples and now - self._samples[-1].at < _SAMPLE_EVERY:
            return
        self._samples = [*self._samples[-2:], _Sample(now, velocity, lean)]
        if len(self._samples) < 3 or now - self._samples[0].at > 2 * _LONGEST_GAP:
            return
        # The middle one, since a lean comes before the change of velocity that it causes.
        first, middle, last = self._samples
        acceleration = (last.velocity - first.velocity) / (last.at - first.at)
        if max(abs(middle.velocity - each.velocity) for each in (first, last)) < _STEADY:
            # Samples that are far apart are of different gusts, so each says more.
            worth = max(1, min(int(_QUICK), int(min(middle.at - first.at, last.at - middle.at))))
            lean = middle.lean - acceleration / _GRAVITY
            self._weigh(_Sample(now, middle.velocity, lean), worth)

    def _weigh(self, sample: _Sample, worth: int) -> None:
        """It is `worth` so many of those that come once a second."""
        # Each curve, solved for the airspeed; `slopes` is its lean for each further m/s there.
        slopes = np.sqrt(_LINEAR**2 + 4 * _SQUARE * abs(sample.lean))
        flows = 2 / (_LINEAR + slopes)
        winds = sample.velocity - sample.lean * flows
        gust = self._gust()
        self._compare(sample, winds, gust, worth)
        chances, passed = self._chances, sample.at - self.wind.at if self.wind else math.inf
        self._quick = self._quick + (winds - self._quick) * (1 - math.exp(-passed / _QUICK))
        # While the drag is in doubt, a hover says more of the wind than fast flight does.
        weight = worth / (1 + _variance(winds, chances) / gust**2)
        self._weight = self._weight * math.exp(-passed / _SLOW) + weight
        self._slow = self._slow + (winds - self._slow) * (weight / self._weight)
        change = math.sqrt(np.square(np.abs(self._quick - self._slow)) @ chances)
        if abs((self._quick - self._slow) @ chances) > _CHANGED_BY * gust:
            self._slow, self._weight = self._quick, weight
            # Flight in the old wind cannot be compared with flight in the new one.
            if self._stretch and self._stretch.count > _QUICK:
                self._stretch = self._before = None
        errors = (
            math.sqrt(_variance(self._slow, chances)),
            _TRIM_ERROR * float(chances @ (1 / slopes)),
            gust / math.sqrt(1 + self._weight / _QUICK),
            change / 2,
        )
        self.wind = WindReading(complex(self._slow @ chances), math.hypot(*errors), sample.at)
        self.airspeed = abs(sample.lean) * float(chances @ flows)

    def _gust(self) -> float:
        usual = _LEAST_GUST + _USUAL_GUST_SHARE * (abs(self.wind.velocity) if self.wind else 0.0)
        share = self._gusts_seen / (self._gusts_seen + _GUSTS_SHOW_IN)
        return max(_LEAST_GUST, math.sqrt(usual**2 + share * (self._gust_variance - usual**2)))

    def _note_gust(self, departure: complex, gust: float) -> None:
        """A lasting change of the wind counts for no more than a strong gust."""
        self._gusts_seen = min(_GUSTS_OVER, self._gusts_seen + 1)
        variance = min(abs(departure), 3 * gust) ** 2 / 2
        self._gust_variance += (variance - self._gust_variance) / self._gusts_seen

    def _compare(
        self, sample: _Sample, winds: NDArray[np.complex128], gust: float, worth: int
    ) -> None:
        """The right curve finds the same wind before and after a change of velocity."""
        stretch = self._stretch
        is_recent = stretch is not None and sample.at - stretch.at < _COMPARED_WITHIN
        if stretch and is_recent and abs(sample.velocity - stretch.velocity) < _SAME_STRETCH:
            stretch.count, stretch.at = stretch.count + worth, sample.at
            share = worth / min(stretch.count, _COMPARED_OVER)
            if stretch.count > _QUICK:
                self._note_gust(complex((winds - stretch.winds) @ self._chances), gust)
            stretch.velocity += (sample.velocity - stretch.velocity) * share
            stretch.winds = stretch.winds + (winds - stretch.winds) * share
        else:
            self._conclude(gust)
            self._before = stretch if is_recent else None
            stretch = self._stretch = _Stretch(sample.at, sample.at, sample.velocity, winds)
        if self._before and sample.at - stretch.began > _COMPARED_OVER:
            self._conclude(gust)
        elif self._before:
            fit = self._fit(gust)
            self._chances = _normalised(_PRIOR + self._evidence + fit * self._agrees_with(fit))

    def _agrees_with(self, fit: NDArray[np.float64]) -> bool:
        """If not, the wind has changed meanwhile; or, if that goes on, the evidence is wrong."""
        return bool(_normalised(_PRIOR + self._evidence) @ np.exp(fit - fit.max()) > _UNLIKELY)

    def _conclude(self, gust: float) -> None:
        if np.any(fit := self._fit(gust)):
            is_believed = self._agrees_with(fit)
            self._evidence = (
                _EVIDENCE_KEPT * self._evidence + fit if is_believed else self._evidence / 3
            )
            self._chances = _normalised(_PRIOR + self._evidence)
        self._before = None

    def _fit(self, gust: float) -> NDArray[np.float64]:
        """A log-likelihood with long tails, as the wind itself may have changed in between."""
        before, after = self._before, self._stretch
        if before is None or after is None:
            return np.zeros(len(_PRIOR))
        # A change of the wind slows a vehicle too, but neither stops nor turns it.
        slower, faster = sorted((before.velocity, after.velocity), key=abs)
        has_turned = abs(slower) < _HOVERS or abs(cmath.phase(faster / slower)) > _LEAST_TURN
        if not has_turned or abs(faster - slower) < _SAME_STRETCH:
            return np.zeros(len(_PRIOR))
        variance = gust**2 * sum(1 / (1 + each.count / _QUICK) for each in (before, after))
        apart = np.square(np.abs(before.winds - after.winds))
        return np.asarray(-6 * np.log1p(apart / (12 * variance)))


def _normalised(logs: NDArray[np.float64]) -> NDArray[np.float64]:
    chances: NDArray[np.float64] = np.exp(logs - logs.max())
    chances /= chances.sum()
    return chances


def _variance(winds: NDArray[np.complex128], chances: NDArray[np.float64]) -> float:
    return float(np.square(np.abs(winds - winds @ chances)) @ chances)
