"""The planner node: the executive, on topics and services."""

import time
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from builtin_interfaces.msg import Time
from std_srvs.srv import Trigger

import uav_mission_planner.msg as msg
import uav_mission_planner.srv as srv
from uav_mission_planner.executive.executive import Executive
from uav_mission_planner.executive.solving import Outcome
from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.output import check_writable, write_text
from uav_mission_planner.formats.plan_file import plan_to_json
from uav_mission_planner.formats.report_file import report_to_json
from uav_mission_planner.model.events import Fault, RefusedError, SetWind, Update
from uav_mission_planner.model.operator import Command, Verb
from uav_mission_planner.nodes import base, conversions, topics
from uav_mission_planner.nodes.flyable import require_flyable
from uav_mission_planner.nodes.markers import Markers
from uav_mission_planner.planners.solve import method_names, warm_up

_POLL = 0.005  # s
_GATHER = 0.01  # s, for the rest of a burst to arrive
_REQUESTS_REMEMBERED = 10_000
_WAIT_A_VEHICLE = 0.001  # s
_IDLE_PERIOD = 0.2  # s
_MARKER_PERIOD = 1.0  # s


class PlannerNode(base.MissionNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("planner", **options)
        if not self.simulated:
            require_flyable(self.mission, self.settings["mission"])
        method, known = self.settings["method"] or None, method_names(self.mission.kind)
        if method not in (None, *known):
            raise InputError.about("method", f"use one of: {', '.join(known)}")
        if self.settings["report"]:
            check_writable(Path(self.settings["report"]), Path(self.settings["mission"]))
        warm_up()
        self._executive = Executive(self.mission, method=method, seed=self.settings["seed"])
        self._solver = ThreadPoolExecutor(max_workers=1)
        self._solving: Future[Outcome] | None = None
        self._request_ids: dict[str, None] = {}
        self._telemetry_taken = 0
        self._telemetry_stamp = Time()
        self._decide_at = 0.0
        self._markers = Markers(self.mission)

        self._assignments = self.publisher(topics.ASSIGNMENTS)
        self._status = self.publisher(topics.STATUS)
        self._plans = self.publisher(topics.PLAN)
        marker_publisher = self.publisher(topics.MARKERS)
        self.listen(topics.TELEMETRY, self._on_telemetry)
        self.listen(topics.ASSIGNMENT_STATUS, self._on_assignment_status)
        self.listen(topics.TARGET_UPDATES, self._on_target_update)
        self.listen(topics.MISSION_UPDATES, self._on_mission_update)
        for verb in topics.FLEET_SERVICES:
            self.create_service(Trigger, verb, partial(self._on_command, verb))
        for verb in topics.VEHICLE_SERVICES:
            self.create_service(srv.VehicleCommand, verb, partial(self._on_command, verb))
        self.every(_POLL, self._decide)
        self.every(
            _MARKER_PERIOD,
            lambda: marker_publisher.publish(self._markers.draw(self._executive.mission)),
        )

    def figures(self) -> dict[str, object]:
        status = self._executive.status()
        vehicles = {
            each.vehicle: f"{each.activity.value}: {each.detail}" for each in status.vehicles
        }
        return {
            "telemetry_taken": self._telemetry_taken,
            "replans": status.replans,
            "swaps": status.swaps,
            **vehicles,
        }

    def close(self) -> None:
        self._solver.shutdown(wait=False, cancel_futures=True)
        if self.settings["report"]:
            write_text(Path(self.settings["report"]), report_to_json(self._executive.report()))

    def _attend(self, within: float = 0.0) -> Executive:
        """The executive, at the present time; it is to decide again `within` seconds."""
        now = self.ros_time()
        if self.simulated:
            # Telemetry can overtake the /clock message of its own time.
            now = max(now, conversions.from_stamp(self._telemetry_stamp))
        self._executive.set_time(now)
        self._decide_at = min(self._decide_at, time.monotonic() + within)
        return self._executive

    def _on_telemetry(self, message: Any) -> None:
        telemetry = conversions.telemetry_from(message)
        if telemetry.vehicle not in self.mission.vehicle_by_id:
            raise RefusedError(f"the mission has no vehicle {telemetry.vehicle!r}")
        self._telemetry_stamp = message.stamp
        self._telemetry_taken += 1
        # A large fleet reports in many pieces, and each decision goes through all of it.
        self._attend(within=_WAIT_A_VEHICLE * len(self.mission.vehicles)).take_telemetry(telemetry)
        self._send_assignments()
        self._markers.track(telemetry)

    def _on_assignment_status(self, message: Any) -> None:
        self._attend().take_status(conversions.assignment_status_from(message))

    def _on_target_update(self, message: Any) -> None:
        update = conversions.target_update_from(message, self._executive.mission)
        self._take_update(update, topics.TARGET_UPDATES)

    def _on_mission_update(self, message: Any) -> None:
        if message.request_id in self._request_ids:
            return
        update = conversions.mission_update_from(message, self._executive.mission)
        if isinstance(update, Fault):
            self._take_fault(update)
        elif not self._take_update(update, topics.MISSION_UPDATES):
            return
        if message.request_id:
            self._request_ids[message.request_id] = None
            if len(self._request_ids) > _REQUESTS_REMEMBERED:
                del self._request_ids[next(iter(self._request_ids))]

    def _take_update(self, update: Update, topic: topics.Topic) -> bool:
        taken = self._attend(within=_GATHER).take_update(update)
        self.dropped[topic.name] += not taken
        return taken

    def _take_fault(self, fault: Fault) -> None:
        """A simulator makes it happen, and the planner has to find out as it would in flight."""
        if self.simulated:
            return
        if not isinstance(fault, SetWind):
            raise RefusedError("only the simulator can make that happen")
        self._attend().take_forecast(fault.wind)

    def _on_command(self, verb: Verb, request: Any, response: Any) -> Any:
        try:
            command = Command(verb, getattr(request, "vehicle", ""))
            response.message, response.success = self._attend().take_command(command), True
        except RefusedError as refusal:
            response.message, response.success = str(refusal), False
        return response

    def _send_assignments(self) -> None:
        """Ahead of all else: the guard's do not wait for a decision, nor a plan's for its text."""
        for assignment in self._executive.collect_assignments():
            self._assignments.publish(conversions.assignment_message(assignment))

    def _decide(self) -> None:
        solved = self._solving is not None and self._solving.done()
        if not solved and time.monotonic() < self._decide_at:
            return
        executive = self._attend()
        self._decide_at = time.monotonic() + _IDLE_PERIOD
        if self._solving is not None and solved:
            outcome, self._solving = self._solving.result(), None
            executive.take_outcome(outcome)
        if request := executive.decide():
            self._solving = self._solver.submit(request.solve)
        self._send_assignments()
        outputs, status = executive.collect(), executive.status()
        self.mission_time = status.mission_time
        for revision, reason, plan in outputs.plans:
            stamp, text = self.get_clock().now().to_msg(), plan_to_json(plan)
            self._plans.publish(msg.Plan(stamp=stamp, revision=revision, reason=reason, json=text))
            self._markers.plan = plan
        for notice in outputs.notices:
            self.tell(notice)
        self._status.publish(conversions.fleet_status_message(status, self._telemetry_stamp))


if __name__ == "__main__":
    base.run(PlannerNode)
