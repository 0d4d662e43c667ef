"""What the commands and the Python API both do round a solve, a check or a simulation.

Where a function takes an `option`, that is how the caller's user names it.
"""

import math
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from uav_mission_planner.formats.errors import InputError, quoted, suggestion
from uav_mission_planner.formats.quantities import TIME, Quantity, WholeNumber
from uav_mission_planner.model.kinds import KINDS
from uav_mission_planner.model.operator import listed
from uav_mission_planner.planners.errors import NotCoveredError

if TYPE_CHECKING:
    from uav_mission_planner.checking.verdict import Verdict
    from uav_mission_planner.model.mission import Mission
    from uav_mission_planner.model.plan import Plan

SEED = WholeNumber(0, 2**32 - 1)
THREADS = WholeNumber(1, 1024)
TIME_LIMIT = Quantity(TIME, 0.001, 1e7)

_FASTEST_CHARGE = 0.2  # of the endurance; no charger is five times as strong as the motors
_MOST_NAMED = 5
_IGNORED = ("time", "fuel", "flight profiles", "dependencies")
"""What each level after the first adds."""


def thread_count(wanted: int | None) -> int:
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return min(wanted or cores, cores)


def check_method(
    method: str | None, kind: str, known: Sequence[str], option: str = "--method"
) -> None:
    if method is not None and method not in known:
        text = f"{quoted(method)} is no method for {kind}; use one of: {', '.join(known)}"
        raise InputError.about(option, text)


def require_method(mission: "Mission", method: str | None, option: str = "--method") -> None:
    """That it exists, and covers the mission."""
    from uav_mission_planner.planners.solve import method_names, require_cover

    check_method(method, mission.kind, method_names(mission.kind), option)
    try:
        require_cover(mission, method)
    except NotCoveredError as error:
        raise InputError.about(option, str(error)) from None


def require_system_ids(mission: "Mission", source: object) -> None:
    """Simulated vehicles share one link."""
    from uav_mission_planner.mavlink.bridge import system_ids

    try:
        system_ids(mission, one_link=True)
    except ValueError as error:
        raise InputError.about(source, str(error)) from None


def require_option(mission: "Mission", option: str) -> None:
    if option not in mission.policy.options:
        takers = " or ".join(name for name, kind in KINDS.items() if option in kind.options)
        text = f"is for missions of kind {takers}, not {mission.kind}; leave it out"
        raise InputError.about(option, text)


def at_level(mission: "Mission", level: int | None, plan: "Plan | None" = None) -> "Mission":
    """With no `level`, at that which `plan` was made for."""
    if level is None:
        return mission if plan is None else replace(mission, level=plan.level)
    require_option(mission, "--level")
    return replace(mission, level=level)


def judged(mission: "Mission", plan: "Plan") -> "Verdict":
    from uav_mission_planner.airspace.deconfliction.allocation import allocate, barred_from_end
    from uav_mission_planner.checking.checker import check

    return check(mission, plan, may_end_anywhere=barred_from_end(mission, allocate(mission)))


def doubts(mission: "Mission") -> list[str]:
    """What is allowed, but probably not meant."""
    from uav_mission_planner.airspace.deconfliction.allocation import allocate, crowding
    from uav_mission_planner.airspace.travel import Travel

    allocations = allocate(mission)
    found = crowding(mission, allocations)
    travels = (
        Travel(mission, v, allocations[v.id])
        for v in mission.vehicles
        if not allocations[v.id].grounded
    )
    found += [f"{each.hindrance}, so it gets no work" for each in travels if each.hindrance]
    if mission.has_chargers and not mission.is_rostered:
        found.append("the chargers are of no use, as no type has a `max_sorties` above 1")
    found += [
        f"the charge_time of {quoted(name)} is only {each.charge_time:g} s; did you mean minutes?"
        for name, each in mission.types.items()
        if each.charge_time and each.charge_time < _FASTEST_CHARGE * each.endurance
    ]
    if terrain := mission.elevation_model:
        unknown = [each.id for each in mission.targets if math.isnan(terrain.ground(each.xy))]
        text = f"the elevation model has no ground within reach at {listed(unknown, _MOST_NAMED)}"
        found += [text] if unknown else []
    if not mission.targets:
        found.append("the mission has no targets or areas, so there is nothing to fly to yet")
    return found + _sensors_that_nobody_carries(mission) + level_doubts(mission)


def level_doubts(mission: "Mission") -> list[str]:
    if ignored := ", ".join(_IGNORED[mission.level - 1 :]):
        return [f"level {mission.level} ignores {ignored}, so its plans are not fit to fly"]
    return []


def _sensors_that_nobody_carries(mission: "Mission") -> list[str]:
    carried, first_use = mission.sensor_names, dict[str, str]()
    for target in mission.policy.tasks(mission.targets):
        for name in target.affinities or ():
            if name not in carried:
                first_use.setdefault(name, target.id)
    return [
        f"no vehicle carries the sensor {quoted(name)}, which {quoted(target)} lists; "
        + suggestion(name, carried)
        for name, target in first_use.items()
    ]
