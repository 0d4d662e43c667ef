"""The planner node: the executive on topics and services, with its journal and its recording."""

import contextlib
import os
import sys
import time
import uuid
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from builtin_interfaces.msg import Time
from rclpy.exceptions import InvalidHandle
from std_srvs.srv import Trigger

import uav_mission_planner.msg as msg
import uav_mission_planner.srv as srv
from uav_mission_planner.executive.replanning.solving import Outcome, SolveRequest
from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.mission_writer import mission_to_yaml
from uav_mission_planner.formats.output import check_writable, write_text
from uav_mission_planner.formats.report_file import report_to_json
from uav_mission_planner.mavlink.adsb import inbox_for
from uav_mission_planner.model.operator import Verb
from uav_mission_planner.nodes import base, conversions, diagnostics, reporting, topics
from uav_mission_planner.nodes.flyable import require_flyable
from uav_mission_planner.nodes.keeping import Keeper
from uav_mission_planner.nodes.planner_core import (
    DECIDE,
    INPUTS,
    OUTCOME,
    PlannerCore,
    Result,
    Settings,
    outcome_text,
)
from uav_mission_planner.nodes.recorder import Recorder
from uav_mission_planner.planners.errors import NotCoveredError
from uav_mission_planner.planners.solve import method_names, require_cover, warm_up

_POLL = 0.005  # s
_POLL_IN_A_SOLVE = 0.025  # s; each pass of rclpy's executor takes the GIL from the solver
_GATHER = 0.003  # s, for the rest of a burst to arrive
_WAIT_A_VEHICLE = 0.001  # s; a large fleet reports in many pieces, and a decision is about all
_IDLE_PERIOD = 0.2  # s
_TRAFFIC_PERIOD = 0.15  # s at least, in which reports are gathered into one step
_LISTENS_FOR_ANOTHER = 1.2  # s
_SWITCH_INTERVAL = 0.0005  # s; during a solve, each call into ROS waits this long for the GIL


