"""A plan as its sorties, each with the line that it flies."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta

from uav_mission_planner.flightplan.legs import first_sortie, shares_along
from uav_mission_planner.model.mission import Mission, Point, Vehicle
from uav_mission_planner.model.plan import Plan, Step
from uav_mission_planner.model.thinning import Sample

_HALF_A_STEM = 12  # characters


@dataclass(frozen=True)
class Sortie:
    vehicle: Vehicle
    number: int
    """Among the vehicle's own, from 1."""
    name: str
    """Safe as a file's name on any system, and unique even where letter case is ignored."""
    steps: Sequence[Step]
    """Without swaps. Each has a `place`, an assumed one where the plan gives none."""
    origin: Point
    """Its pad, or where it starts in the air."""
    is_placed: bool
    """No place had to be assumed."""

    @property
    def starts_in_the_air(self) -> bool:
        return self.steps[0].action != "takeoff"

    @property
    def start(self) -> float:
        return 0.0 if self.starts_in_the_air else self.steps[0].start

    @property
    def end(self) -> float:
        return self.steps[-1].end

    def track(self, mission: Mission) -> list[Sample]:
        """Time, x, y and height. The time of a leg is shared out by length."""
        here, time = self.origin, self.start
        samples: list[Sample] = [(time, *here)]
        for step in self.steps:
            assert step.place is not None
            if step.action != "takeoff":
                samples += _leg(here, time, step)
            here, time = step.place, step.end
            if step.action == "land":
                here = mission.pad_at(str(step.station), here.xy)
            samples.append((time, *here))
        return samples


def sorties_of(mission: Mission, plan: Plan) -> list[Sortie]:
    """Vehicle by vehicle. All that the plan names must be in the mission."""
    stems, sorties = dict(_stems(mission)), []
    for each in plan.vehicles:
        vehicle, rest = (
            mission.vehicle_by_id[each.id],
            [s for s in each.steps if s.action != "swap"],
        )
        here = vehicle.start
        if isinstance(here, str):
            here = mission.station_by_id[here].place
        number = 0
        while rest:
            (given, rest), number = first_sortie(rest), number + 1
            height = max(mission.above_ground(here), vehicle.type.floor)
            steps = list(_placed(given, mission, height))
            if (first := steps[0]).action == "takeoff" and first.place:
                here = mission.pad_at(str(first.station), first.place.xy)
            name = f"{stems[each.id]}-sortie-{number:02}"
            is_placed = all(step.place is not None for step in given)
            sorties.append(Sortie(vehicle, number, name, steps, here, is_placed))
    return sorties


def mission_time(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))


def _stems(mission: Mission) -> Iterator[tuple[str, str]]:
    used: Counter[str] = Counter()
    for vehicle in mission.vehicles:
        stem = re.sub(r"^-|[^\w-]+", "_", vehicle.id)
        if len(stem) > 2 * _HALF_A_STEM + 1:
            # Long ids tend to differ at the end.
            stem = f"{stem[:_HALF_A_STEM]}~{stem[-_HALF_A_STEM:]}"
        used[stem.casefold()] += 1
        count = used[stem.casefold()]
        yield vehicle.id, stem if count == 1 else f"{stem}+{count}"


def _placed(steps: Sequence[Step], mission: Mission, height: float) -> Iterator[Step]:
    def over(x: float, y: float) -> Point:
        ground = mission.terrain.ground((x, y)) if mission.terrain else 0.0
        return Point(x, y, height + (0.0 if math.isnan(ground) else ground))

    for step in steps:
        place = step.place
        if place is None and step.action == "observe":
            site = mission.target_by_id[str(step.target)].sites[step.location or 0]
            place = over(site.x, site.y)
        elif place is None:
            place = over(*mission.station_by_id[str(step.station)].place.xy)
        height = height if math.isnan(above := mission.above_ground(place)) else above
        # The checker overlooks a key that does not belong; a leg with a station would be a landing.
        if step.action == "observe":
            yield step._replace(place=place, station=None)
        else:
            yield step._replace(place=place, target=None)


def _leg(start: Point, time: float, step: Step) -> Iterator[Sample]:
    assert step.place is not None
    flat = [start.xy, *step.via, step.place.xy]
    if step.via_alts is not None:
        points = [start, *step.waypoints()]
    elif step.layer is None:
        heights = (start.alt + share * (step.place.alt - start.alt) for share in shares_along(flat))
        points = [Point(*xy, height) for xy, height in zip(flat, heights, strict=True)]
    else:
        points = [start, *(Point(*xy, step.layer) for xy in flat), step.place]
    for point, share in list(zip(points, shares_along(points), strict=True))[1:]:
        yield (time + share * (step.start - time), *point)
