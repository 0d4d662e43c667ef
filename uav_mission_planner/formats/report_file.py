"""Writes a flight report."""

from dataclasses import asdict

from uav_mission_planner.formats.json_text import to_json
from uav_mission_planner.formats.mission_writer import zone_limits
from uav_mission_planner.formats.validation import VERSION
from uav_mission_planner.model.report import Flown, Report


def report_to_json(report: Report) -> str:
    data = {
        "version": VERSION,
        "source": report.source,
        "completed": report.completed,
        "mission_time": report.mission_time,
        "findings": [finding._asdict() for finding in report.findings],
        "stranded": len(report.stranded_vehicles),
        "stranded_vehicles": list(report.stranded_vehicles),
        "min_charge": report.min_charge,
        "separation_losses": report.separation_losses,
        "no_fly_breaches": report.no_fly_breaches,
        "unavoidable_breaches": report.unavoidable_breaches,
        "replans": report.replans,
        "swaps": report.swaps,
        "objective": asdict(report.objective),
        "visits": {target: list(times) for target, times in report.visits.items()},
    }
    if report.longest_gaps is not None:
        data["longest_gaps"] = dict(report.longest_gaps)
    over_terrain = {
        "min_clearance": report.min_clearance,
        "ground_contacts": report.ground_contacts,
    }
    data |= {key: value for key, value in over_terrain.items() if value is not None}
    if report.traffic:
        data["traffic"] = {name: each._asdict() for name, each in report.traffic.items()}
    if report.pictures:
        data["pictures"] = [picture._asdict() for picture in report.pictures]
    if report.tasks is not None:
        data["tasks"] = {name: task._asdict() for name, task in report.tasks.items()}
        data["unfinished"] = [name for name in report.visits if name not in report.tasks]
        data["dependencies"] = [
            {**each.dependency._asdict(), "outcome": each.outcome, "missed_by": each.missed_by}
            for each in report.dependencies
        ]
    return to_json(data | (_flown(report.flown) if report.flown else {}), open_levels=2)


def _flown(flown: Flown) -> dict[str, object]:
    traces = flown.traces.items()
    removed = [{"at": at, "id": name} for at, name in flown.removed_no_fly]
    return {
        "placed_targets": {name: each._asdict() for name, each in flown.placed_targets.items()},
        "removed_targets": flown.removed_targets,
        "added_no_fly": [
            {"at": at, "id": z.id, "outline": z.outline, "radius": z.radius, **zone_limits(z)}
            for at, z in flown.added_no_fly
        ],
        **({"removed_no_fly": removed} if removed else {}),
        "track_error": flown.track_error,
        "tracks": {name: trace.track for name, trace in traces},
        "charges": {name: trace.charge for name, trace in traces},
        "activities": {name: trace.activities for name, trace in traces},
    }