class PlannerNode(base.MissionNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("planner", **options)
        self._identity = f"{time.time():.6f} {os.getpid()}"
        self._alone_at = time.monotonic() + _LISTENS_FOR_ANOTHER
        self.listen(topics.STATUS, self._on_status)
        if not self.simulated:
            require_flyable(self.mission, self.settings["mission"])
        known = method_names(self.mission.kind)
        method = self.settings["method"] or known[0]
        if method not in known:
            raise InputError.about("method", f"use one of: {', '.join(known)}")
        try:
            require_cover(self.mission, method)
        except NotCoveredError as error:
            raise InputError.about("method", str(error)) from None
        if self.settings["report"]:
            check_writable(Path(self.settings["report"]), Path(self.settings["mission"]))
        self._choices = Settings(method, self.settings["seed"], self.simulated)
        self._keeper = Keeper(self)
        self._core = PlannerCore(self.mission, self._choices)
        self._recorder: Recorder | None = None
        self._solver = ThreadPoolExecutor(max_workers=1)
        self._solving: tuple[SolveRequest, Future[Outcome]] | None = None
        self._wake = self.create_guard_condition(self._poll)
        self._reporter = reporting.Reporter(self, self._core.tables, self._identity)
        self._begun = False
        self._traffic, self._traffic_taken_at = inbox_for(self.mission), 0.0
        self._telemetry_taken, self._telemetry_stamp, self._decide_at = 0, Time(), 0.0
        outputs = (topics.ASSIGNMENTS, topics.STATUS, topics.PLAN, topics.COMMANDS)
        self._outlets = {topic.name: self.publisher(topic) for topic in outputs}
        self._update_echoes = self.publisher(topics.MISSION_UPDATES)
        warm_up(self.mission.kind, method, over_terrain=bool(self.mission.terrain))
        # What discovery has found meanwhile is taken in before the first poll.
        self._alone_at = max(self._alone_at, time.monotonic() + 0.1)
        self._poller = self.every(_POLL, self._poll)

    def figures(self) -> dict[str, object]:
        status = self._core.executive.status()
        counts = {"replans": status.replans, "swaps": status.swaps}
        return {"telemetry_taken": self._telemetry_taken, **counts}

    def other_statuses(self) -> list[Any]:
        name, reserve = self.get_fully_qualified_name(), self.mission.safety.reserve
        vehicles = self._core.executive.status().vehicles
        return [diagnostics.of_vehicle(name, vehicle, reserve) for vehicle in vehicles]

    def close(self) -> None:
        if self._solving:
            self._solving[0].control.abandoned = True
        self._solver.shutdown(wait=False, cancel_futures=True)
        if self._recorder:
            self._recorder.close()
        status = self._core.executive.status()
        unbegun = not self._begun and "mission" in self._keeper.latest
        self._keeper.close(over=not unbegun and (status.finished or not status.started))
        if self.settings["report"] and self._begun:
            write_text(Path(self.settings["report"]), report_to_json(self._core.executive.report()))

    def _on_status(self, message: Any) -> None:
        """Of two planners on one fleet, the younger goes."""
        if message.planner != self._identity and (
            not self._begun or message.planner < self._identity
        ):
            text = "another planner has this fleet; stop it, or use another namespace or domain"
            print(f"planner: {text}", file=sys.stderr)
            self.exit_status = base.BAD_INPUT

    def _begin(self) -> None:
        now, log, latest = self.ros_time(), self._keeper.log(), self._keeper.latest
        if path := self.settings["record"]:
            self._recorder = Recorder(Path(path), self.warn, going_on=latest.get("bag") == path)
            mission, settings = mission_to_yaml(self.mission), self._choices._asdict()
            self._recorder.begin(now, mission=mission, settings=settings, log=log, latest=latest)
        self._core.resume(now, log, latest)
        self._keeper.write(latest={"over": None, "bag": path})
        self._begun = True
        for topic in INPUTS:
            if topic not in (topics.COMMANDS, topics.TRAFFIC):
                self.listen(topic, partial(self._on_input, topic))
        self.listen(topics.TRAFFIC, self._on_traffic)
        for verb in topics.FLEET_SERVICES:
            self.create_service(Trigger, verb, partial(self._on_command, verb))
        for verb in topics.VEHICLE_SERVICES:
            self.create_service(srv.VehicleCommand, verb, partial(self._on_command, verb))
        self.create_service(srv.Update, topics.UPDATE_SERVICE, self._on_update)
        self.every(reporting.PERIOD, self._report)

    def _on_input(self, topic: topics.Topic, message: Any) -> None:
        is_telemetry = topic is topics.TELEMETRY
        stamp = (
            message.stamp
            if is_telemetry and message.vehicle in self.mission.vehicle_by_id
            else None
        )
        if stamp and conversions.from_stamp(stamp) > conversions.from_stamp(self._telemetry_stamp):
            self._telemetry_stamp = stamp
        result = self._step(topic.name, message)
        within = _WAIT_A_VEHICLE * len(self.mission.vehicles) if is_telemetry else _GATHER
        self._decide_at = min(self._decide_at, time.monotonic() + within)
        if result.fault:
            self.drop(topic, result.fault)
        elif result.fault is not None:
            self.dropped[topic.name] += 1
        elif is_telemetry:
            self._telemetry_taken += 1

    def _on_traffic(self, message: Any) -> None:
        for report in conversions.traffic_from(message):
            self._traffic.put(report)

    def _take_traffic(self) -> None:
        is_due = self.simulated or time.monotonic() - self._traffic_taken_at >= _TRAFFIC_PERIOD
        if is_due and (reports := self._traffic.take()):
            self._traffic_taken_at = time.monotonic()
            self._step(topics.TRAFFIC.name, conversions.traffic_message(reports))

    def _on_command(self, verb: Verb, request: Any, response: Any) -> Any:
        command = msg.Command(verb=verb, vehicle=getattr(request, "vehicle", ""))
        self._outlets[topics.COMMANDS.name].publish(command)
        result, self._decide_at = self._step(topics.COMMANDS.name, command), 0.0
        response.success, response.message = result.fault is None, result.fault or result.answer
        return response

    def _on_update(self, request: Any, response: Any) -> Any:
        """What is taken goes out for the simulator and for bags; by its id, we skip that echo."""
        request_id = request.request_id or uuid.uuid4().hex
        update = msg.MissionUpdate(
            event=request.event, details=request.details, request_id=request_id
        )
        is_repeat = self._core.has_taken(request_id)
        result = self._step(topics.MISSION_UPDATES.name, update)
        self._decide_at = min(self._decide_at, time.monotonic() + _GATHER)
        response.success, response.message = result.fault is None, result.fault or result.answer
        if response.success and not is_repeat:
            self._update_echoes.publish(update)
        return response

    def _step(self, kind: str, given: Any = None) -> Result:
        now = self.ros_time()
        if self.simulated:
            # Telemetry can overtake the /clock message of its own time.
            now = max(now, conversions.from_stamp(self._telemetry_stamp))
        if recorder := self._recorder:
            recorder.step(now, kind, outcome_text(given) if kind == OUTCOME else "")
            if kind in topics.BY_NAME:
                recorder.message(now, topics.BY_NAME[kind], given)
        result = self._core.step(now, kind, given)
        if result.request:
            self._solving = (result.request, self._solver.submit(result.request.solve))
            self._solving[1].add_done_callback(self._on_solved)
        self._keeper.write(result.log, result.latest)
        for topic, message in result.decisions:
            if topic is topics.NOTICES:
                self.tell(conversions.notice_from(message))
            else:
                self._outlets[topic.name].publish(message)
            if recorder:
                recorder.message(now, topic, message)
        return result

    def _on_solved(self, _: Future[Outcome]) -> None:
        """On the solver's thread, which may outlive the node."""
        with contextlib.suppress(InvalidHandle):
            self._wake.trigger()

    def _poll(self) -> None:
        if not self._begun:
            has_time = self.ros_time() > 0 or "mission" not in self._keeper.latest
            if has_time and time.monotonic() > self._alone_at and self.exit_status is None:
                self._begin()
            return
        if self._solving and self._solving[0].is_abandoned:
            self._solving = None
        if self._solving and self._solving[1].done():
            outcome, self._solving = self._solving[1].result(), None
            self._step(OUTCOME, outcome)
        elif time.monotonic() < self._decide_at:
            return
        self._decide_at = time.monotonic() + _IDLE_PERIOD
        self._take_traffic()
        self._step(DECIDE)
        self._poller.timer_period_ns = round(1e9 * (_POLL_IN_A_SOLVE if self._solving else _POLL))
        status = self._core.executive.status()
        self.mission_time = status.mission_time
        message = conversions.fleet_status_message(status, self._telemetry_stamp)
        message.planner = self._identity
        self._outlets[topics.STATUS.name].publish(message)

    def _report(self) -> None:
        wants_a_plan = bool(self._core.executive.replans.request.reasons)
        self._reporter.report(is_busy=wants_a_plan or self._solving is not None)


if __name__ == "__main__":
    sys.setswitchinterval(_SWITCH_INTERVAL)
    base.run(PlannerNode)
