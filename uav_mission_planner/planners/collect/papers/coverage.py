"""What each of the papers' methods cannot plan. Asking loads no solver."""

import math
from collections.abc import Callable

from uav_mission_planner.model.mission import Mission, Target

_MOST_FITTINGS = 1024


def lacking_in_copa(mission: Mission) -> str | None:
    return _first(mission, "targets that ask for sensors", lambda each: each.demands is not None)


def lacking_in_mufalli(mission: Mission) -> str | None:
    """Its table 11. A fixed `dwell` is covered, as a part of the leg."""
    return (
        _first(mission, "a choice of locations", lambda each: len(each.sites) > 1)
        or _first(mission, "a sensor's unit_time", _has_timed_units)
        or _too_many_fittings(mission)
    )


def lacking_in_local_search(mission: Mission) -> str | None:
    def has_window(target: Target) -> bool:
        return target.window.opens > 0 or target.window.closes < (mission.duration or math.inf)

    return lacking_in_mufalli(mission) or _first(mission, "time windows", has_window)


def _first(mission: Mission, feature: str, has_it: Callable[[Target], bool]) -> str | None:
    target = next(filter(has_it, mission.targets), None)
    return None if target is None else f"{feature} (see the target '{target.id}')"


def _has_timed_units(target: Target) -> bool:
    demands = (target.demands or {}).values()
    return any(each.units * each.unit_time > target.dwell for each in demands)


def _too_many_fittings(mission: Mission) -> str | None:
    """These methods weigh every combination of sensors."""
    wanted = len({s for t in mission.targets for s in t.demands or ()} & set(mission.payloads))
    for vehicle in mission.vehicles:
        slots = wanted if vehicle.type.slots is None else min(wanted, vehicle.type.slots)
        if sum(math.comb(wanted, size) for size in range(slots + 1)) > _MOST_FITTINGS:
            return f"over {_MOST_FITTINGS:,} ways to fit a vehicle (see the slots of {vehicle.id})"
    return None
