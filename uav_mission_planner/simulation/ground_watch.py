"""Measures how near simulated vehicles come to the ground, and how far they get above it."""

import math
from collections.abc import Iterator, Mapping

from uav_mission_planner.model.mission import XY, Mission, Point

_OVER_ITS_SPOT = 8.0  # m


class GroundWatch:
    """A floor does not hold over the place where a vehicle stood, nor where it is to land."""

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self.min_clearance: float | None = None
        self.contacts = 0
        self._took_off_at: dict[str, XY] = {}
        self._faults: set[tuple[str, str]] = set()

    def watch(
        self, places: Mapping[str, Point], landings: Mapping[str, XY | None]
    ) -> Iterator[tuple[str, str]]:
        """The code and the text of each new finding. `places` are those of the ones in the air."""
        self._took_off_at = {
            name: self._took_off_at.get(name, at.xy) for name, at in places.items()
        }
        faults = {}
        for name, place in places.items():
            spots = filter(None, (self._took_off_at[name], landings[name]))
            is_over_one = any(math.dist(place.xy, spot) <= _OVER_ITS_SPOT for spot in spots)
            if fault := self._judge(name, place, is_over_its_spot=is_over_one):
                faults[name, fault[0]] = f"{name} {fault[1]}"
        for (name, code), text in faults.items():
            if (name, code) not in self._faults:
                self.contacts += code == "ground_contact"
                yield code, text
        self._faults = set(faults)

    def _judge(self, name: str, place: Point, *, is_over_its_spot: bool) -> tuple[str, str] | None:
        mission = self._mission
        assert mission.terrain is not None
        type_, height = (
            mission.vehicle_by_id[name].type,
            place.alt - mission.terrain.ground(place.xy),
        )
        where = f"at x {place.x:.0f}, y {place.y:.0f}"
        if math.isnan(height):
            return "unknown_ground", f"flew over unknown ground {where}"
        if height > mission.ceiling(type_):
            return (
                "over_max_height",
                f"flew over {mission.ceiling(type_):g} m above the ground {where}",
            )
        if is_over_its_spot:
            return None
        self.min_clearance = min(
            height, math.inf if self.min_clearance is None else self.min_clearance
        )
        if height <= 0:
            return "ground_contact", f"flew into the ground {where}"
        if height < type_.floor:
            return "under_floor", f"flew under its floor of {type_.floor:g} m {where}"
        return None
