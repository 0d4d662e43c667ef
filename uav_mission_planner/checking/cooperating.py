"""The rules for a `cooperate` plan's tasks: each done once, in its window, as its partners need."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from uav_mission_planner.checking.flight import Flight
from uav_mission_planner.checking.observations import check_window
from uav_mission_planner.checking.verdict import TOLERANCE, Violation
from uav_mission_planner.model.cooperation import SYNC_TOLERANCE, Dependency, Relation
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.situation import Situation, Visit

_FIRST_NEEDS_SECOND = ("starts", "during", "finishes", "equals")
_SECOND_NEEDS_FIRST = ("precedes", "meets", "overlaps", "equals")
_AT_EQUAL_TIMES = ("meets", "starts", "finishes", "equals")


class _Moment(NamedTuple):
    visit: Visit
    verb: str
    time: float

    def __str__(self) -> str:
        return f"{self.visit.target} {self.verb} at {self.time:.3f} s"


def check_tasks(
    mission: Mission, situation: Situation, flights: Sequence[Flight], excused: Collection[str]
) -> tuple[list[Visit], list[Violation]]:
    """The plan's visits, and their faults. `excused` targets may be left out."""
    past = {visit.target: visit for visit in situation.visits}
    planned: dict[str, Visit] = {}
    violations: list[Violation] = []
    for flight in flights:
        for seen in flight.observations:
            step, target = seen.step, mission.target_by_id[str(seen.step.target)]
            violations += check_window(seen, target)
            if abs(step.end - step.start - target.dwell) > TOLERANCE:
                text = f"takes {target.dwell:g} s, not {step.end - step.start:.2f} s"
                violations.append(Violation("time", f"{seen.label}: {text}"))
            if other := past.get(target.id) or planned.get(target.id):
                text = f"it is also done by {other.vehicle}, at {other.start:g} s"
                violations.append(Violation("target", f"{seen.label}: {text}"))
            else:
                planned[target.id] = Visit(target.id, flight.vehicle.id, step.start, step.end)
    for name in mission.target_by_id:
        if name not in past and name not in planned and name not in excused:
            violations.append(Violation("target", f"{name}: is not done, and every target must be"))
    for each in mission.dependencies:
        faults = _faults(mission, each, past, planned, situation.now)
        violations += (Violation("dependency", f"{each}: {text}") for text in faults)
    return list(planned.values()), violations


def _faults(
    mission: Mission,
    dependency: Dependency,
    past: Mapping[str, Visit],
    planned: Mapping[str, Visit],
    now: float,
) -> Iterator[str]:
    first, relation, second = dependency
    if first not in planned and second not in planned:
        return
    a, b = (planned.get(name) or past.get(name) for name in (first, second))
    if a is None or b is None:
        lacking, needs = (first, _SECOND_NEEDS_FIRST) if b else (second, _FIRST_NEEDS_SECOND)
        if relation in needs and lacking in mission.target_by_id:
            yield f"{lacking} is not done"
    elif relation == "same_vehicle" and a.vehicle != b.vehicle:
        yield f"they are done by {a.vehicle} and {b.vehicle}"
    elif relation == "different_vehicle" and a.vehicle == b.vehicle:
        yield f"both are done by {a.vehicle}"
    else:
        for early, late in _in_order(relation, a, b):
            excess = early.time - late.time
            if late.visit.target in past:
                if early.visit.start - excess < now - TOLERANCE:
                    continue  # the task would have had to begin by now
                # What has been flown cannot be moved to suit its partner.
                excess -= SYNC_TOLERANCE if relation in _AT_EQUAL_TIMES else 0.0
            if excess > TOLERANCE:
                yield f"{early}, after {late}"


def _in_order(relation: Relation, a: Visit, b: Visit) -> list[tuple[_Moment, _Moment]]:
    """Equations 12 to 18 of the paper, as pairs of which the first may not be the later."""
    a_starts, a_ends = _Moment(a, "starts", a.start), _Moment(a, "ends", a.end)
    b_starts, b_ends = _Moment(b, "starts", b.start), _Moment(b, "ends", b.end)
    inside = [(b_starts, a_starts), (a_ends, b_ends)]
    return {
        "precedes": [(a_ends, b_starts)],
        "meets": [(a_ends, b_starts), (b_starts, a_ends)],
        "overlaps": [(a_starts, b_starts), (b_starts, a_ends), (a_ends, b_ends)],
        "starts": [*inside, (a_starts, b_starts)],
        "during": inside,
        "finishes": [*inside, (b_ends, a_ends)],
        "equals": [*inside, (a_starts, b_starts), (b_ends, a_ends)],
    }.get(relation, [])
