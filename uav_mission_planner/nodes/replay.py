"""Runs a recording through the planner again, and compares what it decides."""

import json
import math
from array import array
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from uav_mission_planner.executive.replanning.solving import Outcome, SolveRequest
from uav_mission_planner.model.mission import Point
from uav_mission_planner.model.plan import MissedGap, Objective, Plan, Step, Unserved, VehiclePlan
from uav_mission_planner.nodes import topics
from uav_mission_planner.nodes.planner_core import OUTCOME, PlannerCore
from uav_mission_planner.nodes.recorder import BEGIN
from uav_mission_planner.nodes.recording import DECISIONS, Entry, Recording

# Mathematics libraries differ in their last digits, and a plan's text is rounded.
_EXACT = {"rel_tol": 1e-9, "abs_tol": 2e-6}
_LOOSE = {"hold": 5.0, "height_above_home": 0.5}
_LOOSE_DEGREES = 2e-4  # about 20 m: where a leg is cut depends on the moment
# Wording and timing are no part of a decision.
_IGNORED = ("solve_time", "reason", "stamp")
_OF_THE_MOMENT = ("expires", "not_before", "arming_token")

OnSolve = Callable[[float, SolveRequest, Outcome], None]


@dataclass
class Verdict:
    inputs: int = 0
    decisions: int = 0
    solves: int = 0
    taken_from_bag: int = 0
    """Solves that their time limit had cut short."""
    live_solve_time: float = 0.0
    mission_time: float = 0.0
    difference: str | None = None


def replay(recording: Recording, on_solve: OnSolve | None = None) -> Verdict:
    """Stops at the first difference."""
    recording.beginning()
    run = _Run(recording.is_exact, on_solve)
    for entry in recording:
        run.take(entry)
        if run.verdict.difference:
            break
    return run.finish()


