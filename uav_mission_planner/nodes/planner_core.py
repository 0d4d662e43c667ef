"""The planner without its node: ROS messages in, ROS messages out, one step at a time.

A flight and its replay both go through `step`, which is why they decide alike.
"""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple, cast, get_args

import uav_mission_planner.msg as msg
from uav_mission_planner.executive.executive import Executive
from uav_mission_planner.executive.replanning.solving import Outcome, SolveRequest
from uav_mission_planner.executive.state.batteries import Swap
from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.journal_migration import current_entry, current_vehicle
from uav_mission_planner.formats.plan_file import plan_to_json
from uav_mission_planner.formats.updates import dump_update, parse_update
from uav_mission_planner.model.events import Fault, RefusedError, SetWind, Update
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.operator import Command, Level, Notice, Verb
from uav_mission_planner.model.recent_ids import RecentIds
from uav_mission_planner.model.report import Picture
from uav_mission_planner.model.situation import Visit
from uav_mission_planner.nodes import conversions, topics

DECIDE, OUTCOME = "decide", "outcome"
INPUTS = (
    topics.TELEMETRY,
    topics.ASSIGNMENT_STATUS,
    topics.TARGET_UPDATES,
    topics.MISSION_UPDATES,
    topics.COMMANDS,
    topics.TRAFFIC,
)
_TIME_NOTED_EVERY = 5.0  # s


class Settings(NamedTuple):
    method: str | None
    seed: int
    simulated: bool


@dataclass
class Result:
    fault: str | None = None
    """Why the input was dropped or refused; empty if the operator has been told already."""
    answer: str = ""
    request: SolveRequest | None = None
    log: list[tuple[str, Any]] = field(default_factory=list)
    latest: dict[str, Any] = field(default_factory=dict)
    """These two are for the journal, before any of `decisions` goes out."""
    decisions: Iterable[tuple[topics.Topic, Any]] = ()


