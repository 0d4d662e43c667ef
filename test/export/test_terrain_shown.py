"""A plan over a hill, as it is exported, plotted and shown on the dashboard."""

import contextlib
import csv
import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from dashboard_browser import chromium
from graph import HAS_ROS
from pages import NEEDS_CHROMIUM, ServedFlight, new_page, sees
from rasters import hill, read_over, sampled, write_tif

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.cli.main import main
from uav_mission_planner.formats.export.bundle import Bundle
from uav_mission_planner.formats.relief import COLOURS, relief_of
from uav_mission_planner.formats.report_file import report_to_json
from uav_mission_planner.formats.report_reader import read_plan_or_report
from uav_mission_planner.model.operator import Activity, Command
from uav_mission_planner.planners.request import Effort
from uav_mission_planner.planners.solve import solve
from uav_mission_planner.simulation.loop import Simulation

VOID = (100, 200)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, heights = tmp_path_factory.mktemp("hill"), hill()
    heights[37:43, 52:58] = np.nan
    write_tif(folder / "ground.tif", heights)
    return folder


@pytest.fixture(scope="module")
def mission(folder):
    targets = "[{id: top, x: 450, y: 0}]"
    return read_over(folder, "{file: ground.tif, margin: 300}", targets=targets)


@pytest.fixture(scope="module")
def plan(mission):
    return solve(mission, effort=Effort.QUICK)


def test_an_exported_route_follows_the_ground(folder, mission, plan):
    bundle, frame = Bundle(mission, plan), Frame(mission.origin)
    features = json.loads(bundle.files("geojson")["routes.geojson"])["features"]
    line = next(f for f in features if f["properties"]["role"] == "route")["geometry"]
    corners = [(*frame.to_local(lat, lon), alt) for lon, lat, alt in line["coordinates"]]
    x, y, alts = np.concatenate(np.linspace(corners[1:-2], corners[2:-1], 20)).T
    heights = alts - mission.origin.alt - sampled(folder / "ground.tif", mission.origin, x, y)
    assert 30 <= heights.min() < heights.max() < 70
    assert alts.max() > 1150
    rows = csv.DictReader(bundle.files("csv")["schedule.csv"].decode().splitlines())
    assert float(next(r for r in rows if r["id"] == "top")["ground"]) == pytest.approx(119, abs=1)
    assert b"Layer, above ground" in bundle.files("html")["crew-sheet.html"]


def test_a_flight_is_plotted_with_its_profile_and_its_clearance(folder, mission):
    report = replace(Simulation(mission).run(), min_clearance=31.0, ground_contacts=2)
    (folder / "report.json").write_text(report_to_json(report))
    read = read_plan_or_report(folder / "report.json", mission)
    assert (read.min_clearance, read.ground_contacts) == (31, 2)
    assert "clearance" not in report_to_json(replace(report, min_clearance=None))
    files = [str(folder / name) for name in ("mission.yaml", "report.json", "a.svg")]
    assert main(["plot", *files[:2], "-o", files[2]]) == 0
    picture = ElementTree.parse(files[2])
    text = "\n".join("".join(each.itertext()) for each in picture.iterfind(".//{*}text"))
    for words in ("30 to 120 m", "least clearance: 31 m", "ground contacts: 2", "contours, every"):
        assert words in text
    assert picture.find(".//{*}image") is not None


def test_the_relief_is_lit_from_the_north_west_and_striped_where_unknown(mission):
    relief, size = relief_of(mission.terrain), mission.terrain.cell

    def colours(x, y):
        row, column = int((relief.edges[3] - y) / size), int((x - relief.edges[0]) / size)
        return COLOURS[relief.shades[row, column - 2 : column + 2]].astype(int)

    assert colours(380, 70).min() > colours(-100, -100).min() > colours(520, -70).max()
    assert np.ptp(colours(*VOID), axis=1).max() > 30


@pytest.mark.skipif(not HAS_ROS, reason="ROS 2 is not installed")
def test_a_plan_that_was_cut_short_keeps_its_heights_in_a_bag(mission, plan):
    from uav_mission_planner.executive.replanning.solving import Outcome
    from uav_mission_planner.nodes.planner_core import outcome_text
    from uav_mission_planner.nodes.replay import _plan_from

    slow = replace(plan, solve_time=60.0)
    assert _plan_from(json.loads(outcome_text(Outcome(mission, slow)))) == slow


@NEEDS_CHROMIUM
def test_the_dashboard_has_the_relief_in_its_place_and_the_height_above_it(mission):
    with (
        chromium() as browser,
        new_page(browser) as page,
        contextlib.closing(ServedFlight(mission)) as served,
    ):
        served.run_until(lambda status: status.vehicles[0].activity == Activity.READY)
        served.flight.executive.take_command(Command("start"))
        served.run_until(lambda status: status.targets_seen)
        page.goto(served.server.url)
        sees(page, "#legend", "Unknown ground")
        assert 30 <= int(page.inner_text(".height").removesuffix(" m above ground")) < 70
        page.evaluate(
            """async (places) => {
                const [{ map }, { toGlobe }] = [await import("./map.js"), await import("./geodesy.js")];
                window.greens = () => places.map((place) => {
                    const canvas = document.querySelector("#map canvas");
                    const [own, frame] = [canvas, map.getContainer()].map((each) => each.getBoundingClientRect());
                    const { x, y } = map.latLngToContainerPoint(toGlobe(place));
                    return canvas.getContext("2d").getImageData(x + frame.x - own.x, y + frame.y - own.y, 1, 1).data[1];
                });
            }""",  # noqa: E501
            [[390, 70], [520, -70]],
        )
        page.wait_for_function("() => greens()[0] > 240 && greens()[1] < 200")
