"""Writes a flight report."""

from dataclasses import asdict

from uav_mission_planner.formats.json_text import to_json
from uav_mission_planner.formats.validation import VERSION
from uav_mission_planner.model.report import Report


def report_to_json(report: Report) -> str:
    data = {
        "version": VERSION,
        "source": report.source,
        "completed": report.completed,
        "mission_time": report.mission_time,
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
    return to_json(data, open_levels=2)
