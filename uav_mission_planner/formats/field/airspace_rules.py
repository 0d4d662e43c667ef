"""What an airspace file says of a zone besides its outline. What is unclear, it forbids."""

import math
from typing import Literal, NamedTuple

from uav_mission_planner.model.periods import ALL_THE_TIME, Period

Access = Literal["prohibited", "authorisation", "advisory"]
Datum = Literal["ground", "sea", "ellipsoid", "pressure"]

GEOID = 110.0  # m, the most by which sea level and the ellipsoid differ
# A flight level lies lower in cold air and at 950 hPa, and higher in warm air and at 1050 hPa.
_BY_TEMPERATURE, _LOW_PRESSURE, _HIGH_PRESSURE = 0.15, 550.0, 320.0  # a share, and m


class Level(NamedTuple):
    metres: float
    datum: Datum = "ground"

    def above_ground(self, elevation: float | None) -> tuple[float, float]:
        """The least and the most that it may be, where the ground is at `elevation`."""
        if self.datum == "ground":
            return self.metres, self.metres
        if elevation is None:
            return -math.inf, math.inf
        below = above = GEOID if self.datum == "ellipsoid" else 0.0
        if self.datum == "pressure":
            drift = _BY_TEMPERATURE * abs(self.metres)
            below, above = drift + _LOW_PRESSURE, drift + _HIGH_PRESSURE
        return self.metres - elevation - below, self.metres - elevation + above


class Rules(NamedTuple):
    identifier: str
    access: Access
    lower: Level | None = None
    upper: Level | None = None
    period: Period = ALL_THE_TIME

    @property
    def needs_elevation(self) -> bool:
        return any(each and each.datum != "ground" for each in (self.lower, self.upper))

    def heights(self, ground: tuple[float, float] | None) -> tuple[float, float]:
        """Its floor and ceiling above the ground, whose lowest and highest elevation is given."""
        lowest, highest = ground or (None, None)
        floor = max(0.0, self.lower.above_ground(highest)[0]) if self.lower else 0.0
        ceiling = self.upper.above_ground(lowest)[1] if self.upper else math.inf
        # Limits that leave nothing between them are a mistake, or the elevation is.
        return (floor, ceiling) if floor < ceiling else (0.0, math.inf)
