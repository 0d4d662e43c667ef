"""A plan as CSV: the mission's places, and then every step in order of time."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.formats.export.features import Facts, Feature, ground_features
from uav_mission_planner.formats.sorties import Sortie
from uav_mission_planner.formats.validation import VERSION
from uav_mission_planner.model.mission import XY, Mission
from uav_mission_planner.model.plan import Plan, Step

_COLUMNS = (
    *("alt", "radius", "visits", "vehicle", "sortie", "action", "start", "end", "charge"),
    *("sensors", "note", "version"),
)
_FORMULA_STARTS = ("=", "+", "-", "@", "'")


def csv_text(mission: Mission, plan: Plan, sorties: Sequence[Sortie]) -> str:
    rows = rows_of(ground_features(mission, plan))
    rows += sorted(_steps(mission, plan, sorties), key=lambda row: float(row[1]["start"]))
    if (terrain := mission.elevation_model) is None:
        return rows_text(mission, rows, _COLUMNS)
    for place, facts in rows:
        facts["ground"] = "" if math.isnan(ground := terrain.ground(place)) else round(ground, 1)
    return rows_text(mission, rows, (*_COLUMNS, "ground"))


def rows_of(features: Iterable[Feature]) -> list[tuple[XY, Facts]]:
    return [
        ((place[0], place[1]), {"role": each.role, "id": each.id, **each.facts})
        for each in features
        for place in each.places
    ]


def rows_text(mission: Mission, rows: Iterable[tuple[XY, Facts]], columns: Sequence[str]) -> str:
    frame, axes = Frame(mission.origin), ("lat", "lon") if mission.origin else ("x", "y")
    text = io.StringIO()
    text.write("\ufeff")  # Without the mark, Excel reads a legacy code page.
    writer = csv.DictWriter(text, ("role", "id", *axes, *columns))
    writer.writeheader()
    for xy, facts in rows:
        place, decimals = (frame.to_global(*xy), 7) if mission.origin else (xy, 2)
        cells = {axis: f"{value:.{decimals}f}" for axis, value in zip(axes, place, strict=True)}
        writer.writerow({**cells, **{k: _cell(v) for k, v in facts.items()}, "version": VERSION})
    return text.getvalue()


def _steps(mission: Mission, plan: Plan, sorties: Sequence[Sortie]) -> Iterator[tuple[XY, Facts]]:
    for sortie in sorties:
        for step in sortie.steps:
            assert step.place is not None
            facts = _step_facts(sortie.vehicle.id, step)
            yield step.place.xy, facts | {"sortie": sortie.number, "alt": step.place.alt}
    for vehicle in plan.vehicles:
        for step in (step for step in vehicle.steps if step.action == "swap"):
            yield mission.station_by_id[str(step.station)].place.xy, _step_facts(vehicle.id, step)


def _step_facts(vehicle: str, step: Step) -> Facts:
    return {
        "role": "route",
        "id": str(step.target if step.action == "observe" else step.station),
        "vehicle": vehicle,
        "action": step.action,
        "start": round(step.start, 1),
        "end": round(step.end, 1),
        "charge": "" if step.charge is None else step.charge,
        "sensors": ", ".join(step.sensors),
    }


def _cell(value: str | float) -> str | float:
    """A spreadsheet would run text that begins like a formula."""
    if not isinstance(value, str):
        return round(value, 3)
    return f"'{value}" if value.startswith(_FORMULA_STARTS) else value
