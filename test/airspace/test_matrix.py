import math
import random

import numpy as np
import pytest
from builders import FENCES, box

from uav_mission_planner.airspace import matrix as matrices
from uav_mission_planner.airspace.matrix_kernel import legs_between
from uav_mission_planner.airspace.routing import MARGIN, Airspace
from uav_mission_planner.model.mission import Zone
from uav_mission_planner.vehicle.performance import Kinematics

WINDY = Kinematics(10.0, 11.0, 3.0, -2.0, 2.0, 1.0, 0.5)
ZONES = [Zone("wall", box(-10, -50, 10, 80)), Zone("mast", ((-100, 0),), 30)]


@pytest.mark.parametrize("remembered", [1, 1 << 19])
def test_each_leg_is_that_of_the_route_however_few_are_remembered(monkeypatch, remembered):
    monkeypatch.setattr(matrices, "_MOST_WAYS_REMEMBERED", remembered)
    draw = random.Random(0)
    # On the grid, the ways round the two sides of a zone are as long, but not as quick.
    places = [(x, y) for x in (-160.0, -100.0, -40.0, 60.0) for y in (-60.0, 0.0, 60.0)]
    places += [(draw.uniform(-200, 300), draw.uniform(-200, 300)) for _ in range(20)]
    cut_in_two = Airspace(ZONES, box(-200, -45, 200, 70), MARGIN)
    skies = [Airspace(ZONES, fence, MARGIN) for fence in (None, FENCES[1])] + [cut_in_two]
    surveys = {sky: sky.graph.survey(sky.views(places, only_free=True)) for sky in skies}
    matrix = matrices.matrix_among(np.array(places), [(sky, WINDY) for sky in skies], surveys)

    def expected(sky, a, b):
        if not (sky.is_free(a) and sky.is_free(b) and (route := sky.route(a, b))):
            return math.inf, False
        delay = WINDY.delay((a, *route.via, b))
        return WINDY.time(route.length, len(route.via), delay), not route.via

    times, straight = zip(
        *(expected(sky, a, b) for sky in skies for a in places for b in places), strict=True
    )
    for _ in range(2):
        legs = legs_between(matrix, *np.indices((3, len(places), len(places))).reshape(3, -1))
        assert legs.time == pytest.approx(np.array(times))
        assert legs.is_straight.tolist() == list(straight)
