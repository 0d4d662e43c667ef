"""How a fleet in flight uses its allocations: it keeps to its layers, or leaves them to work."""

import math
from collections.abc import Iterable

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.airspace.deconfliction.corridors import flies_in_layers
from uav_mission_planner.model import dynamics
from uav_mission_planner.model.mission import Mission, Point, Vehicle

_OFF_LAYER = 1.5  # m


class Deconfliction:
    """Every vehicle keeps to its layer, and changes height only over its pads."""

    planned_tolerance = measured_tolerance = _OFF_LAYER
    """How far from its layer a planned place, or a measured one, still counts as on it."""
    has_corridors = False
    """Whether vehicles reserve airspace beyond their allocations."""

    def __init__(self, mission: Mission) -> None:
        self.allocations = allocate(mission)

    def may_work_from(self, vehicle: Vehicle, place: Point) -> bool:
        """Whether a plan can take over at `place`, though that is off the vehicle's layer."""
        return False

    def heights_used(self, layer: float, wanted: Iterable[float]) -> list[float]:
        """Those at which a vehicle flies, if its work lies at the `wanted` ones."""
        return [layer]


class WithCorridors(Deconfliction):
    """A vehicle leaves its layer over each target, in a vertical corridor that it reserves."""

    # A location may lie just off the layer, and the neighbours' allowance is for their error.
    planned_tolerance = math.nextafter(dynamics.SAME_PLACE, 0.0)

    def __init__(self, mission: Mission) -> None:
        super().__init__(mission)
        self._mission = mission
        self.has_corridors = flies_in_layers(mission, self.allocations)

    def may_work_from(self, vehicle: Vehicle, place: Point) -> bool:
        terrain = self._mission.terrain
        return place.alt - (terrain.extremes(place.xy)[1] if terrain else 0.0) >= vehicle.type.floor

    def heights_used(self, layer: float, wanted: Iterable[float]) -> list[float]:
        return [layer, *wanted]
