"""What dependencies ask of the tasks that are left, given those that are done or promised."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from uav_mission_planner.model.cooperation import (
    EQUAL_TIMES,
    NO_LATER_THAN,
    SYNC_TOLERANCE,
    Dependency,
    Level,
)
from uav_mission_planner.model.mission import Mission, Target
from uav_mission_planner.model.situation import Visit
from uav_mission_planner.planners.cooperate.instance import Floats, Lag


@dataclass
class Rules:
    """Tasks are indices, and times are those of their starts."""

    earliest: Floats
    latest: Floats
    lags: list[Lag] = field(default_factory=list)
    same_vehicle: list[tuple[int, int]] = field(default_factory=list)
    different_vehicle: list[tuple[int, int]] = field(default_factory=list)
    not_by: set[tuple[int, str]] = field(default_factory=set)
    """Tasks with the vehicles that may not do them."""


def dependencies_of(mission: Mission) -> tuple[Dependency, ...]:
    return tuple(dict.fromkeys(mission.dependencies)) if mission.level >= Level.DEPENDENCIES else ()


def needs(mission: Mission) -> Iterator[tuple[str, str]]:
    """Each task with one that it is pointless or unsafe without."""
    for first, relation, second in dependencies_of(mission):
        if relation in ("precedes", "meets", "overlaps", "equals"):
            yield second, first
        if relation in ("starts", "during", "finishes", "equals", "starts_after", "ends_before"):
            yield first, second


def rules_for(
    mission: Mission, tasks: Sequence[Target], visits: Mapping[str, Visit], *, is_lenient: bool
) -> Rules:
    """If `is_lenient`, a task that should be in step with a visit may be a little late."""
    windows = [(t.window.opens, t.window.closes - t.dwell) for t in tasks]
    if mission.level < Level.TIME:
        windows = [(0.0, np.inf)] * len(tasks)
    earliest, latest = np.array(windows, dtype=float).reshape(-1, 2).T.copy()
    rules, index = Rules(earliest, latest), {task.id: n for n, task in enumerate(tasks)}
    for first, relation, second in dependencies_of(mission):
        names = (first, second)
        planned = [index[name] for name in names if name in index]
        made = [visits[name] for name in names if name in visits]
        if not planned or len(planned) + len(made) < len(names):
            continue
        if relation not in NO_LATER_THAN:
            is_same = relation == "same_vehicle"
            if made:
                barred = (v for v in mission.vehicle_by_id if (v == made[0].vehicle) != is_same)
                rules.not_by.update((planned[0], vehicle) for vehicle in barred)
            else:
                pairs = rules.same_vehicle if is_same else rules.different_vehicle
                pairs.append((planned[0], planned[1]))
            continue
        grace = SYNC_TOLERANCE if is_lenient and relation in EQUAL_TIMES else 0.0
        for moments in NO_LATER_THAN[relation]:
            # A planned task's moment is an offset from its start, and a visit's is a time.
            (a, before), (b, after) = (
                (index[name], tasks[index[name]].dwell if is_end else 0.0)
                if name in index
                else (None, visits[name].end if is_end else visits[name].start)
                for name, is_end in ((names[side], is_end) for side, is_end in moments)
            )
            if a is not None and b is not None:
                rules.lags.append(Lag(a, b, before - after))
            elif b is not None:
                earliest[b] = max(earliest[b], before - after)
            elif a is not None:
                latest[a] = min(latest[a], after - before + grace)
    return rules
