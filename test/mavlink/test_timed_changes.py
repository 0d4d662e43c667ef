"""A change of sortie that is to happen at a given time, and speeds that differ by leg."""

import pytest
from flying import FLAVOURS, FLY, LAND, TAKE_OFF, WATCH, Rig, waypoint


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_a_sortie_is_changed_to_no_sooner_than_it_says(flavour):
    rig, gate = Rig(flavour), waypoint(2, FLY, 40, 0, hold=200)
    rig.fly([waypoint(1, TAKE_OFF, 0, 0), gate, waypoint(3, LAND, 0, 0)])
    rig.run_until(lambda: rig.telemetry.held_for > 10)
    due, watch = rig.now + 12, waypoint(4, WATCH, 40, 0, hold=5)
    rig.fly([gate._replace(hold=0), watch, waypoint(5, LAND, 0, 0)], not_before=due)
    rig.run_until(lambda: rig.autopilot.camera.shots)
    assert due <= rig.autopilot.camera.shots[0].start < due + 0.5


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_a_speed_out_of_range_is_refused(flavour):
    rig, leg = Rig(flavour), waypoint(2, FLY, 40, 0)._replace(speed=float("nan"))
    rig.fly([waypoint(1, TAKE_OFF, 0, 0), leg, waypoint(3, LAND, 0, 0)])
    rig.run(2)
    assert "the speed to waypoint 2" in rig.statuses[-1].reason
