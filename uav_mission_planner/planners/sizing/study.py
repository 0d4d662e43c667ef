"""Series of fleets to plan a mission with, and what each of them achieves."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.planners.errors import InfeasibleError
from uav_mission_planner.planners.sizing import fleets

_MOST_POINTS = 8


@dataclass(frozen=True)
class Series:
    type_name: str | None
    """None for the mission's own mix."""
    varies: str
    """`vehicles` or `spares`."""
    sizes: Sequence[int]
    own_size: int | None
    """That at which it is the mission as given."""

    def mission_at(self, mission: Mission, size: int) -> Mission:
        if self.varies == "spares":
            return mission if size == self.own_size else fleets.with_spares(mission, size)
        return fleets.with_vehicles(mission, size, self.type_name)


@dataclass(frozen=True)
class Result:
    size: int
    objective: float | None
    """None if there is no plan."""
    targets_seen: int = 0
    vehicles_used: int = 0
    planned_with: int = 0
    """The size of the fleet whose plan this is, which is smaller if the larger did no better."""
    grounded: Sequence[str] = ()
    """Why, for each vehicle that may not fly."""
    problem: str = ""


Study = Sequence[tuple[Series, Sequence[Result]]]


def vehicle_series(mission: Mission, most: int, types: Sequence[str]) -> list[Series]:
    """The mission's own mix, and each of `types` alone."""
    own = len(mission.vehicles)
    sizes, flown = spread(1, most, own), {each.type.name for each in mission.vehicles}
    mixed = [Series(None, "vehicles", sizes, own)] if len(flown) > 1 else []
    return mixed + [
        Series(name, "vehicles", sizes, own if flown == {name} else None) for name in types
    ]


def spare_series(mission: Mission, most: int) -> Series:
    flown = {each.type.name for each in mission.vehicles}
    own = sum(type_name in flown for _, type_name in fleets.spares_of(mission))
    return Series(None, "spares", spread(0, most, own), own)


def spread(least: int, most: int, own: int) -> list[int]:
    """Even steps, with both ends, and with `own` if that lies between."""
    step = max(1, -(-most // _MOST_POINTS))
    sizes = {least, most, own, *range(step, most, step)}
    return sorted(each for each in sizes if least <= each <= most)


def results(mission: Mission, series: Series, plan: Callable[[Mission], Plan]) -> Iterator[Result]:
    """They never get worse: a fleet may leave at home what the one before it did without."""
    sign, best = -1 if mission.kind == "monitor" else 1, Result(0, None)

    def merit(result: Result) -> float:
        return -math.inf if result.objective is None else sign * result.objective

    for size in series.sizes:
        found = _result(series.mission_at(mission, size), size, plan)
        carried = replace(best, size=size, grounded=found.grounded, problem=found.problem)
        yield (best := max(found, carried, key=merit))


def _result(mission: Mission, size: int, plan: Callable[[Mission], Plan]) -> Result:
    try:
        found = plan(mission)
    except InfeasibleError as error:
        return Result(size, None, problem=str(error))
    seen = [{s.target for s in each.steps if s.action == "observe"} for each in found.vehicles]
    return Result(
        size,
        None if found.objective is None else found.objective.value,
        len(set().union(*seen)),
        sum(map(bool, seen)),
        size,
        [each.why_grounded for each in allocate(mission).values() if each.grounded],
    )
