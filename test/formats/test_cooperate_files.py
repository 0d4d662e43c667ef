"""The keys that `cooperate` adds to missions, updates and plans."""

import json

import pytest
from formats.samples import COOPERATE, MONITOR, complaint, edited, saved

from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.formats.mission_writer import mission_to_yaml
from uav_mission_planner.formats.plan_file import plan_to_json, read_plan
from uav_mission_planner.formats.updates import dump_update, parse_update
from uav_mission_planner.model.cooperation import Dependency, Profile, Weights
from uav_mission_planner.model.mission import Sensor
from uav_mission_planner.model.plan import Plan, Step, VehiclePlan
from uav_mission_planner.model.tasks import Window

AREA = """areas:
  - {id: slope, spacing: 50, dwell: 10, sensors: [eo],
     polygon: [{x: 200, y: 0}, {x: 300, y: 0}, {x: 300, y: 50}, {x: 200, y: 50}]}
dependencies:
  - [slope-1, precedes, slope-2]"""


def test_every_key_reaches_the_model(read):
    mission = read(COOPERATE)
    a, b = mission.vehicles
    assert (a.type.speed, a.type.endurance) == pytest.approx((10, 2400))
    assert (a.end, a.sensors, a.profiles.dash) == ("base", {"eo": Sensor()}, Profile(20, 0.08))
    assert b.sensors["lidar"] == Sensor(profile=Profile(4, 0.12), alt=100)
    _, watch, look = mission.targets
    assert (watch.dwell, watch.window, watch.affinities) == (300, Window(60, 1800), {"eo": 1})
    assert (look.dwell, look.affinities) == (60, None)
    assert mission.dependencies == (Dependency("scan", "during", "watch"),)
    assert mission.weights == Weights(0.9, 0.2, 0)


def test_a_mission_is_written_as_it_was_read(read):
    text = edited(COOPERATE, "stations:", "  quad: {speed: 9, endurance: 900}\nstations:")
    mission = read(edited(edited(text, "type: hybrid", "type: quad"), "dependencies:", AREA))
    assert mission.target_by_id["slope-2"].affinities == {"eo": 1}
    assert read(mission_to_yaml(mission)) == mission


@pytest.mark.parametrize(
    ("old", "new", "where", "remedy"),
    [
        ("g, watch]", "g, wacth]", "21: dependencies[0][2]", "'wacth'; did you mean 'watch'?"),
        ("during", "after", "21: dependencies[0]", "no relation 'after'; use one of: precedes, "),
        ("during", "durring", "21: dependencies[0]", "did you mean 'during'?"),
        ("g, watch]", "g, scan]", "21: dependencies[0]", "relates 'scan' to itself"),
        ("during, ", "", "21: dependencies[0]", "is not [target, relation, target]"),
        ("[lidar]", "[sar]", "17: targets[0].sensors", "no vehicle carries the sensor 'sar'"),
        ("[lidar]", "[lidr]", "17: targets[0].sensors", "did you mean 'lidar'?"),
        ("[lidar]", "[]", "17: targets[0].sensors", "is empty"),
        ("[lidar]", "lidar", "17: targets[0].sensors", "not a list of names"),
        ("30 min]", "5 min]", "18: targets[1].window", "240 s long, and the dwell is 300 s"),
        ("y: 400", "y: 400, window: [0, 9]", "19: targets[2].window", "the dwell is 60 s"),
        ("y: 400", "y: 400, value: 3", "19: targets[2].value", "kind collect, not cooperate"),
        ("alt: 60", "alt: 20", "15: vehicles[1].sensors.eo.alt", "below the 30 m floor"),
        ("alt: 60", "alt: 130", "15: vehicles[1].sensors.eo.alt", "120 m safety.max_height"),
        ("  hybrid:", "  hybrid:\n    ceiling: 90", "16: vehicles[1].sensors.lidar.alt", "ceiling"),
        ("speed: 4, ", "", "15: vehicles[1].sensors.lidar.speed", "or neither"),
        ("fuel: 0.2", "fuel: -1", "22: weights.fuel", "is negative"),
        ("fuel: 0.2", "fuel: 0, vehicles: 0", "22: weights", "are all 0"),
        ("      dash:", "#", "5: vehicle_types.hybrid.profiles.dash", "is missing"),
        ("stations:", "  quad: {speed: 9}\nstations:", "10: vehicle_types.quad.endurance", "add"),
        ("fuel: 1.2, ", "", "13: vehicles[0].fuel", "'hybrid' has profiles"),
        ("  hybrid:", "  hybrid:\n    endurance: 2000", "14: vehicles[0].fuel", "lasts 2400 s"),
    ],
)
def test_one_mistake_gets_one_line(tmp_path, old, new, where, remedy):
    path = saved(tmp_path, edited(COOPERATE, old, new))
    (line,) = complaint(read_mission, path).splitlines()
    assert line.startswith(f"{path}:{where}: ")
    assert remedy in line


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("no_fly:", "dependencies: [[a, meets, b]]\nno_fly:"),
        ("no_fly:", "weights: {fuel: 1}\nno_fly:"),
        ("charge: 70 %", "fuel: 2"),
        ("speed:", "profiles: {}, speed:"),
    ],
)
def test_its_keys_are_refused_in_other_kinds(read, old, new):
    assert "kind cooperate, not monitor" in complaint(read, edited(MONITOR, old, new))


@pytest.mark.parametrize(
    ("event", "details"),
    [
        ("add_target", {"id": "n", "x": 1, "y": 2, "sensors": ["eo"], "dwell": 9}),
        ("update_target", {"id": "watch", "sensors": None, "window": None}),
        ("update_target", {"id": "look", "sensors": ["lidar", "eo"], "window": [5, 500]}),
    ],
)
def test_an_update_survives_the_wire(read, event, details):
    mission = read(COOPERATE)
    assert dump_update(parse_update(event, details, mission), mission) == (event, details)


@pytest.mark.parametrize("level", [3, 5])
def test_a_plan_keeps_its_profiles_and_any_lower_level(read, tmp_path, level):
    step = Step("observe", 1, 2, target="scan", sensors=("lidar",), layer=37, profile="dash")
    plan = Plan("cooperate", (VehiclePlan("b", (step,)),), level=level)
    text = plan_to_json(plan)
    assert ("level" in json.loads(text)) == (level < 5)
    assert read_plan(saved(tmp_path, text, "plan.json"), read(COOPERATE)) == plan
