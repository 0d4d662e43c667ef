"""The simulated airframe turns as the real autopilots do in `test/sitl`."""

import pytest
import shapely
from flying import FLAVOURS, Rig, sharp_corner


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_after_a_sharp_corner_it_keeps_to_the_line(flavour):
    rig, (waypoints, line) = Rig(flavour), sharp_corner()
    rig.fly(waypoints, speed=15)
    rig.run_until(lambda: rig.autopilot.airframe.y > 350)
    after = [place.xy for place in rig.track if place.y > 10]
    assert max(shapely.LineString(line).distance(shapely.points(after))) < 3
