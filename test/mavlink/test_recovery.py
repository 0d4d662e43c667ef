"""The bridge is killed, and starts again from what it had kept."""

import json

import pytest
from flying import FLAVOURS, FLY, LAND, PICTURE, Rig, sortie, waypoint

from uav_mission_planner.model.fleet import Order

pytestmark = pytest.mark.parametrize("flavour", FLAVOURS)

FIRST = sortie((100, 0), (200, 0), (300, 0))
SECOND = (
    FIRST[2],
    waypoint(50, PICTURE, 200, 100, 2),
    waypoint(51, FLY, 0, 0),
    waypoint(52, LAND, 0, 0),
)


def kill(rig, away=2.0):
    kept, rig.cut = json.dumps(rig.kept), True
    rig.connect()
    rig.run(away)
    rig.connect()
    rig.cut = False
    rig.bridge.resume(json.loads(kept))


@pytest.mark.parametrize("sent_by_then", range(0, 30, 2))
@pytest.mark.parametrize("away", [2, 300])
def test_killed_at_any_point_of_a_replacement_it_knows_what_is_flown(flavour, sent_by_then, away):
    rig = Rig(flavour)
    rig.fly(FIRST)
    rig.run_until(lambda: rig.telemetry.waypoint == 3)
    rig.fly(SECOND)
    sent = len(rig.sent)
    rig.run_until(lambda: len(rig.sent) > sent + sent_by_then or rig.state_of(2) == "FLYING")
    kill(rig, away)
    rig.run_until(lambda: rig.telemetry.completed)
    flown = {(300, 0): 1, (200, 100): 2}[rig.pictures[-1]]
    # Landed, ArduPilot no longer shows which of two sorties to one pad it flew.
    assert rig.telemetry.revision == flown or (flavour, away) == ("ardupilot", 300)
    assert not rig.telemetry.taken_over


@pytest.mark.parametrize("delay", [0.2, 0.6, 0.9, 1.0, 1.1, 1.2, 1.3, 1.5, 3])
def test_killed_in_a_launch_it_neither_loses_the_sortie_nor_launches_again(flavour, delay):
    rig = Rig(flavour)
    rig.fly(FIRST)
    rig.run(delay)
    kill(rig)
    rig.run(250)
    assert rig.pictures in ([], [(100, 0), (200, 0), (300, 0)])
    assert rig.telemetry.completed == bool(rig.pictures)
    assert rig.state_of(1) == ("DONE" if rig.pictures else "REFUSED")
    assert not rig.telemetry.taken_over


def test_a_takeover_while_it_was_away_wins(flavour):
    rig = Rig(flavour)
    rig.fly(FIRST)
    rig.run_until(lambda: rig.telemetry.waypoint == 3)
    rig.autopilot.change_mode("hold")
    kill(rig)
    rig.fly(SECOND)
    rig.run(20)
    assert (rig.telemetry.taken_over, rig.autopilot.mode, rig.state_of(2)) == (
        True,
        "hold",
        "REFUSED",
    )


def test_its_own_pause_is_no_takeover(flavour):
    rig = Rig(flavour)
    rig.fly(FIRST)
    rig.run_until(lambda: rig.telemetry.waypoint == 3)
    rig.order(Order.PAUSE)
    rig.run(0.3)
    kill(rig)
    rig.fly(SECOND)
    rig.run(5)
    rig.land()
    assert rig.pictures[-1] == (200, 100)


def test_a_mission_that_someone_else_uploaded_is_not_taken_for_ours(flavour):
    rig = Rig(flavour)
    rig.fly(FIRST)
    rig.run_until(lambda: rig.telemetry.waypoint == 3)
    items = rig.autopilot.store.items
    items[-2] = items[-2]._replace(x=items[-2].x + 5000)
    kill(rig)
    rig.run(10)
    assert rig.telemetry.taken_over
