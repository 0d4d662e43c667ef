"""Between latitude and longitude and the mission's flat frame."""

import math

import numpy as np
from pyproj import Geod

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.model.mission import XY, Origin

_WGS84 = Geod(ellps="WGS84")

# Where a mission that has no origin is simulated: the default home of PX4's simulator.
NOMINAL_ORIGIN = Origin(47.39774, 8.54559, 488.0)


class Frame:
    """An azimuthal equidistant projection, true in distance and bearing from the origin."""

    def __init__(self, origin: Origin | None) -> None:
        self.origin = origin or NOMINAL_ORIGIN

    def to_local(self, lat: float, lon: float) -> XY:
        bearing, _, distance = _WGS84.inv(self.origin.lon, self.origin.lat, lon, lat)
        angle = math.radians(bearing)
        return (distance * math.sin(angle), distance * math.cos(angle))

    def all_to_local(self, lats: Floats, lons: Floats) -> Floats:
        """A row for each place."""
        lat, lon = (np.full(len(lats), each) for each in (self.origin.lat, self.origin.lon))
        bearings, _, distances = _WGS84.inv(
            lon.tolist(), lat.tolist(), lons.tolist(), lats.tolist()
        )
        angles = np.radians(bearings)
        return np.column_stack([distances * np.sin(angles), distances * np.cos(angles)])

    def to_global(self, x: float, y: float) -> tuple[float, float]:
        """Latitude and longitude."""
        bearing = math.degrees(math.atan2(x, y))
        lon, lat, _ = _WGS84.fwd(self.origin.lon, self.origin.lat, bearing, math.hypot(x, y))
        return (lat, lon)


def ground_distance(lat_a: float, lon_a: float, lat_b: float, lon_b: float) -> float:
    return float(_WGS84.inv(lon_a, lat_a, lon_b, lat_b)[2])
