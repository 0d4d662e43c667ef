"""What the tracker and the forecast make of reports."""

import math
from dataclasses import replace

import pytest
from builders import small_monitor
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.executive.executive import Executive
from uav_mission_planner.executive.traffic.forecast import Forecast
from uav_mission_planner.executive.traffic.tracks import Tracker
from uav_mission_planner.model.fleet import Telemetry
from uav_mission_planner.model.mission import Point
from uav_mission_planner.model.traffic import (
    MOST_AIRCRAFT,
    AltitudeKind,
    TrafficInbox,
    TrafficReport,
    TrafficRules,
)

FRAME, MISSION = Frame(None), small_monitor()
UNKNOWN, BAROMETRIC, GEOMETRIC = AltitudeKind


def report(x, y=0.0, height=80.0, **changes):
    """Eastwards at 50 m/s."""
    place = (*FRAME.to_global(x, y), FRAME.origin.alt + height)
    return TrafficReport(1, "MEDIC", *place, BAROMETRIC, True, 50.0, 90.0)._replace(**changes)


def tracked(*timed, mission=MISSION):
    tracker = Tracker(mission)
    for now, each in timed:
        tracker.take(each, now)
    return list(tracker)


def least_gap(tracks, now=0.0, place=(0, 0), rules=TrafficRules(), datum=FRAME.origin.alt):  # noqa: B008
    forecast = Forecast(tracks, now, 120.0, rules, datum)
    return forecast.gaps(forecast.path([(0.0, Point(*place, 40))]))[0, forecast.is_likely].min()


@pytest.mark.parametrize(
    ("height", "changes", "matters"),
    [
        (400, {}, True),
        (400, {"altitude_kind": GEOMETRIC}, False),
        (700, {}, False),
        (700, {"climb_rate": -6.0}, True),
        (9000, {"climb_rate": -15.0}, False),
        (9000, {"altitude_kind": UNKNOWN}, True),
        (9000, {"altitude_kind": 7}, True),
        (1e6, {}, True),
        (math.nan, {}, True),
        (-400, {}, True),
    ],
)
def test_only_an_aircraft_that_is_surely_far_above_does_not_matter(height, changes, matters):
    assert (least_gap(tracked((0, report(-3000, 0, height, **changes)))) < 610) == matters


def test_no_altitude_counts_while_the_fleets_own_is_unknown_and_a_mission_may_trust_it_more():
    tracks = tracked((0, report(-3000, 0, 400)))
    assert least_gap(tracks, rules=TrafficRules(altitude_error=50)) == math.inf
    assert least_gap(tracks, rules=TrafficRules(altitude_error=50), datum=math.nan) < 0


def test_repeats_and_late_copies_do_not_move_a_track_back_or_make_it_fresh():
    first, second = report(-3000), report(-2950)
    copies = [(1.2, first), (1.4, report(-3200, age=5.0)), (9, second), (9, report(0, age=200.0))]
    [track] = tracked((0, first), (1, second), *copies)
    assert (track.place.real, track.measured_at) == (pytest.approx(-2950), 1)


def test_one_that_is_no_longer_heard_may_have_flown_on_or_stopped():
    tracks = tracked((0, report(0)))
    assert least_gap(tracks, 30, (-100, 0)) < 0
    assert least_gap(tracks, 30, (4000, 0)) < 0


def test_a_last_report_that_is_repeated_for_ever_comes_to_stand_still():
    [track] = tracked(*((now, report(0)) for now in range(90)))
    assert (track.velocity, track.lingers) == (0, True)


@pytest.mark.parametrize(
    "changes",
    [{"has_velocity": False}, {"ground_speed": 0.0}, {"course": 270.0}, {"course": 655.0}],
)
def test_a_velocity_that_is_missing_or_wrong_is_taken_from_the_places(changes):
    [track] = tracked(*((now, report(50 * now, **changes)) for now in range(6)))
    assert track.velocity == pytest.approx(50, abs=0.1)


