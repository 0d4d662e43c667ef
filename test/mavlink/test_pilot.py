import math

import pytest
import shapely
from flying import FLAVOURS, FLY, LAND, PICTURE, WATCH, Rig, sortie, waypoint

from uav_mission_planner.model.fleet import Order

pytestmark = pytest.mark.parametrize("flavour", FLAVOURS)

OUTWARD = sortie((100, 0), (200, 0), (300, 0), (300, -100))


def diverted(keep, first_id=50):
    """`keep`, and then north instead."""
    rows = [(PICTURE, 200, 100, 2.0), (FLY, 0, 0), (LAND, 0, 0)]
    return [*keep, *(waypoint(first_id + n, *row) for n, row in enumerate(rows))]


def strays_from(rig, *paths):
    lines = shapely.MultiLineString(paths)
    return max(lines.distance(shapely.Point(place.xy)) for place in rig.track)


def under_way(flavour, towards=2, **options):
    rig = Rig(flavour, **options)
    rig.fly(OUTWARD)
    rig.run_until(lambda: rig.telemetry.waypoint == towards)
    return rig


def test_nothing_arms_without_an_assignment(flavour):
    rig = Rig(flavour)
    rig.run(60)
    assert not rig.autopilot.armed


def test_flies_a_sortie_and_then_another(flavour):
    rig = Rig(flavour)
    for place in ((100, 0), (0, 80)):
        rig.fly(sortie(place))
        rig.land()
        assert rig.telemetry.completed
    assert rig.pictures == [(100, 0), (0, 80)]
    states = [status.state.name for status in rig.statuses if status.revision == 2]
    assert states == ["UPLOADING", "ACCEPTED", "FLYING", "DONE"]


def test_a_replacement_in_flight_goes_on_from_the_shared_waypoint(flavour):
    rig = under_way(flavour, towards=3)
    rig.fly(diverted(OUTWARD[1:3]))
    rig.land()
    assert rig.pictures == [(100, 0), (200, 0), (200, 100)]
    assert strays_from(rig, [(0, 0), (200, 0), (200, 100), (0, 0)]) < 2


def test_many_replacements_do_not_fill_the_mission_store(flavour):
    rig = Rig(flavour)
    far = sortie((3000, 0))
    rig.fly(far)
    rig.run_until(lambda: rig.telemetry.waypoint == 2)
    for number in range(12):
        rig.fly(diverted(far[1:2], 50 + 10 * number))
        rig.run_until(lambda: rig.telemetry.revision == rig.revision, within=10)
    assert len(rig.autopilot.store.items) < 25


def test_a_replacement_that_comes_too_late_is_refused(flavour):
    rig = under_way(flavour, towards=4)
    rig.fly(diverted(OUTWARD[1:3]))
    rig.land()
    assert rig.state_of(2) == "REFUSED"
    assert rig.pictures == [(100, 0), (200, 0), (300, 0), (300, -100)]


@pytest.mark.parametrize("dies_after", range(1, 48, 2))
def test_whenever_the_link_dies_one_whole_sortie_is_flown(flavour, dies_after):
    rig = under_way(flavour, towards=3)
    rig.fly(diverted(OUTWARD[2:3]))
    sent = len(rig.sent)
    rig.run_until(
        lambda: len(rig.sent) >= sent + dies_after or (not rig.bridge.busy and rig.state_of(2))
    )
    rig.cut = True
    rig.run_until(lambda: not rig.autopilot.armed)
    flown_revision = {3: 2, 4: 1}[len(rig.pictures)]
    assert rig.pictures[2:] in ([(200, 100)], [(300, 0), (300, -100)])
    rig.cut = False
    rig.run(15)
    assert (rig.telemetry.revision, rig.telemetry.completed) == (flown_revision, True)


def test_a_hold_is_not_begun_again_by_a_replacement(flavour):
    rig = Rig(flavour)
    watch = waypoint(3, WATCH, 50, 0, hold=100)._replace(
        camera=1, aim_latitude=47.4, aim_longitude=8.5
    )
    plan = [OUTWARD[0], waypoint(2, FLY, 50, 0), watch, *OUTWARD[-2:]]
    rig.fly(plan)
    rig.run_until(lambda: rig.telemetry.held_for > 60)
    rig.fly(diverted([watch]))
    rig.land()
    recording = rig.autopilot.camera.shots[0]
    assert recording.end - recording.start == pytest.approx(100, abs=4)


def test_a_pause_stops_it_and_the_next_assignment_goes_on(flavour):
    rig = under_way(flavour)
    rig.run(5)
    rig.order(Order.PAUSE)
    rig.run(6)
    stopped_at = rig.track[-1]
    rig.run(30)
    assert math.dist(stopped_at, rig.track[-1]) < 0.1
    assert rig.telemetry.paused
    assert not rig.telemetry.taken_over
    rig.fly(diverted(OUTWARD[1:2]))
    rig.land()
    assert rig.pictures == [(100, 0), (200, 100)]


@pytest.mark.parametrize("delay", [0.1, 0.5, 0.9, 1.0, 1.1, 1.2, 1.5])
def test_a_pause_during_the_launch_keeps_it_on_the_ground(flavour, delay):
    rig = Rig(flavour)
    rig.fly(sortie((100, 0)))
    rig.run(delay)
    rig.order(Order.PAUSE)
    rig.run(30)
    assert max(place.alt for place in rig.track) == 0
    assert not rig.telemetry.taken_over


