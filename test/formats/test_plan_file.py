import json
import math

import pytest
from formats.samples import MONITOR, PLAN, complaint, edited, saved

from uav_mission_planner.formats.plan_file import plan_to_json, read_plan
from uav_mission_planner.model.plan import Objective, Plan, Step, Unserved, VehiclePlan


@pytest.fixture
def read(tmp_path, monitor):
    return lambda text: read_plan(saved(tmp_path, text, "plan.json"), monitor)


def test_a_plan_from_another_planner(read):
    plan = read(PLAN)
    assert (plan.method, plan.objective) == ("theirs", Objective("staleness", 1.2e10))
    assert plan.vehicles[0].steps[1] == Step("observe", 52, 55, target="barn")
    assert plan.unserved == (Unserved("tank", "no time"),)


def test_only_the_vehicles_are_needed(read):
    assert read('{"vehicles": []}') == Plan("monitor", ())


def test_corners_in_every_form(read):
    via = '"via": [[1, 2], {"x": 3, "y": 4}, {"lat": 47.4, "lon": 8.5}], "start": 52'
    step = read(edited(PLAN, '"start": 52', via)).vehicles[0].steps[1]
    assert step.via == ((1, 2), (3, 4), (0, 0))


def test_what_is_written_is_rounded_and_strict():
    vehicles = (VehiclePlan("a", (Step("observe", 1 / 3, 1.0, target="t", via=((1.0, 2.0),)),)),)
    data = json.loads(plan_to_json(Plan("monitor", vehicles, Objective("value", 1.0, math.inf))))
    assert data["objective"] == {"name": "value", "value": 1, "bound": None}
    assert data["vehicles"][0]["steps"] == [
        {"action": "observe", "target": "t", "start": 0.333333, "end": 1, "via": [{"x": 1, "y": 2}]}
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 3', ":1: version: version 3 is newer"),
        ('"takeoff"', '"take_off"', ":4: vehicles[0].steps[0].action: 'take_off' is not known"),
        ('"start": 52', '"start": NaN', ":5: vehicles[0].steps[1].start: 'NaN' is not a finite"),
        ('"start": 52', '"start": -1', ":5: vehicles[0].steps[1].start: '-1' is negative"),
        ('"target": "barn", ', "", ":5: vehicles[0].steps[1].target: is missing"),
        ('"end": 55', '"end": 55, "vai": []', "did you mean 'via'?"),
        ('"end": 55', '"end": 55, "place": {"x": 1, "y": 2}', "place.alt: is missing"),
        ('"end": 55},', '"end": 55}', ":6: is not valid JSON"),
        (PLAN, "", ":1: the file is empty"),
        (PLAN, MONITOR, "holds a mission, not a plan"),
    ],
    ids=lambda value: value[:30],
)
def test_mistakes(read, old, new, message):
    assert message in complaint(read, edited(PLAN, old, new))