def test_without_a_velocity_it_may_come_from_any_side():
    assert least_gap(tracked((0, report(2500, has_velocity=False)))) < 610
    assert least_gap(tracked((0, report(2500)))) > 610


def test_a_turn_is_followed_on():
    def turning(now):
        angle = 0.1 * now
        place = (500 * math.sin(angle), 500 - 500 * math.cos(angle))
        return now, report(*place, course=90 - math.degrees(angle))

    assert least_gap(tracked(*map(turning, range(5))), 4, (0, 2000)) < 0
    assert least_gap(tracked(turning(4)), 4, (0, 2000)) > 610


def test_a_wild_report_does_not_carry_a_track_off():
    inbox = TrafficInbox(*FRAME.to_global(0, 0))
    for each in (report(-2950), report(20_000)):
        inbox.put(each)
    tracks = tracked((0, report(-3000)), *((1, each) for each in inbox.take()))
    assert [round(track.place.real) for track in tracks] == [-2950, 20_000]


def test_of_a_flood_the_nearest_are_kept():
    inbox = TrafficInbox(*FRAME.to_global(0, 0))
    for number in (*range(1000), *range(1000)):
        inbox.put(report(20 * (number * 7 % 1000), address=number * 7 % 1000))
    assert sorted(each.address for each in inbox.take()) == list(range(MOST_AIRCRAFT))
    assert inbox.take() == []


def on_the_ground(mission=MISSION, altitude=FRAME.origin.alt):
    executive = Executive(mission)
    executive.take_telemetry(Telemetry("a", 0.0, *FRAME.to_global(0, 0), altitude, charge=1.0))
    return executive


def told_of(executive, *reports, now=0.0):
    executive.set_time(now)
    executive.take_traffic(reports)
    executive.decide()
    return [each.text for each in executive.collect().notices if each.text.startswith("traffic")]


def test_heights_count_from_the_vehicles_own_altitude_whatever_the_origin_says():
    over_the_mountain = report(-3000, 0, 1600)
    assert not told_of(on_the_ground(), over_the_mountain)
    [text] = told_of(on_the_ground(altitude=FRAME.origin.alt + 1500), over_the_mountain)
    assert "about 100 m up" in text


def test_our_own_transponders_are_no_traffic_but_a_helicopter_beside_one_is():
    assert not told_of(on_the_ground(), report(5, is_uncrewed=True))
    assert told_of(on_the_ground(), report(5))
    assert told_of(on_the_ground(), report(-900, is_uncrewed=True))
    for name in ("medic", "000001"):
        mission = replace(MISSION, traffic=TrafficRules(ignore=(name,)))
        assert not told_of(on_the_ground(mission), report(5))


def test_the_operator_is_told_of_an_aircraft_that_is_lost_or_has_no_position():
    executive = on_the_ground()
    told_of(executive, report(-3000))
    assert not told_of(executive, now=59)
    assert "is no longer heard" in told_of(executive, now=61)[0]
    [text] = told_of(executive, TrafficReport(0xABC), now=63)
    assert "000ABC is heard without a position" in text


_ANY = st.floats() | st.floats(-400, 400)
_NONSENSE = st.builds(
    TrafficReport,
    st.integers(0, 2),
    st.text(max_size=12),
    st.floats() | st.floats(47.39, 47.4),
    st.floats() | st.floats(8.54, 8.55),
    _ANY,
    st.integers(0, 3),
    st.booleans(),
    *[_ANY] * 4,
    st.booleans(),
)


@settings(max_examples=30)
@given(st.lists(_NONSENSE, max_size=6))
def test_no_nonsense_hides_a_helicopter(reports):
    executive = on_the_ground()
    for now, each in enumerate(reports):
        told_of(executive, each, now=now)
    told_of(executive, report(-3000, address=9, call_sign="TRUE"), now=20)
    assert least_gap(executive.lookout.forecast.tracks, executive.fleet.clock.elapsed) < 0
    assert "TRUE" in [track.name for track in executive.lookout.near]
