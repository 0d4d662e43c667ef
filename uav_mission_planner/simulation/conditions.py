"""How far a simulated flight is from the ideal: the radio, the air and the instruments."""

import math
import random
from typing import NamedTuple

from uav_mission_planner.model.mission import XY, Point

TICK = 0.5  # s, while anything moves
_GUSTS_LAST, _FIXES_WANDER_IN, _PRESSURE_DRIFTS_IN = 6.0, 90.0, 400.0  # s


class Conditions(NamedTuple):
    packet_loss: float = 0.0
    """Each way."""
    gauge_noise: float = 0.0
    """The standard deviation of a battery reading, as a share of a battery."""
    tick: float = TICK
    gusts: float = 0.0
    """The standard deviation of the wind, as a share of its mean."""
    position_error: float = 0.0
    height_error: float = 0.0
    """These two are the most, in metres, by which a vehicle is not where it believes."""
    trim_error: float = 0.0
    """The same for its idea of level, in radians."""
    gauges_sag: bool = False
    """PX4's then follow the voltage. ArduPilot's always count the current."""

    @property
    def are_exact(self) -> bool:
        return self == Conditions(tick=self.tick)


ROUGH = Conditions(
    gusts=0.15, position_error=2.0, height_error=0.8, trim_error=math.radians(1), gauges_sag=True
)


class Disturbances:
    """Those of one vehicle. Each wanders about 0, as an Ornstein-Uhlenbeck process."""

    def __init__(self, conditions: Conditions, chance: random.Random) -> None:
        self._conditions, self._chance = conditions, chance
        self._gust = self._fix = 0j
        self._height = 0.0
        most = conditions.trim_error
        self.trim = (chance.uniform(-most, most), chance.uniform(-most, most))
        """Of the roll and the pitch."""

    def advance(self, dt: float, *, flying: bool) -> None:
        if self._conditions.gusts:
            self._gust = self._wandered(self._gust, dt / _GUSTS_LAST)
        if self._conditions.position_error:
            self._fix = self._wandered(self._fix, dt / _FIXES_WANDER_IN)
        if self._conditions.height_error:
            # A barometer is set to 0 at each launch.
            self._height = self._wandered(self._height, dt / _PRESSURE_DRIFTS_IN).real * flying

    def gusting(self, wind: XY) -> XY:
        gust = self._gust * self._conditions.gusts * math.hypot(*wind)
        return wind[0] + gust.real, wind[1] + gust.imag

    def really_at(self, believed: Point) -> Point:
        size = abs(self._fix) or 1.0
        off = self._fix / size * math.tanh(size / 1.5) * self._conditions.position_error
        up = math.tanh(self._height) * self._conditions.height_error
        return Point(believed.x + off.real, believed.y + off.imag, believed.alt + up)

    def _wandered(self, value: complex, share: float) -> complex:
        kept, gauss = math.exp(-share), self._chance.gauss
        return value * kept + complex(gauss(0, 1), gauss(0, 1)) * math.sqrt(1 - kept**2)
