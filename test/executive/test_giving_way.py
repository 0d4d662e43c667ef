"""Vehicles that share layers, or need airspace beyond their own."""

import cmath
import math
from dataclasses import replace

import pytest
from builders import QUAD, mission_of, one_of, station
from desk import Desk
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from paths_apart import conflicts
from shared_sky import fly

from uav_mission_planner.model import events
from uav_mission_planner.model.events import Event
from uav_mission_planner.model.mission import Safety, Sensor, Target, Vehicle, Zone
from uav_mission_planner.model.operator import Level

ONE_LAYER, TWO_LAYERS = Safety(max_height=31), Safety(max_height=38)


def crowd(count, safety, stations=None, radius=500, type_=QUAD):
    stations = stations or [station("base")]
    fleet = [Vehicle(f"v{n}", type_, stations[n % len(stations)].id) for n in range(count)]
    places = (cmath.rect(radius, math.tau * (n + 0.5) / 12) for n in range(12))
    targets = [Target(f"t{n}", at.real, at.imag) for n, at in enumerate(places)]
    return mission_of("monitor", stations, fleet, targets, duration=400.0, safety=safety)


def flown_apart(desk, until=None):
    flight, held = desk.flight, None
    desk.run(1)
    while not (until() if until else not any(a.armed for a in desk.autopilots.values())):
        assert not flight.world.overdue, desk.notices[-5:]
        flight.step()
        before, held = held, [told.revision for told in flight.bridge.telemetry()]
        assert held == before or not conflicts(flight), desk.notices[-5:]
    report = flight.world.report()
    assert (report.separation_losses, report.no_fly_breaches) == (0, 0)
    assert not desk.told("not kept apart")
    return report


def place_of(desk, name):
    return desk.autopilots[name].airframe.place


def out_at(desk, name, distance):
    desk.run_until(lambda: math.hypot(*place_of(desk, name).xy) > distance)


NAMES = [f"v{n}" for n in range(5)]
faults = st.one_of(
    st.builds(events.LinkDown, one_of(*NAMES), one_of(20.0, 100.0, 300.0)),
    st.builds(events.Slow, one_of(*NAMES), one_of(0.02, 0.3, 0.7)),
    st.builds(events.Drain, one_of(*NAMES), one_of(1.3, 4.0)),
)


@settings(max_examples=6, phases=[Phase.generate])
@given(st.lists(st.builds(Event, st.floats(5, 120), faults), min_size=3, max_size=6))
def test_whoever_is_frozen_slow_or_silent_the_paths_on_board_stay_apart_and_all_come_down(script):
    judged = fly(crowd(5, TWO_LAYERS, radius=250, type_=replace(QUAD, endurance=240)), script, 0)
    report = judged.flight.report
    assert (judged.conflicts, report.separation_losses) == (set(), 0)
    assert report.completed


def wall_across(own):
    arc = [cmath.rect(1, math.radians(turn)) for turn in range(0, 720, 3)]
    inside = [own.covers(((250 * at).real, (250 * at).imag)) for at in arc]
    first = next(n for n in range(3, 240) if inside[n] and not inside[n - 1])
    arc = arc[first - 3 : inside.index(False, first) + 3]
    outline = [*(240 * at for at in arc), *(260 * at for at in reversed(arc))]
    return events.AddNoFly(Zone("wall", tuple((at.real, at.imag) for at in outline)))


def cut_off(silent_for=0.0):
    """Three vehicles on one layer, and a zone across the sector of `v0`."""
    desk = Desk(crowd(3, ONE_LAYER), by_the_paper=True)
    desk.say("start")
    out_at(desk, "v0", 450)
    for name in ("v1", "v2") if silent_for else ():
        desk.flight.world.suffer(events.LinkDown(name, silent_for))
    assert desk.tell(wall_across(desk.flight.executive.fleet["v0"].allocation))
    return desk


def test_a_vehicle_that_a_zone_cuts_off_flies_home_through_the_sector_of_another():
    desk = cut_off()
    desk.run(12)
    assert flown_apart(desk).stranded_vehicles == []
    assert desk.told("v0 landed at base")


def test_it_does_not_cross_the_paths_of_vehicles_that_cannot_be_told():
    desk = cut_off(silent_for=100.0)
    assert flown_apart(desk).stranded_vehicles == []