@pytest.mark.parametrize("mode", ["manual", "hold", "return"])
def test_a_mode_change_by_another_wins_until_it_is_released(flavour, mode):
    rig = under_way(flavour, towards=3)
    rig.autopilot.change_mode(mode)
    rig.run(1)
    assert rig.telemetry.taken_over
    rig.fly(diverted([]))
    rig.run(1)
    rig.order(Order.PAUSE)
    rig.run(1)
    assert (rig.state_of(2), rig.state_of(3), rig.autopilot.mode) == ("REFUSED", "REFUSED", mode)
    rig.order(Order.RELEASE)
    rig.run(1)
    rig.fly(diverted([]))
    rig.land()
    assert rig.pictures[-1] == (200, 100)


def test_a_takeover_during_an_upload_ends_it(flavour):
    rig = under_way(flavour)
    rig.fly(diverted(OUTWARD[1:3]))
    rig.run(0.2)
    rig.autopilot.change_mode("manual")
    rig.run(20)
    assert (rig.state_of(2), rig.autopilot.mode) == ("REFUSED", "manual")


def test_a_vehicle_that_someone_else_armed_is_left_alone(flavour):
    rig = Rig(flavour)
    rig.autopilot.arm()
    rig.run(1)
    rig.fly(OUTWARD)
    rig.run(3)
    assert rig.state_of(1) == "REFUSED"
    assert rig.autopilot.armed


@pytest.mark.parametrize(
    ("waypoints", "valid_for", "why"),
    [
        (OUTWARD, -1, "expired"),
        (OUTWARD, 0.3, "expired"),
        (OUTWARD[:-1], 60, "does not end with a landing"),
        (OUTWARD[1:], 60, "no take-off"),
        ([OUTWARD[0], OUTWARD[1]._replace(latitude=math.nan), OUTWARD[-1]], 60, "out of range"),
        ([waypoint(1, OUTWARD[0].action, 500, 0), *OUTWARD[1:]], 60, "500 m from the take-off"),
    ],
)
def test_an_unfit_assignment_is_refused_with_its_reason(flavour, waypoints, valid_for, why):
    rig = Rig(flavour)
    rig.fly(waypoints, valid_for)
    rig.run(10)
    assert rig.state_of(1) == "REFUSED"
    assert why in rig.statuses[-1].reason
    assert not rig.autopilot.armed


def test_a_repeat_is_answered_and_not_flown_twice(flavour):
    rig = Rig(flavour)
    assignment = rig.fly(sortie((50, 0)))
    rig.land()
    rig.statuses.clear()
    rig.bridge.assign(assignment, rig.now)
    rig.run(10)
    assert rig.state_of(1) == "DONE"
    assert not rig.autopilot.armed


@pytest.mark.parametrize("towards", [3, 40])
def test_the_way_home_is_as_quick_to_send_however_long_the_sortie_is(flavour, towards):
    rig, long = Rig(flavour), sortie(*((40 * (n % 2), 40 + n) for n in range(80)))
    rig.fly(long)
    rig.run_until(lambda: rig.telemetry.waypoint == towards)
    sent = len(rig.sent)
    rig.fly([long[towards - 1], waypoint(900, FLY, 0, 0), waypoint(901, LAND, 0, 0)])
    rig.run_until(lambda: rig.telemetry.revision == 2, within=5)
    assert len(rig.sent) - sent < 30
    rig.land()
    assert len(rig.pictures) == towards - 1


def test_a_change_further_on_waits_until_the_vehicle_gets_there(flavour):
    rig = under_way(flavour)
    rig.fly(diverted(OUTWARD[1:4]))
    rig.land()
    assert rig.pictures == [(100, 0), (200, 0), (300, 0), (200, 100)]


def test_an_upload_that_dies_in_a_long_watch_does_not_begin_it_again(flavour):
    rig = Rig(flavour)
    watch = waypoint(3, WATCH, 50, 0, hold=200)._replace(
        camera=1, aim_latitude=47.4, aim_longitude=8.5
    )
    rig.fly([OUTWARD[0], waypoint(2, FLY, 50, 0), watch, *OUTWARD[-2:]])
    rig.run_until(lambda: rig.telemetry.held_for > 170)
    rig.fly(diverted([watch]))
    rig.run(0.4)
    rig.cut = True
    rig.run_until(lambda: rig.autopilot.camera.shots)
    recording = rig.autopilot.camera.shots[0]
    assert 199 < recording.end - recording.start < 230


def test_a_failsafe_that_acts_during_an_outage_is_not_undone_when_the_link_returns(flavour):
    rig = under_way(flavour, towards=3)
    rig.order(Order.PAUSE, tuple(diverted(OUTWARD[2:3])))
    rig.run_until(lambda: rig.telemetry.revision == 2)
    rig.cut = True
    rig._up.clear()
    rig.run(6)
    rig.autopilot.change_mode("return")
    rig.send = lambda data, peer: rig.autopilot.receive(data)  # the uplink comes back first
    rig.run(5)
    rig.cut = False
    rig.run(3)
    assert (rig.autopilot.mode, rig.telemetry.taken_over) == ("return", True)


def test_a_request_that_was_lost_does_not_excuse_a_pilots_later_change(flavour):
    rig = Rig(flavour)
    rig.fly(sortie((900, 0)))
    rig.run_until(lambda: rig.telemetry.waypoint == 2)
    rig.send = lambda data, peer: None
    rig.order(Order.PAUSE)
    rig.run(20)
    rig.autopilot.change_mode("hold")
    rig.run(1)
    assert rig.telemetry.taken_over
