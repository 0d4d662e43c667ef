import json

import pytest
from formats.samples import complaint

from uav_mission_planner.formats.updates import dump_update, load_details, parse_update
from uav_mission_planner.model import events
from uav_mission_planner.model.mission import Target, Zone


def test_details_may_be_yaml_json_or_data(monitor):
    forms = [
        load_details("{station: north, type: quad, count: 2}"),
        load_details('{"station":"north","type":"quad","count":2}'),
        {"station": "north", "type": "quad", "count": 2.0},
    ]
    updates = {parse_update("add_batteries", details, monitor) for details in forms}
    assert updates == {events.AddBatteries("north", "quad", 2)}


def test_an_update_holds_only_what_was_given(monitor):
    update = parse_update("update_target", {"id": "barn", "lat": 47.4, "lon": 8.5}, monitor)
    assert update == events.UpdateTarget("barn", {"x": 0, "y": 0})


def test_whether_a_target_exists_is_left_to_whoever_applies_the_update(monitor):
    assert parse_update("remove_target", {"id": 7}, monitor) == events.RemoveTarget("7")


@pytest.mark.parametrize(
    "update",
    [
        events.AddTarget(Target("007", 1, 2, 30, 2, dwell=5, max_visits=1, affinities={"ir": 1})),
        events.UpdateTarget("t1", {"x": 1, "y": 2, "min_gap": 0, "affinities": {"ir": 0.5}}),
        events.UpdateTarget("t1", {"alt": None, "max_visits": None, "affinities": None}),
        events.RemoveTarget("null"),
        events.AddBatteries("base", "orbiter", 3),
        events.CloseStation("base"),
        events.AddNoFly(Zone("round", ((1, 2),), 3)),
        events.AddNoFly(Zone("cornered", ((0, 0), (9, 0), (0, 9)))),
    ],
)
def test_updates_survive_a_trip_through_json(surveil, update):
    event, details = dump_update(update, surveil)
    assert parse_update(event, load_details(json.dumps(details)), surveil) == update


@pytest.mark.parametrize(
    ("event", "details", "message"),
    [
        ("lose_vehicle", "uav1", "update: lose_vehicle: is not an update"),
        ("add_target", {"id": "a", "x": float("nan"), "y": 0}, "add_target.x: 'nan' is not"),
        ("add_target", {"id": "", "x": 0, "y": 0}, "add_target.id: is empty"),
        ("add_target", None, "is not a mapping"),
        ("close_station", "nort", "did you mean 'north'?"),
    ],
)
def test_mistakes(monitor, event, details, message):
    assert message in complaint(parse_update, event, details, monitor)
