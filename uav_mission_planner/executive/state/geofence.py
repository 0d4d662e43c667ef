"""The geofence that a vehicle was given at its take-off."""

from collections.abc import Mapping, Sequence
from typing import Any

from uav_mission_planner.flightplan.geofence import Part
from uav_mission_planner.model.mission import XY


class GeofenceOnBoard:
    """In flight it only ever loses parts, so no leg that has been flown comes to cross it."""

    def __init__(self) -> None:
        self.parts: tuple[Part, ...] = ()
        self.has_lost_parts = False
        """Since the take-off. It then goes with every sortie, as any upload may fail."""

    def set(self, parts: tuple[Part, ...]) -> None:
        self.parts, self.has_lost_parts = parts, False

    def make_way_for(self, path: Sequence[XY], otherwise: Part) -> None:
        """`otherwise` stands in if no part is left."""
        kept = tuple(part for part in self.parts if not part.bars(path))
        if kept != self.parts:
            self.parts, self.has_lost_parts = kept or (otherwise,), True

    def signature(self) -> tuple[object, ...]:
        return self.parts, self.has_lost_parts

    def checkpoint(self) -> dict[str, Any]:
        return {"parts": self.parts, "has_lost_parts": self.has_lost_parts}

    def resume(self, saved: Mapping[str, Any]) -> None:
        rows = saved["parts"]
        self.parts = tuple(Part(a, tuple((x, y) for x, y in ring), r) for a, ring, r in rows)
        self.has_lost_parts = saved["has_lost_parts"]
