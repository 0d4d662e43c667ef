"""The files of one export, by format and name."""

import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.flightplan.geofence import SMALLEST_BOARD
from uav_mission_planner.formats.export import crew_sheet, features, ground_stations, maps, table
from uav_mission_planner.formats.export.uploads import UnflyableError, Upload, keeps_to, uploads_of
from uav_mission_planner.formats.sorties import sorties_of
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.periods import ALL_THE_TIME
from uav_mission_planner.model.plan import Plan

_OF_A_SORTIE = {"plan": ground_stations.plan_text, "waypoints": ground_stations.waypoints_text}
_SMALL_BOARD = 500  # mission items
_OWN_NAME = re.compile(
    r".+-sortie-\d{2,}\.(plan|waypoints)|routes\.(kml|geojson)|schedule\.csv|crew-sheet\.html"
)


def why_nowhere(mission: Mission, file_type: str) -> tuple[str, str] | None:
    """The key of the mission that rules the format out, and the cause."""
    if file_type in ("csv", "html"):
        return None
    if mission.idealised:
        return "idealised", "keeps no reserve and no separation; remove it"
    if mission.origin is None:
        return "origin", "is missing, so the mission is nowhere; add lat and lon"
    return None


class Bundle:
    """The plan has passed the check. The same plan gives the same bytes."""

    def __init__(self, mission: Mission, plan: Plan) -> None:
        self._mission, self._plan = mission, plan
        self._allocations = allocate(mission)
        self.sorties = sorties_of(mission, plan)
        self.has_boundaries = bool(mission.no_fly or mission.fence)

    def cautions(self) -> Iterator[str]:
        """For the sorties that are exported."""
        mission, has_allocations = self._mission, keeps_to(self._allocations, self.sorties)
        yield from crew_sheet.cautions(mission, has_allocations=has_allocations)
        if any(zone.period != ALL_THE_TIME for zone in mission.no_fly):
            yield (
                "Some no-fly zones hold only at times. A sortie keeps clear of those only if it "
                "takes off at its planned time."
            )
        if left_out := max((each.zones_left_out for each in self._uploads), default=0):
            yield (
                f"A geofence holds {SMALLEST_BOARD} corners, so it lacks up to {left_out:,} of the "
                "no-fly zones in reach, the furthest from its sortie. The routes keep clear of all."
            )
        longest = max(self._uploads, key=ground_stations.item_count, default=None)
        if longest and (count := ground_stations.item_count(longest)) > _SMALL_BOARD:
            holds = f"many PX4 boards hold {_SMALL_BOARD}, and many ArduPilot boards about 650"
            yield f"{longest.sortie.name} has {count:,} mission items; {holds}."

    def files(self, file_type: str) -> dict[str, bytes]:
        """Raises UnflyableError for the formats that autopilots take."""
        mission, plan, sorties = self._mission, self._plan, self.sorties
        if write := _OF_A_SORTIE.get(file_type):
            return {f"{u.sortie.name}.{file_type}": write(u).encode() for u in self._uploads}
        if file_type == "csv":
            return {"schedule.csv": table.csv_text(mission, plan, sorties).encode()}
        if file_type == "html":
            sheet = crew_sheet.sheet_text(mission, plan, sorties, self._allocations)
            return {"crew-sheet.html": sheet.encode()}
        shown = [*features.ground_features(mission, plan), *features.routes(mission, sorties)]
        text = (maps.kml_text if file_type == "kml" else maps.geojson_text)(mission, shown)
        return {f"routes.{file_type}": text.encode()}

    def stale_in(self, folder: Path, written: Mapping[str, bytes]) -> list[Path]:
        """What an export of another plan has left there, and `written` does not replace."""
        found = sorted(folder.iterdir()) if folder.is_dir() else []
        left = [p for p in found if _OWN_NAME.fullmatch(p.name) and p.name not in written]
        current: dict[str, bytes] = {}
        for file_type in {path.suffix[1:] for path in left}:
            try:
                current |= {} if why_nowhere(self._mission, file_type) else self.files(file_type)
            except UnflyableError:
                continue
        return [path for path in left if not _holds(path, current.get(path.name))]

    @cached_property
    def _uploads(self) -> list[Upload]:
        return uploads_of(self._mission, self.sorties, self._allocations)


def _holds(path: Path, content: bytes | None) -> bool:
    try:
        return content is not None and path.is_file() and path.read_bytes() == content
    except OSError:
        return False