class PlannerCore:
    def __init__(self, mission: Mission, settings: Settings) -> None:
        self.executive = Executive(
            mission, method=settings.method, seed=settings.seed, is_real=not settings.simulated
        )
        self.tables = self.executive.tables(simulated=settings.simulated)
        self._simulated = settings.simulated
        self._request_ids = RecentIds()
        self._time_noted = 0.0

    def resume(self, now: float, log: Iterable[tuple[str, Any]], latest: Mapping[str, Any]) -> None:
        """From what a journal holds."""
        executive, zones = self.executive, len(self.executive.mission.no_fly)
        executive.set_time(now)
        for name, stored in log:
            data = current_entry(name, stored)
            if name == "update":
                executive.remember(parse_update(data["event"], data["details"], executive.mission))
                self._note_request(data["request_id"])
            elif name == "visit":
                units = tuple(map(tuple, data.get("units", ())))
                executive.remember(Visit(**{**data, "units": units}))
            elif name == "finding":
                given = {"level": Level(data["level"]), "targets": tuple(data["targets"])}
                executive.remember(Notice(**{**data, **given}))
            elif name in ("picture", "swap"):
                executive.remember((Picture if name == "picture" else Swap)(**data))
        if "history" in latest:
            executive.fleet.history.resume(latest["history"])
        if "mission" in latest:
            state = {"improvements": 0, "fittings": None, **latest["mission"]}
            vehicles = {
                name.partition(" ")[2]: current_vehicle(data, zones)
                for name, data in latest.items()
                if name.startswith("vehicle ")
            }
            away, was_stopped = max(0.0, now - state["time"]), latest.get("over") is False
            executive.resume(state, vehicles, away=away, was_stopped=was_stopped)

    def step(self, now: float, kind: str, given: Any = None) -> Result:
        """`kind` is DECIDE, OUTCOME with an `Outcome`, or a topic's name with its message."""
        executive, result = self.executive, Result()
        executive.set_time(now)
        try:
            if kind == DECIDE:
                result.request = executive.decide()
            elif kind == OUTCOME:
                executive.take_outcome(cast(Outcome, given))
            else:
                self._take(kind, given, result)
        except (InputError, RefusedError, ValueError) as fault:
            if kind in (DECIDE, OUTCOME):
                raise
            result.fault = str(fault)
        is_telemetry = kind == topics.TELEMETRY.name and result.fault is None
        self._gather(
            now, [given.vehicle] if is_telemetry else executive.mission.vehicle_by_id, result
        )
        return result

    def _take(self, kind: str, message: Any, result: Result) -> None:
        executive = self.executive
        if kind == topics.TELEMETRY.name:
            executive.take_telemetry(conversions.telemetry_from(message))
        elif kind == topics.ASSIGNMENT_STATUS.name:
            executive.take_status(conversions.assignment_status_from(message))
        elif kind == topics.TRAFFIC.name:
            executive.take_traffic(conversions.traffic_from(message))
        elif kind == topics.TARGET_UPDATES.name:
            self._take_update(
                conversions.target_update_from(message, executive.mission), "", result
            )
        elif kind == topics.COMMANDS.name:
            if message.verb not in get_args(Verb):
                raise ValueError(f"there is no command {message.verb!r}")
            result.answer = executive.take_command(Command(message.verb, message.vehicle))
            result.log.append(("command", {"verb": message.verb, "vehicle": message.vehicle}))
        elif message.request_id not in self._request_ids:
            change = conversions.mission_update_from(message, executive.mission)
            if not isinstance(change, Fault):
                self._take_update(change, message.request_id, result)
            elif self._simulated:
                return  # the simulator makes it happen, and we have to find out as in flight
            elif isinstance(change, SetWind):
                executive.take_forecast(change.wind)
            else:
                raise RefusedError("only the simulator can make that happen")

    def _take_update(self, update: Update, request_id: str, result: Result) -> None:
        before = self.executive.mission
        if not self.executive.take_update(update):
            result.fault = ""
            return
        self._note_request(request_id)
        if self.executive.mission is not before:
            event, details = dump_update(update, before)
            result.log.append(
                ("update", {"event": event, "details": details, "request_id": request_id})
            )

    def has_taken(self, request_id: str) -> bool:
        return request_id in self._request_ids

    def _note_request(self, request_id: str) -> None:
        if request_id:
            self._request_ids.add(request_id)

    def _gather(self, now: float, vehicles: Iterable[str], result: Result) -> None:
        executive = self.executive
        outputs = executive.collect()
        if result.fault == "":
            result.answer = next((n.text for n in outputs.notices if n.level > Level.INFO), "")
        result.log += [("visit", visit._asdict()) for visit in outputs.visits]
        result.log += [("picture", picture._asdict()) for picture in outputs.pictures]
        result.log += [("swap", swap._asdict()) for swap in outputs.swaps]
        result.log += [("finding", asdict(each)) for each in outputs.notices if each.finding]
        result.latest = {
            f"vehicle {name}": data for name, data in executive.checkpoints(vehicles).items()
        }
        if outputs.has_forgotten:
            result.latest["history"] = executive.fleet.history.checkpoint()
        if (
            result.log
            or result.latest
            or outputs.plans
            or abs(now - self._time_noted) > _TIME_NOTED_EVERY
        ):
            self._time_noted = now
            result.latest["mission"] = {"time": now, **executive.checkpoint()}
        for change in outputs.plans:
            self.tables.note_plan(change)

        def decisions() -> Iterator[tuple[topics.Topic, Any]]:
            """Made one by one, so that an assignment does not wait for a plan's long text."""
            for assignment in outputs.assignments:
                yield topics.ASSIGNMENTS, conversions.assignment_message(assignment)
            for revision, reason, plan in outputs.plans:
                stamp, text = conversions.to_stamp(now), plan_to_json(plan)
                yield (
                    topics.PLAN,
                    msg.Plan(stamp=stamp, revision=revision, reason=reason, json=text),
                )
            for notice in outputs.notices:
                yield topics.NOTICES, conversions.notice_message(notice)

        result.decisions = decisions()


def outcome_text(outcome: Outcome) -> str:
    """Empty, unless the clock may have decided what the plan holds, which no replay could find."""
    if not (outcome.plan and outcome.may_be_cut_short):
        return ""
    data = asdict(outcome.plan)
    for vehicle in data["vehicles"]:
        vehicle["steps"] = [step._asdict() for step in vehicle["steps"]]
    return json.dumps(data)
