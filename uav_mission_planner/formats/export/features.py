"""What a map of a plan shows, in any format. `import` reads `role`, `id` and `radius` back."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from uav_mission_planner.formats.sorties import Sortie
from uav_mission_planner.model.mission import XY, Mission, Point
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.model.zone_words import limits_in_words

_CIRCLE_CORNERS = 48

Facts = dict[str, str | float]


class Feature(NamedTuple):
    role: str
    """`station`, `target`, `no_fly`, `fence`, `route` or `picture`."""
    id: str
    places: Sequence[XY] | Sequence[Point]
    """One for a point or a circle. Only a route's have heights."""
    facts: Facts

    @property
    def is_area(self) -> bool:
        return self.role in ("no_fly", "fence")

    def ring(self) -> list[XY]:
        """Closed and anticlockwise. That of a circle lies outside it."""
        corners = [(place[0], place[1]) for place in self.places]
        if len(corners) == 1:
            (x, y), step = corners[0], math.tau / _CIRCLE_CORNERS
            reach = float(self.facts["radius"]) / math.cos(step / 2)
            angles = (step * number for number in range(_CIRCLE_CORNERS))
            corners = [(x + reach * math.cos(a), y + reach * math.sin(a)) for a in angles]
        ring = [*corners, corners[0]]
        twice_area = sum(a[0] * b[1] - b[0] * a[1] for a, b in zip(corners, ring[1:], strict=True))
        return ring if twice_area > 0 else ring[::-1]


def ground_features(mission: Mission, plan: Plan) -> Iterator[Feature]:
    for station in mission.stations:
        yield Feature("station", station.id, [station.place.xy], {"alt": station.place.alt})
    visits = defaultdict(list)
    for step in (step for vehicle in plan.vehicles for step in vehicle.steps):
        visits[step.target].append(step.start)
    reasons = {each.target: each.reason for each in plan.unserved}
    for target in mission.targets:
        facts: Facts = {} if target.alt is None else {"alt": target.alt}
        facts["visits"] = len(visits[target.id])
        if visits[target.id]:
            facts["start"] = round(min(visits[target.id]), 1)
        else:
            facts["note"] = reasons.get(target.id) or "the plan leaves it out"
        yield Feature("target", target.id, [target.xy], facts)
    for zone in mission.zones:
        facts = {"radius": zone.radius} if zone.radius else {}
        facts |= {"holds": words} if (words := limits_in_words(zone)) else {}
        yield Feature("no_fly", zone.id, zone.outline, facts)
    if mission.fence:
        yield Feature("fence", "fence", mission.fence, {})


def routes(mission: Mission, sorties: Sequence[Sortie]) -> Iterator[Feature]:
    for sortie in sorties:
        places = [place for place, _ in groupby(Point(*at[1:]) for at in sortie.track(mission))]
        facts: Facts = {
            "vehicle": sortie.vehicle.id,
            "sortie": sortie.number,
            "start": round(sortie.start, 1),
            "end": round(sortie.end, 1),
        }
        yield Feature("route", sortie.name, places, facts)
