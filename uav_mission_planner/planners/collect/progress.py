"""What the visits so far have earned, and what they leave to collect."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from uav_mission_planner.model.mission import Mission, Target
from uav_mission_planner.model.situation import Visit

_LENIENCE = 1e-3  # s by which a visit may fall short, as the checker allows


@dataclass
class Progress:
    value: float = 0.0
    units: dict[str, int] = field(default_factory=dict)


def progress_by_target(mission: Mission, visits: Iterable[Visit]) -> dict[str, Progress]:
    """Any target may be looked up."""
    found: dict[str, Progress] = defaultdict(Progress)
    for visit in visits:
        target = mission.target_by_id.get(visit.target)
        if target is not None and visit.start <= (mission.duration or visit.start):
            _add(mission, target, visit, found[target.id])
    return found


def _add(mission: Mission, target: Target, visit: Visit, progress: Progress) -> None:
    opens, closes = target.window
    stayed = min(closes, visit.end) - max(opens, visit.start) + _LENIENCE
    if stayed < target.dwell:
        return
    if target.demands is None:
        vehicle, index = mission.vehicle_by_id.get(visit.vehicle), visit.location or 0
        if vehicle is not None and index < len(target.sites):
            progress.value = max(progress.value, target.sites[index].value_to(vehicle.type.name))
        return
    for name, count in visit.units:
        if (demand := target.demands.get(name)) is not None:
            had = progress.units.get(name, 0)
            timed = stayed / demand.unit_time if demand.unit_time else count
            gained = int(min(count, timed, demand.units - had))
            progress.units[name] = had + gained
            progress.value += gained * demand.value
