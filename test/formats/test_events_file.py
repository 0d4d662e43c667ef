import textwrap
from dataclasses import replace

import pytest
from formats.samples import EVENTS, complaint, edited, saved

from uav_mission_planner.formats.errors import InputError, suggestion
from uav_mission_planner.formats.events_file import parse_change, read_events
from uav_mission_planner.model import events
from uav_mission_planner.model.mission import Target, Wind, Zone
from uav_mission_planner.model.operator import Command


@pytest.fixture
def read(tmp_path, monitor):
    return lambda text: read_events(saved(tmp_path, text, "events.yaml"), monitor)


def test_every_event(read):
    assert [(event.at, event.change) for event in read(EVENTS)] == [
        (120, events.AddTarget(Target("t9", 40, 90, priority=3))),
        (130, events.UpdateTarget("t9", {"priority": 5})),
        (150, events.RemoveTarget("barn")),
        (200, events.LoseVehicle("uav2")),
        (220, events.Drain("uav1", 1.3)),
        (260, events.LinkDown("uav1", 30)),
        (300, events.PilotTakeover("uav1")),
        (320, events.AddBatteries("north", "quad", 2)),
        (340, events.CloseStation("north")),
        (360, events.AddNoFly(Zone("helicopter", ((0, 50),), 40))),
    ]


def test_the_wind_from_a_file_or_a_topic(read, monitor):
    details, expected = {"speed": "4 m/s", "from": 270}, events.SetWind(Wind(4, 270))
    assert read(f"- {{at: 9, wind: {details}}}")[0].change == expected
    assert parse_change("wind", details, monitor) == expected
    with pytest.raises(InputError, match="still air"):
        parse_change("wind", details, replace(monitor, idealised=True))


def test_a_topic_carries_updates_and_faults(monitor):
    assert parse_change("close_station", "north", monitor) == events.CloseStation("north")
    assert parse_change("lose_vehicle", "uav2", monitor) == events.LoseVehicle("uav2")
    with pytest.raises(InputError, match="did you mean 'drain'"):
        parse_change("drian", {}, monitor)


def test_time_decides_the_order_and_the_references(read):
    assert read("\n".join(reversed(EVENTS.splitlines()))) == read(EVENTS)


def test_the_form_with_a_version(read):
    assert read("version: 1\nevents:\n" + textwrap.indent(EVENTS, "  ")) == read(EVENTS)
    assert "newer than this program" in complaint(read, "version: 2\nevents: []")


def test_repeats_are_harmless(read):
    add, _, remove, *_ = EVENTS.splitlines(keepends=True)
    assert len(read(add + add + remove + remove)) == 4


def test_no_events_must_be_said_outright(read):
    assert read("[]") == []
    assert "the file is empty" in complaint(read, "")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("at: 2 min", "at: -5", ":1: [0].at: '-5' is negative"),
        ("at: 2 min, ", "", ":1: [0].at: is missing"),
        ("id: t9, x", "id: barn, x", ":1: [0].add_target.id: duplicate id"),
        ("at: 130", "at: 100", ":2: [1].update_target: there is no target, at 100 s, named 't9'"),
        (", priority: 5", "", ":2: [1].update_target: changes nothing"),
        ("remove_target", "remove_traget", "did you mean 'remove_target'?"),
        (", remove_target: barn", "", ":3: [2]: names no event"),
        ("barn", "barn, close_station: north", "give each event a row of its own"),
        ("lose_vehicle: uav2", "lose_vehicle: uav9", ":4: [3].lose_vehicle: there is no vehicle"),
        ("lose_vehicle: uav2", "wind: {speed: 4}", ":4: [3].wind.from: is missing"),
        ("factor: 1.3", "factor: .nan", ":5: [4].drain.factor: '.nan' is not a finite"),
        (", for: 30", "", ":6: [5].link_down.for: is missing"),
        ("type: quad", "type: hexa", ":8: [7].add_batteries.type: there is no vehicle type"),
        ("close_station: north", "close_station: x", ":9: [8].close_station: there is no station"),
        ("id: helicopter", "id: mast", ":10: [9].add_no_fly.id: duplicate id"),
    ],
)
def test_mistakes(read, old, new, message):
    assert message in complaint(read, edited(EVENTS, old, new))


def test_the_operators_commands_are_events_of_a_file_but_not_of_a_topic(read, monitor):
    rows = "[{at: 1, hold: uav1}, {at: 2, resume: all}, {at: 3, open_station: north}]"
    assert [event.change for event in read(rows)] == [
        Command("hold", "uav1"),
        Command("resume"),
        events.OpenStation("north"),
    ]
    assert "did you mean 'uav1'" in complaint(read, "[{at: 1, recall: uav11}]")
    with pytest.raises(InputError, match="call the service `resume`"):
        parse_change("resume", "uav1", monitor)


@pytest.mark.parametrize(
    ("typed", "known", "offered"),
    [
        ("remove_batteries", "add_batteries", False),
        ("reopen_station", "close_station", False),
        ("link_up", "link_down", False),
        ("min_height", "max_height", False),
        ("unidealised", "idealised", False),
        ("fly", "no_fly", False),
        ("max_heigth", "max_height", True),
        ("nofly", "no_fly", True),
    ],
)
def test_a_suggestion_is_never_the_opposite(typed, known, offered):
    assert ("did you mean" in suggestion(typed, [known])) == offered