def test_from_a_closed_station_a_vehicle_diverts_to_one_where_it_has_no_pad():
    desk = Desk(crowd(2, ONE_LAYER, [station("west", -250), station("east", 250)])).airborne()
    assert list(desk.flight.executive.fleet["v0"].allocation.pads) == ["west"]
    assert desk.tell(events.CloseStation("west"))
    assert flown_apart(desk).stranded_vehicles == []
    assert desk.told("v0 diverts to east, where it has no pad")
    desk.run(10)
    assert "carry it to its pad at west" in desk.status("v0").detail


def one_line():
    """`low` goes out and back along the line that `high` flies too."""
    eyes = {"low": {"vis": Sensor(range=1.0)}, "high": {"ir": Sensor(range=1.0)}}
    fleet = [Vehicle(name, QUAD, "base", sensors=own) for name, own in eyes.items()]
    targets = [
        Target("far", 0, -1500, dwell=60, max_visits=1, affinities={"vis": 1.0}),
        Target("near", 0, -700, dwell=300, max_visits=1, affinities={"ir": 1.0}),
    ]
    return mission_of("surveil", [station("base")], fleet, targets, duration=600.0)


def on_one_line():
    desk = Desk(one_line(), by_the_paper=True)
    desk.say("start")
    desk.run_until(lambda: math.dist(place_of(desk, "high").xy, (0, -700)) < 3)
    return desk


def test_a_landing_short_comes_down_beside_the_path_of_a_silent_vehicle_below():
    desk = on_one_line()
    desk.flight.world.suffer(events.LinkDown("low", 400))
    desk.autopilots["high"].airframe.charge = 0.12
    report = flown_apart(desk)
    assert report.stranded_vehicles == ["high"]
    assert abs(place_of(desk, "high").x) > 10


def handed_back_below_the_other():
    desk = on_one_line()
    high = desk.autopilots["high"]
    high.change_mode("manual")
    return desk, high


@pytest.mark.parametrize("verb", ["resume", "recall", "hold"])
def test_a_vehicle_away_from_its_layer_waits_until_those_that_it_would_cross_have_given_way(verb):
    desk, high = handed_back_below_the_other()
    desk.flight.world.suffer(events.LinkDown("low", 60))
    high.airframe.z = 20.0
    desk.run(5)
    desk.say("resume", "high")
    desk.say(verb, "high")
    desk.run(30)
    assert desk.told("high waits for low to give way, to get to its own layer")
    if verb == "hold":
        desk.say("resume", "high")
        desk.run(5)
    assert high.airframe.z < 22
    flown_apart(desk, lambda: high.airframe.z > 36)


def test_others_go_round_a_vehicle_that_a_pilot_has_taken():
    desk, high = handed_back_below_the_other()
    high.airframe.z, nearest = 30.0, math.inf
    while desk.autopilots["low"].armed:
        desk.flight.step()
        nearest = min(nearest, math.dist(place_of(desk, "low"), place_of(desk, "high")))
    assert nearest > 40
    assert not [each for each in desk.notices if each.level == Level.ERROR]


def test_a_pilot_over_a_pad_holds_its_launch():
    desk = Desk(crowd(2, TWO_LAYERS), by_the_paper=True)
    desk.flight.world.suffer(events.LinkDown("v1", 30))
    desk.run(10)
    desk.say("start")
    desk.run_until(lambda: desk.autopilots["v0"].airframe.z > 20)
    desk.autopilots["v0"].change_mode("manual")
    desk.run(40)
    assert "v1 gets no go" in desk.say("resume", "v1")
    assert "where v0 is flown by a pilot or a failsafe" in desk.status("v1").detail


def put(desk, name, *place):
    """As its pilot would fly it there."""
    autopilot = desk.autopilots[name]
    autopilot.change_mode("manual")
    desk.run(8)
    autopilot.airframe.x, autopilot.airframe.y, autopilot.airframe.z = place
    desk.run(3)


def nearest_for(desk, seconds, one, other):
    end, nearest = desk.flight.world.now + seconds, math.inf
    while desk.flight.world.now < end:
        desk.flight.step()
        nearest = min(nearest, math.dist(place_of(desk, one), place_of(desk, other)))
    return nearest


def five_layers(held=""):
    desk = Desk(crowd(5, Safety()), by_the_paper=True)
    if held:
        desk.say("hold", held)
    desk.say("start")
    desk.run(60)
    return desk, desk.flight.executive.fleet["v4"].allocation.pads["base"]


