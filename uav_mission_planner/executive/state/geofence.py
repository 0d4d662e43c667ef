"""The geofence that a vehicle was given at its take-off."""

from collections.abc import Mapping, Sequence
from typing import Any

from uav_mission_planner.flightplan.geofence import Part
from uav_mission_planner.model.mission import XY


class GeofenceOnBoard:
    """In flight it only ever loses parts, so no leg that has been flown comes to cross it."""

    def __init__(self) -> None:
        self.parts: tuple[Part, ...] = ()
        self.must_replace = False
        """The autopilot may hold a part of ours that is not among `parts`."""
        self._was_given = False

    def set(self, parts: tuple[Part, ...]) -> None:
        self.parts, self.must_replace = parts, self._was_given and not parts
        self._was_given |= bool(parts)

    def make_way_for(self, path: Sequence[XY]) -> bool:
        """Whether the geofence has to go up with a sortie along `path`.

        Once it has lost a part it goes with every sortie, since any upload may fail.
        """
        kept = tuple(part for part in self.parts if not part.bars(path))
        self.parts, self.must_replace = kept, self.must_replace or kept != self.parts
        return self.must_replace

    def signature(self) -> tuple[object, ...]:
        return self.parts, self.must_replace

    def checkpoint(self) -> dict[str, Any]:
        return {"parts": self.parts, "replace": self.must_replace, "given": self._was_given}

    def resume(self, saved: Mapping[str, Any]) -> None:
        rows = saved["parts"]
        self.parts = tuple(Part(a, tuple((x, y) for x, y in ring), r) for a, ring, r in rows)
        self.must_replace, self._was_given = saved["replace"], saved["given"]
