import json

from uav_mission_planner.formats.report_file import report_to_json
from uav_mission_planner.model.plan import Objective
from uav_mission_planner.model.report import Report


def test_the_keys_of_a_report():
    objective, visits = Objective("staleness", 9.0), {"a": (1 / 3, 2.0), "b": ()}
    report = Report("telemetry", True, 61.5, ("uav2",), 0.25, None, 0, 2, 3, objective, visits)
    assert json.loads(report_to_json(report)) == {
        "version": 1,
        "source": "telemetry",
        "completed": True,
        "mission_time": 61.5,
        "findings": [],
        "stranded": 1,
        "stranded_vehicles": ["uav2"],
        "min_charge": 0.25,
        "separation_losses": None,
        "no_fly_breaches": 0,
        "unavoidable_breaches": None,
        "replans": 2,
        "swaps": 3,
        "objective": {"name": "staleness", "value": 9, "bound": None},
        "visits": {"a": [0.333333, 2], "b": []},
    }
