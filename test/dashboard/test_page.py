"""The page in Chromium, over a flight in virtual time that moves only when the test says so."""

import contextlib
import math
from dataclasses import replace

import pytest
from dashboard_browser import chromium
from executive.test_chargers import with_chargers
from pages import MARKUP, NEEDS_CHROMIUM, ServedFlight, click_map, example, new_page, sees

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.model.events import Event, LinkDown, PilotTakeover, Traffic
from uav_mission_planner.model.mission import Station, Target, Zone
from uav_mission_planner.model.operator import Activity, Command
from uav_mission_planner.model.tasks import Demand, Window

pytestmark = NEEDS_CHROMIUM


@pytest.fixture(scope="module")
def page():
    with chromium() as browser, new_page(browser) as page:
        yield page


@contextlib.contextmanager
def shown(page, mission, script=()):
    with contextlib.closing(ServedFlight(mission, script)) as served:
        served.run_until(lambda status: all(v.activity == Activity.READY for v in status.vehicles))
        page.goto(served.server.url)
        sees(page, ".state", "Ready")
        yield served


@pytest.mark.parametrize(
    ("name", "typed", "sensor", "keys"),
    [
        ("surveil", {"dwell": "90"}, "ir", {"priority": 6, "dwell": 90, "affinities": {"ir": 1}}),
        ("collect", {"worth": "7"}, "thermal", {"dwell": 10, "demands": {"thermal": Demand(7)}}),
        (
            "cooperate",
            {"opens": "2"},
            "gas",
            {"window": Window(120, 1800), "affinities": {"gas": 1}},
        ),
    ],
)
def test_a_target_is_added_with_the_keys_of_its_kind(page, name, typed, sensor, keys):
    with shown(page, example(name)) as served:
        page.click("#add-target")
        click_map(page, 100, 150)
        for field, text in typed.items():
            page.fill(f"[name={field}]", text)
        page.select_option("[name=sensor]", sensor)
        page.click("#editor-add")
        sees(page, "#answer", "Added target-1")
        added = served.flight.executive.mission.target_by_id["target-1"]
    assert math.dist(added.xy, (100, 150)) < 5
    assert added == Target("target-1", *added.xy, **keys)


def test_a_crew_flies_from_the_page_and_names_stay_text(page):
    demo = example("demo")
    vehicle = replace(demo.vehicles[1], id=MARKUP, start=MARKUP, charge=0.25)
    mission = replace(
        demo,
        name=MARKUP,
        stations=(Station(MARKUP, demo.stations[0].place, {"quad": 3}),),
        vehicles=(vehicle,),
        targets=(*demo.targets, Target(MARKUP, 300, 140)),
        no_fly=(Zone(MARKUP, ((300, 140),), 25),),
    )
    with shown(page, mission, [Event(40, LinkDown(MARKUP, 30))]) as served:
        where = page.evaluate("async () => (await import('./geodesy.js')).toGlobe([7e3, -7e3])")
        drawn_at = Frame(mission.origin).to_local(where["lat"], where["lng"])
        assert math.dist(drawn_at, (7e3, -7e3)) < 0.5

        page.click("#add-zone")
        click_map(page, 0, 0)
        page.fill("[name=radius]", "9e9")
        page.click("#editor-add")
        sees(page, "#editor-refusal", "radius")
        page.click("#editor-cancel")
        page.click("#add-zone")
        for corner in ((20, 260), (70, 260), (20, 300)):
            click_map(page, *corner)
        page.click("#editor-add")
        sees(page, "#answer", "Added zone-1")
        assert len(served.flight.executive.mission.no_fly[-1].outline) == 3

        served.orders.clear()
        page.click("#start")
        page.click("#hold")
        sees(page, ".state", "Held")
        assert (served.orders, page.is_visible("#question")) == ([Command("hold")], False)
        for button, answer in ((".resume-one", "Resume: <img"), ("#start", "Started")):
            page.click(button)
            page.click("#question-yes")
            sees(page, "#answer", answer)

        served.run_until(lambda status: status.vehicles[0].activity == Activity.AWAITING_SWAP)
        sees(page, "#swaps", f"{MARKUP} at {MARKUP}now")
        page.click(".swap-one")
        page.click("#question-yes")
        sees(page, "#stations", "2 × quad")  # noqa: RUF001
        served.run_until(lambda status: status.vehicles[0].activity == Activity.SILENT)
        sees(page, "#banner", f"{MARKUP} is silent")
        page.click("#unserved li")
        sees(page, ".leaflet-popup", "Unserved: ")
        assert page.locator("img").count() == 0

        served.clock = 60.0
        sees(page, "#banner", "The planner is silent")
        assert (page.is_enabled("#recall"), page.is_enabled("#add-target")) == (True, False)
        served.close()
        sees(page, "#banner", "was shut down")


def test_without_the_token_nothing_is_shown(page):
    with contextlib.closing(ServedFlight(example("surveil"))) as served:
        page.goto(served.server.url.partition("#")[0])
        sees(page, "#banner", "Open the whole address")
        assert page.locator(".vehicle").count() == 0


def test_the_crew_is_told_which_battery_goes_where_and_the_operator_ends_the_day(page):
    mission = replace(with_chargers(), origin=example("demo").origin)
    with shown(page, mission) as served:
        page.click("#start")
        page.click("#question-yes")
        sees(page, "#answer", "Started")
        served.run_until(lambda s: any(v.activity == Activity.AWAITING_SWAP for v in s.vehicles))
        sees(page, "#swaps", "quad-3 into ")
        sees(page, "#batteries", "charging")
        page.click(".swap-one:visible")
        sees(page, "#question", "Is quad-3 in ")
        page.click("#question-no")

        page.click("#extend")
        page.click("#question-yes")
        sees(page, "#answer", "mission ends at 1:18:20")
        assert served.flight.executive.mission.duration == mission.duration + 3600
        page.click("#end")
        page.click("#question-yes")
        sees(page, "#answer", "mission ends at 0:0")
        assert served.flight.executive.fleet.past_duration


def test_traffic_is_shown_as_text_and_can_be_said_to_be_parked(page):
    with shown(page, example("demo")) as served:
        world = served.flight.world
        world.suffer(Traffic("<img src", ((0, 200, 50, 0), (600, 200, 50, 0))))
        served.flight.command(Command("start"))
        served.run_until(lambda status: status.mission_time > 25)
        sees(page, "#banner", "Traffic: <IMG SRC")
        page.locator("#traffic li", has_text="tap if it is parked").click()
        page.click("#question-yes")
        sees(page, "#answer", "<IMG SRC counts as parked")


def test_it_shows_what_a_vehicle_holds(page):
    mission = example("demo")
    low = replace(mission.safety, max_height=max(v.type.floor for v in mission.vehicles) + 1)
    with shown(page, replace(mission, safety=low)) as served:
        name = mission.vehicles[0].id
        page.locator("#vehicles summary").first.click()
        sees(page, "#vehicles", "Holds a sector of that layer, and a pad at")
        served.flight.command(Command("start"))
        served.run_until(lambda status: status.mission_time > 60)
        served.flight.world.suffer(PilotTakeover(name))
        served.run_until(lambda status: status.mission_time > 66)
        sees(page, "#vehicles", "the airspace where it is flown by a pilot or a failsafe")
