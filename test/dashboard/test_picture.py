"""The planner's picture of a flight, and its way to the dashboard."""

import json

import pytest
from dashboard_flight import Pictured
from pages import example

from uav_mission_planner.dashboard.feed import FeedReader, FeedWriter
from uav_mission_planner.dashboard.view import View, encode
from uav_mission_planner.model.events import AddNoFly, Event, LinkDown, RemoveTarget
from uav_mission_planner.model.mission import Zone
from uav_mission_planner.model.operator import Level, Notice

FLOWN = 90  # s


def eventful(name):
    mission = example(name)
    changes = (
        AddNoFly(Zone("new", ((-150, 120),), 20)),
        RemoveTarget(mission.targets[-1].id),
        LinkDown("uav1", 15),
    )
    return Pictured(mission, [Event(40 + 15 * n, change) for n, change in enumerate(changes)])


def content(view):
    with view.page() as everything:
        return dict(view.catch_up(everything))


def as_sent(tables):
    return json.loads(encode({name: rows for name, rows in tables.items() if rows}))


@pytest.mark.parametrize("name", ["demo", "surveil", "collect", "cooperate"])
def test_a_flight_is_shown_truly_and_flies_no_differently_for_it(name):
    watched, unwatched = eventful(name), eventful(name)
    writer, reader, view, needs = FeedWriter("planner"), FeedReader(), View(), []
    while watched.world.mission_time < FLOWN:
        watched.step()
        unwatched.step()
        changes = watched.tables.refresh()
        tables, whole = reader.read(writer.write(watched.tables.rows, changes))
        view.take(tables, whole=whole)
        needs += [(v["needs"], v["charge"]) for v in tables.get("vehicles", {}).values()]
    assert watched.assignments == unwatched.assignments != []

    shown, afresh = content(view), watched.executive.tables(simulated=True)
    assert shown == as_sent(watched.tables.rows)
    drawn_anew = as_sent(afresh.refresh())
    for table in ("targets", "zones", "stations", "later", "on_board"):
        assert shown[table] == drawn_anew[table]
    for vehicle, row in shown["vehicles"].items():
        if left := row["legs_left"]:
            assert shown["routes"][vehicle][-left:] == drawn_anew["routes"][vehicle]
    assert "new" in shown["zones"]
    assert {"flying", "silent"} <= {span["what"] for span in shown["past"].values()}
    in_the_air = [(needed, charge) for needed, charge in needs if needed is not None]
    assert all(0.2 <= needed < charge for needed, charge in in_the_air)
    assert max(in_the_air)[0] > 0.25
    assert not watched.tables.refresh()


def test_after_a_gap_or_another_planner_only_a_whole_picture_is_taken():
    writer, reader, tables = FeedWriter("first"), FeedReader(), {"seen": {"a": 1}}
    assert reader.read(writer.write(tables, {})) == (tables, True)
    writer.write(tables, {})
    assert reader.read(writer.write(tables, {})) is None
    writer.begin_again()
    assert reader.read(writer.write(tables, {})) == (tables, True)
    other = FeedWriter("second")
    assert reader.read([other.write(tables, {}) for _ in range(5)][-1]) is None


@pytest.mark.parametrize("text", ["", "[]", '{"number": 1}', '{"number": NaN}'])
def test_a_feed_that_makes_no_sense_is_refused(text):
    with pytest.raises(ValueError, match=r"\w"):
        FeedReader().read(text)


def test_a_whole_picture_drops_what_is_gone_and_keeps_the_latest_notices():
    view = View()
    view.take({"seen": {"a": 1, "b": 2}, "zones": {"z": 3}}, whole=True)
    for number in range(300):
        view.note(Notice(Level.INFO, 0.0, str(number)))
    with view.page() as unsent:
        assert len(view.catch_up(unsent)["notices"]) == 200
        view.take({"seen": {"a": 1}}, whole=True)
        assert view.catch_up(unsent) == {"seen": {"b": None}, "zones": {"z": None}}
