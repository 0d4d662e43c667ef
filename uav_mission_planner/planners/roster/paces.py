"""The paces that are worth trying, and the roster that goes on with the present plan."""

import math
import random
from collections.abc import Mapping, Sequence
from itertools import pairwise

from uav_mission_planner.model.plan import Step
from uav_mission_planner.planners.itinerary import Itinerary
from uav_mission_planner.planners.roster.slots import Pace, Wish, sorties_in, wish_for

USUAL = (
    Pace(),
    Pace(load=math.inf),
    Pace(least=1.0, load=1.08),
    Pace(stagger=0.0, load=1.04),
    Pace(share=0.7),
    Pace(share=0.45),
    Pace(share=0.25),
)
_ROOM_TO_GROW = 1.05


def at_random(draw: random.Random) -> Pace:
    load = draw.choice((math.inf, draw.uniform(0.7, 1.6)))
    share, least = (draw.choice((1.0, draw.uniform(0.2, 1))) for _ in range(2))
    return Pace(load, share, least, draw.random())


def wishes_in(
    plans: Mapping[str, Sequence[Step]], fleet: Sequence[Itinerary]
) -> dict[str, list[Wish]]:
    """Each a little longer where there is the time, so that plan after plan does not shrink it."""
    wishes = {}
    for each in fleet:
        own = [wish_for(s, each.time) for s in sorties_in(plans.get(each.vehicle.id, ()))]
        swap_time = each.vehicle.type.swap_time
        wishes[each.vehicle.id] = [
            wish._replace(length=max(wish.length, min(_ROOM_TO_GROW * wish.length, room)))
            for wish, following in pairwise([*own, Wish(math.inf, 0.0, None)])
            for room in [following.start - swap_time - wish.start]
        ]
    return wishes