@pytest.mark.parametrize("verb", ["recall", "resume"], ids=["landing", "take-off"])
def test_a_higher_layer_does_not_use_its_pad_under_a_pilot(verb):
    desk, pad = five_layers(held="v4" * (verb == "resume"))
    put(desk, "v0", *pad, 20.0)
    desk.say(verb, "v4")
    assert nearest_for(desk, 110, "v0", "v4") > 19


def test_handed_back_over_the_pad_of_another_it_gets_home_without_meeting_that():
    desk, pad = five_layers()
    put(desk, "v0", *pad, 30.0)
    desk.say("resume", "v0")
    desk.say("recall")
    assert flown_apart(desk).stranded_vehicles == []


@pytest.mark.parametrize("handed_back", [["v3"], ["v3", "v4"]])
def test_a_vehicle_does_not_climb_to_its_layer_through_one_that_hovers_above_it(handed_back):
    desk, _ = five_layers()
    put(desk, "v3", 900.0, 900.0, 12.0)
    put(desk, "v4", 900.0, 900.0, 22.0)
    for name in handed_back:
        desk.say("resume", name)
    assert nearest_for(desk, 60, "v3", "v4") > 6
    assert (place_of(desk, "v3").alt > 50) == ("v4" in handed_back)


def test_the_operator_is_told_when_a_pilot_is_near_the_path_of_a_silent_vehicle():
    desk, _ = handed_back_below_the_other()
    desk.flight.world.suffer(events.LinkDown("low", 100))
    desk.run(10)
    assert desk.told("high is near the path of low, which cannot be told")[0].level == Level.ERROR


def waiting_for_a_silent_one(height, silent_for):
    desk, high = handed_back_below_the_other()
    desk.flight.world.suffer(events.LinkDown("low", silent_for))
    high.airframe.z = height
    desk.run(6)
    desk.say("resume", "high")
    desk.run(5)
    return desk


def test_a_vehicle_that_falls_silent_as_it_waits_keeps_its_claim():
    desk = waiting_for_a_silent_one(height=30.0, silent_for=25)
    desk.flight.world.suffer(events.LinkDown("high", 400))
    assert nearest_for(desk, 220, "low", "high") > 14


def test_handed_back_within_the_tour_of_another_it_asks_for_a_way_home():
    desk = Desk(replace(crowd(2, ONE_LAYER), duration=900.0), by_the_paper=True)
    desk.say("hold", "v1")
    desk.say("start")
    desk.run(30)
    put(desk, "v0", -80.0, 300.0, 30.0)
    assert not desk.flight.executive.fleet["v0"].allocation.covers((-80, 300))
    desk.say("resume", "v1")
    desk.run(12)
    desk.say("resume", "v0")
    assert flown_apart(desk, lambda: desk.told("v0 landed at base")).stranded_vehicles == []


def test_a_hold_holds_on_a_borrowed_way():
    desk = cut_off()
    uav = desk.flight.executive.fleet["v0"]
    desk.run_until(lambda: not uav.allocation.covers(uav.place.xy))
    desk.say("hold", "v0")
    desk.run(15)
    held_at = place_of(desk, "v0")
    desk.run(20)
    assert math.dist(held_at, place_of(desk, "v0")) < 2
    desk.say("resume", "v0")
    assert flown_apart(desk).stranded_vehicles == []


def test_a_vehicle_that_is_held_is_not_sent_on_a_borrowed_way():
    desk = cut_off()
    desk.say("hold", "v0")
    desk.run(15)
    held_at = place_of(desk, "v0")
    desk.run(25)
    assert math.dist(held_at, place_of(desk, "v0")) < 2
    desk.say("resume", "v0")
    assert flown_apart(desk, lambda: desk.told("v0 landed at base")).stranded_vehicles == []


def test_the_operator_is_told_of_a_helicopter_that_a_waiting_vehicle_cannot_avoid():
    desk = waiting_for_a_silent_one(height=20.0, silent_for=100)
    desk.flight.world.suffer(events.Traffic("medic", ((0, -3000, -700, 50), (90, 1500, -700, 50))))
    desk.run(10)
    assert desk.told("high is in the way of MEDIC")[0].level == Level.ERROR