class _Run:
    def __init__(self, exact: bool, on_solve: OnSolve | None) -> None:
        self.verdict, self._exact, self._on_solve = Verdict(), exact, on_solve
        self._core: PlannerCore
        self._request: SolveRequest | None = None
        self._ours: deque[tuple[str, Any]] = deque()
        self._unmatched: dict[tuple[str, int], tuple[bool, Any]] = {}
        self._matched: dict[str, int] = {}

    def take(self, entry: Entry) -> None:
        if entry.kind == BEGIN:
            mission, settings, log, latest = entry.content
            # What a killed planner decided last may never have reached the bag.
            self._core, self._request, self._ours = PlannerCore(mission, settings), None, deque()
            self._core.resume(entry.time, log, latest)
        elif entry.kind in (topic.name for topic in DECISIONS):
            self._compare(entry.kind, entry.content)
        elif self._ours:
            self._differ(f"the replay decides more: {_in_brief(*self._ours[0])}")
        elif entry.kind != OUTCOME:
            self.verdict.inputs += entry.kind in topics.BY_NAME
            self._step(entry.time, entry.kind, entry.content)
            if self._request and not self._exact:
                self._finish_solve(entry.time, "")
        elif self._request and not self._request.is_abandoned:
            self._finish_solve(entry.time, entry.content)
        else:
            self._differ("the recording has a solve that the replay did not ask for")

    def finish(self) -> Verdict:
        if self._unmatched and not self.verdict.difference:
            recorded, message = next(iter(self._unmatched.values()))
            self._differ(
                f"only the {'recording' if recorded else 'replay'} has {_in_brief('', message)}"
            )
        self.verdict.mission_time = self._core.executive.status().mission_time
        return self.verdict

    def _step(self, now: float, kind: str, given: Any) -> None:
        result = self._core.step(now, kind, given)
        self._request = result.request or self._request
        for topic, message in result.decisions:
            if self._exact and topic in DECISIONS:
                self._ours.append((topic.name, message))
            elif topic is topics.ASSIGNMENTS:
                self._pair(message, recorded=False)

    def _finish_solve(self, now: float, recorded_plan: str) -> None:
        request, self._request = self._request, None
        assert request is not None
        self.verdict.solves += 1
        if recorded_plan:
            self.verdict.taken_from_bag += 1
            outcome = Outcome(request.mission, _plan_from(json.loads(recorded_plan)))
        else:
            outcome = replace(request, time_limit=None).solve()
        if self._on_solve:
            self._on_solve(request.situation.now, request, outcome)
        self._step(now, OUTCOME, outcome)

    def _compare(self, topic: str, recorded: Any) -> None:
        if topic == topics.PLAN.name:
            self.verdict.live_solve_time += json.loads(recorded.json).get("solve_time", 0.0)
        if not self._exact:
            if topic == topics.ASSIGNMENTS.name:
                self._pair(recorded, recorded=True)
        elif not self._ours:
            self._differ(f"the replay lacks {_in_brief(topic, recorded)}")
        elif (ours := self._ours.popleft())[0] != topic:
            self._differ(f"recorded {_in_brief(topic, recorded)}, replayed {_in_brief(*ours)}")
        else:
            self._match(topic, recorded, ours[1])

    def _pair(self, assignment: Any, *, recorded: bool) -> None:
        """Without the planner's own order, assignments are matched by their revisions."""
        key = (assignment.vehicle, assignment.revision)
        if assignment.revision <= self._matched.get(assignment.vehicle, 0):
            return
        side, other = self._unmatched.setdefault(key, (recorded, assignment))
        if side != recorded:
            del self._unmatched[key]
            self._matched[assignment.vehicle] = assignment.revision
            self._match("", *((assignment, other) if recorded else (other, assignment)))

    def _match(self, topic: str, recorded: Any, replayed: Any) -> None:
        if found := self._first_difference("", _plain(recorded), _plain(replayed)):
            self._differ(f"{_in_brief(topic, recorded)}: {found}")
        else:
            self.verdict.decisions += 1

    def _first_difference(self, path: str, recorded: Any, replayed: Any) -> str | None:
        name = path.rpartition(".")[2]
        if name in _IGNORED or (name in _OF_THE_MOMENT and not self._exact):
            return None
        if isinstance(recorded, dict) and isinstance(replayed, dict):
            parts = [(f"{path}.{key}", value, replayed.get(key)) for key, value in recorded.items()]
        elif isinstance(recorded, list) and isinstance(replayed, list):
            parts = [
                (f"{path}[{n}]", *pair)
                for n, pair in enumerate(zip(recorded, replayed, strict=False))
            ]
            parts.append((f"{path}.length", len(recorded), len(replayed)))
        else:
            alike = recorded == replayed
            if isinstance(recorded, int | float) and isinstance(replayed, int | float):
                loose = {"abs_tol": _LOOSE.get(name, _LOOSE_DEGREES)}
                alike = math.isclose(recorded, replayed, **(_EXACT if self._exact else loose))
            return None if alike else f"{path[1:]} was {recorded!r}, and is now {replayed!r}"
        return next(filter(None, (self._first_difference(*part) for part in parts)), None)

    def _differ(self, text: str) -> None:
        self.verdict.difference = f"at {self._core.executive.status().mission_time:.1f} s, {text}"


def _plain(value: Any) -> Any:
    if hasattr(value, "get_fields_and_field_types"):
        fields = {name: getattr(value, name) for name in value.get_fields_and_field_types()}
        return {k: json.loads(v) if k == "json" else _plain(v) for k, v in fields.items()}
    return list(map(_plain, value)) if isinstance(value, list | array) else value


def _in_brief(topic: str, message: Any) -> str:
    if topic == topics.PLAN.name:
        return f"plan {message.revision} ({message.reason})"
    return f"assignment {message.revision} to {message.vehicle}"


def _plan_from(data: dict[str, Any]) -> Plan:
    def step(row: list[Any] | dict[str, Any]) -> Step:
        each = Step(**row) if isinstance(row, dict) else Step(*row)  # as version 1 kept it
        via = tuple((x, y) for x, y in each.via)
        units = tuple((name, count) for name, count in each.units)
        return each._replace(
            place=each.place and Point(*each.place),
            via=via,
            via_alts=None if each.via_alts is None else tuple(each.via_alts),
            sensors=tuple(each.sensors),
            units=units,
        )

    vehicles = (
        VehiclePlan(v["id"], tuple(map(step, v["steps"])), tuple(v["sensors"]))
        for v in data["vehicles"]
    )
    parts = {
        "vehicles": tuple(vehicles),
        "objective": data["objective"] and Objective(**data["objective"]),
        "unserved": tuple(Unserved(**each) for each in data["unserved"]),
        "missed_gaps": tuple(MissedGap(*each) for each in data.get("missed_gaps", ())),
    }
    return Plan(**{**data, **parts})
