"""Anyone else's mission is a takeover, and so is a vehicle that leaves its leg."""

import pytest
from flying import FLAVOURS, FLY, LAND, PICTURE, Rig, sortie, waypoint

from uav_mission_planner.mavlink import flavours, layout
from uav_mission_planner.mavlink.codec import Encoder, mav
from uav_mission_planner.mavlink.items import Installation
from uav_mission_planner.model.mission import Point

pytestmark = pytest.mark.parametrize("flavour", FLAVOURS)

OURS = sortie(*((400, 40 * n) for n in range(8)))
HOME = (OURS[1], waypoint(90, FLY, 0, 0), waypoint(91, LAND, 0, 0))


def under_way(flavour):
    rig = Rig(flavour)
    rig.fly(OURS)
    rig.run_until(lambda: rig.autopilot.airframe.x > 30)
    return rig


def upload_as_another_station(rig, waypoints):
    make = flavours.BY_AUTOPILOT[rig.autopilot.habits.autopilot]
    items, encoder = layout.fresh(waypoints, 8, Installation(make)).items, Encoder(255, 190)
    messages = (item.message(1, 1, seq) for seq, item in enumerate(items))
    for message in (mav.MAVLink_mission_count_message(1, 1, len(items)), *messages):
        rig.autopilot.receive(encoder.encode(message))
    return list(rig.autopilot.store.items)


def moved(number):
    return [waypoint(w.id, PICTURE, 390, -15, 2) if w.id == number else w for w in OURS]


@pytest.mark.parametrize(
    "theirs",
    [moved(2), moved(9), OURS[:4] + OURS[-2:], sortie(*((400, 30 * n) for n in range(12)))],
    ids=["next", "far ahead", "shorter", "longer"],
)
@pytest.mark.parametrize("loss", [0, 0.2])
def test_it_is_noticed_and_never_uploaded_over(flavour, theirs, loss):
    rig = under_way(flavour)
    stored, rig.loss = upload_as_another_station(rig, theirs), loss
    rig.run_until(lambda: rig.telemetry.taken_over, within=45)
    assert "replaced from another ground station" in rig.telemetry.takeover_reason
    rig.fly(HOME)
    rig.run(10)
    assert (rig.state_of(2), rig.autopilot.store.items) == ("REFUSED", stored)


def test_an_upload_of_ours_a_moment_later_leaves_it_alone(flavour):
    rig = under_way(flavour)
    stored = upload_as_another_station(rig, moved(2))
    rig.autopilot.outbox.clear()
    rig.fly(HOME)
    rig.run(5)
    assert (rig.telemetry.taken_over, rig.autopilot.store.items) == (True, stored)


def test_one_that_came_during_an_outage_is_noticed_after_it(flavour):
    rig = under_way(flavour)
    rig.cut = True
    upload_as_another_station(rig, moved(6))
    rig.run(20)
    rig.cut = False
    rig.run_until(lambda: rig.telemetry.taken_over, within=25)


def test_a_long_replacement_is_not_held_up_by_the_signs_that_it_makes_itself(flavour):
    rig = under_way(flavour)
    rig.fly([OURS[1], *(waypoint(50 + n, PICTURE, 300, n, 2) for n in range(12)), *HOME[1:]])
    rig.run_until(lambda: rig.telemetry.revision == 2, within=10)


def test_our_own_uploads_raise_no_alert(flavour):
    rig, warnings = under_way(flavour), set()
    rig.loss, rig.duplicates, rig.jitter = 0.2, 0.1, 0.3
    for number in range(100, 160, 10):
        rig.fly([OURS[1], waypoint(number, LAND, 400, 0)])
        rig.run(6)
        warnings |= set(rig.telemetry.warnings)
    rig.land()
    assert (warnings, rig.telemetry.taken_over, rig.telemetry.completed) == (set(), False, True)


@pytest.mark.parametrize(("axis", "why"), [("y", "m from its leg"), ("z", "m from its height")])
def test_a_vehicle_that_strays_is_given_way_to(flavour, axis, why):
    rig = under_way(flavour)
    body = rig.autopilot.airframe
    setattr(body, axis, getattr(body, axis) + 80)
    rig.run_until(lambda: rig.telemetry.taken_over, within=5)
    assert why in rig.telemetry.takeover_reason


def test_a_jump_past_waypoints_does_not_count_them_as_flown(flavour):
    rig = under_way(flavour)
    rig.autopilot.navigator.jump(14)
    flown_to = set()
    rig.run_until(
        lambda: flown_to.add(rig.telemetry.waypoint) or rig.telemetry.taken_over, within=6
    )
    assert flown_to == {2, 0}


def test_a_home_that_is_moved_in_flight_is_a_takeover(flavour):
    rig = under_way(flavour)
    rig.autopilot.set_home(Point(0, 0, -10))
    rig.run_until(lambda: rig.telemetry.taken_over, within=5)
    assert rig.telemetry.takeover_reason == "its home was moved"


def test_one_that_comes_while_ours_waits_for_its_time_is_not_jumped_into(flavour):
    rig = under_way(flavour)
    rig.fly(HOME, not_before=rig.now + 20)
    rig.run(5)
    stored, index = upload_as_another_station(rig, moved(3)), rig.autopilot.navigator.index
    rig.run(20)
    if flavour == "px4":
        assert rig.telemetry.revision == 2  # it takes no other upload while one is open
    else:
        assert (rig.telemetry.taken_over, rig.autopilot.store.items) == (True, stored)
        assert rig.autopilot.navigator.index == index


def test_a_new_corner_that_it_has_already_passed_is_no_takeover(flavour):
    rig = Rig(flavour)
    long = sortie((20, 0), (600, 0))
    rig.fly(long)
    rig.run_until(lambda: rig.telemetry.waypoint == 2)
    shortened = (long[1], waypoint(3, FLY, 60, 0), waypoint(90, FLY, 0, 0), HOME[-1])
    rig.fly(shortened, not_before=rig.now + 35)
    rig.land()
    assert max(place.x for place in rig.track) > 150
    assert (rig.telemetry.completed, rig.telemetry.taken_over) == (True, False)
