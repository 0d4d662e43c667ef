"""Flights over made-up hills, judged by the formula of the ground."""

from dataclasses import replace

import numpy as np
import pytest
from builders import QUAD, mission_of, station
from hilly import heights_above, hill, over, ramp

from uav_mission_planner.executive.state.readiness import all_checks
from uav_mission_planner.model import events
from uav_mission_planner.model.events import Event, RefusedError
from uav_mission_planner.model.fleet import CheckResult
from uav_mission_planner.model.mission import Point, Target, Vehicle, Zone
from uav_mission_planner.model.operator import Command, Level
from uav_mission_planner.simulation.ground_watch import GroundWatch
from uav_mission_planner.simulation.loop import Simulation


def slope(x, y):
    return ramp(100, 700, 110)(x, y) + hill(400, 150, 40, 90)(x, y)


def up_the_slope(ground=slope, start="low", end=None, **changes):
    quad = replace(QUAD, speed=14)
    stations = [station("low"), station("high", 780)][: 1 + ("high" in (start, end))]
    targets = [Target("t", 650, 100, dwell=5, value=1.0)]
    fleet = [Vehicle("a", quad, start, end, **changes)]
    return over(ground, mission_of("collect", stations, fleet, targets, duration=900.0), 900)


def fly(mission, *script, ground=slope):
    """Returns the simulation, its report and the errors. Every flight has to keep its heights."""
    notices = []
    simulation = Simulation(mission, script, on_notice=notices.append)
    report = simulation.run()
    track = np.array(report.flown.traces["a"].track)[:, 1:]
    away = np.all([np.hypot(*(track[:, :2] - end[:2]).T) > 10 for end in track[[0, -1]]], axis=0)
    heights = heights_above(ground, track[away])
    assert 30 <= report.min_clearance <= heights.min() + 0.5
    assert heights.max() <= 120
    assert report.ground_contacts == 0
    return simulation, report, [each.text for each in notices if each.level == Level.ERROR]


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
@pytest.mark.parametrize(("start", "end"), [("low", "high"), ("high", "low")])
def test_it_lands_gently_and_on_time_at_a_station_far_above_or_below(autopilot, start, end):
    mission = up_the_slope(start=start, end=end, autopilot=autopilot)
    simulation, report, errors = fly(mission)
    body = simulation.world.autopilots["a"].airframe
    assert body.place == pytest.approx(mission.station_by_id[end].place, abs=0.5)
    assert body.touchdown_speed < 0.7
    assert (report.replans, report.findings, errors) == (0, [], [])


def test_a_hold_on_a_slope_and_the_way_home_keep_to_the_layer():
    script = Event(45, Command("hold")), Event(80, Command("recall"))
    simulation, report, _ = fly(up_the_slope(), *script)
    layer = simulation.executive.fleet["a"].allocation
    track = [Point(*row[1:]) for row in report.flown.traces["a"].track if row[1] > 10]
    assert 150 < max(place.x for place in track) < 600
    assert max(abs(layer.joining(place).alt - place.alt) for place in track) == 0


def test_a_hold_on_the_last_slope_before_its_pad_keeps_it_in_the_air():
    ground = ramp(15, 700, 110)
    track = fly(up_the_slope(ground), ground=ground)[1].flown.traces["a"].track
    is_over_the_pad = max(time for time, x, *_ in track if x > 10)
    script = (
        Event(is_over_the_pad - 5, Command("hold")),
        Event(is_over_the_pad + 90, Command("recall")),
    )
    _, report, _ = fly(up_the_slope(ground), *script, ground=ground)
    assert report.flown.traces["a"].activities["flying"][0][1] > is_over_the_pad + 90


def test_a_vehicle_is_not_taken_back_from_its_pilot_over_unknown_ground():
    simulation = Simulation(up_the_slope(), [Event(40, events.PilotTakeover("a"))])
    while simulation.world.mission_time < 43:
        simulation.step()
    simulation.world.autopilots["a"].airframe.y = 1000
    while simulation.world.mission_time < 46:
        simulation.step()
    with pytest.raises(RefusedError, match="stays with its pilot, as it is on unknown ground"):
        simulation.executive.take_command(Command("resume", "a"))


def test_the_way_out_of_a_new_zone_follows_the_ground():
    zone = Event(50, events.AddNoFly(Zone("fire", ((330, 0),), 200)))
    _, report, _ = fly(up_the_slope(), zone)
    assert (report.no_fly_breaches, report.unavoidable_breaches) == (0, 1)
    assert report.stranded_vehicles == []


def test_a_landing_short_is_on_level_ground():
    def ledge(x, y):
        return ramp(100, 400, 150)(x, y) + ramp(480, 760, 140)(x, y)

    drain = Event(150, events.Drain("a", 2.4))
    simulation, report, errors = fly(up_the_slope(ledge), drain, ground=ledge)
    assert report.stranded_vehicles == ["a"]
    assert 400 < simulation.world.autopilots["a"].airframe.x < 480
    assert report.min_charge > 0.02
    assert any("can reach no station" in text for text in errors)


def test_the_simulator_notices_the_ground_but_not_over_the_pad():
    watch, spots = GroundWatch(up_the_slope()), {"a": (0.0, 0.0)}
    heights = [(0, 1), (50, 40), (400, 70), (400, 50), (50, 130), (1000, 50), (0, 1)]
    codes = [[code for code, _ in watch.watch({"a": Point(x, 0, z)}, spots)] for x, z in heights]
    faults = [["under_floor"], ["ground_contact"], ["over_max_height"], ["unknown_ground"]]
    assert codes == [[], [], *faults, []]
    assert watch.contacts == 1


def preflight(mission, model_is_off_by=0.0):
    simulation = Simulation(mission)
    simulation.world.crew_is_there = False
    origin = replace(mission.origin, alt=mission.origin.alt - model_is_off_by)
    simulation.world.autopilots["a"].frame.origin = origin
    while simulation.world.now < 40:
        simulation.step()
    uav = simulation.executive.fleet["a"]
    return {check.name: check for check in all_checks(uav)}, simulation.executive.fleet.hindrance(
        uav
    )


@pytest.mark.parametrize(
    ("off_by", "result", "text"),
    [
        (8, CheckResult.PASSED, "agrees"),
        (49, CheckResult.FAILED, "50 m lower; check the terrain's `datum`"),
        (-300, CheckResult.BLOCKING, "another place"),
        (1000 - 304.8, CheckResult.BLOCKING, "in feet"),
    ],
)
def test_the_preflight_compares_its_height_with_the_models(off_by, result, text):
    checks, hindrance = preflight(up_the_slope(), off_by)
    check = checks["height against the elevation model"]
    assert (check.result, text in check.detail) == (result, True)
    assert bool(hindrance) == (result == CheckResult.BLOCKING)


def test_the_preflight_warns_where_the_autopilots_own_return_would_hit_a_hill():
    name = "failsafe's return over the ground"
    assert preflight(up_the_slope())[0][name].result == CheckResult.PASSED
    check = preflight(up_the_slope(hill(330, 50, 150, 100)))[0][name]
    assert check.result == CheckResult.FAILED
    assert "would hit a hill from t" in check.detail
    assert "set RTL_RETURN_ALT to 160" in check.detail
