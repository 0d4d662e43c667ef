"""The whole closed loop in virtual time: the same executive and bridge as in flight."""

import time
from collections.abc import Callable, Hashable, Sequence

from uav_mission_planner.executive.executive import Executive
from uav_mission_planner.executive.replanning.solving import Outcome, SolveRequest
from uav_mission_planner.executive.state.aircraft import SILENT_AFTER
from uav_mission_planner.mavlink.bridge import Bridge, Connection, system_ids
from uav_mission_planner.model.clock import LONGEST_TICK
from uav_mission_planner.model.events import EndAt, Event, RefusedError
from uav_mission_planner.model.mission import SHIFT, Mission
from uav_mission_planner.model.operator import Command, Level, Notice
from uav_mission_planner.model.report import Report
from uav_mission_planner.simulation.conditions import TICK, Conditions
from uav_mission_planner.simulation.traffic import RECEIVER
from uav_mission_planner.simulation.world import LONGEST_STRIDE, SHORT_STRIDE, World

_ROUND_TRIP = 0.02  # s, for one MAVLink request and its reply
_TRIPS_A_STEP = 5
_AFTER_THE_LAST_EVENT = 3600.0  # s, at which a mission without an end is given one


class Radio:
    """A link to one simulated vehicle, or to the ADS-B receiver, in memory."""

    datagrams = True

    def __init__(self, world: World, vehicle: str) -> None:
        self._world, self._vehicle = world, vehicle

    def receive(self) -> list[tuple[bytes, Hashable]]:
        return [(packet, self._vehicle) for packet in self._world.transmissions(self._vehicle)]

    def send(self, data: bytes, peer: Hashable | None) -> None:
        self._world.transmit(self._vehicle, data)

    def fileno(self) -> int:
        return -1

    def close(self) -> None:
        """There is nothing to give back."""


class Simulation:
    def __init__(
        self,
        mission: Mission,
        script: Sequence[Event] = (),
        *,
        seed: int = 0,
        method: str | None = None,
        conditions: Conditions = Conditions(),  # noqa: B008
        on_notice: Callable[[Notice], None] = lambda notice: None,
    ) -> None:
        if mission.is_endless and not any(isinstance(each.change, EndAt) for each in script):
            end = max([SHIFT, *(each.at + _AFTER_THE_LAST_EVENT for each in script)])
            script = (*script, Event(end, EndAt(end)))
        self.world = World(mission, script, seed, conditions)
        self.executive = Executive(mission, method=method, seed=seed)
        self.executive.log = None
        self._links = {each.id: Radio(self.world, each.id) for each in mission.vehicles}
        self.radios = [Connection(self._links[each.id], [each]) for each in mission.vehicles]
        self.radios.append(Connection(Radio(self.world, RECEIVER), []))
        self.bridge = Bridge(
            self.radios, system_ids(mission, one_link=True), mission=mission, seed=seed
        )
        self.solve_time: float | None = 0.0
        """How long a solve takes in virtual time; with None, the CPU time that it really takes."""
        self._solving: tuple[float, SolveRequest, Outcome | None] | None = None
        self._on_notice = on_notice
        self._reported_at = -TICK

    def run(self) -> Report:
        while not (self.world.finished or self.world.overdue):
            self.step(may_coast=True)
        return self.world.report()

    def step(self, *, may_coast: bool = False) -> None:
        """With `may_coast`, a vehicle that flies as the planner expects is heard less often.

        That is for a flight in which nobody interferes between the steps.
        """
        world, executive, bridge = self.world, self.executive, self.bridge
        statuses, talking = [], bridge.busy
        for trip in range(1, _TRIPS_A_STEP if talking else 0):
            idle = {link for name, link in self._links.items() if not bridge.is_busy_with(name)}
            statuses += bridge.tick(world.now + trip * _ROUND_TRIP, resting=idle)
        # In the other kinds, windows and partners hang on single seconds.
        may_coast &= executive.mission.policy.revisits
        coasting = may_coast and world.is_predictable and not executive.replanner.is_due
        dt = _TRIPS_A_STEP * _ROUND_TRIP if talking else world.next_step(coasting=coasting)
        dt, unheard = self._coast(dt) if coasting else (dt, set[str]())
        updates = world.advance(dt, unheard)
        statuses += bridge.tick(world.now, resting={self._links[name] for name in unheard})
        if not (updates or statuses) and world.now - self._reported_at < TICK - 1e-6:
            return
        self._reported_at = world.now
        executive.set_time(world.now)
        for telemetry in bridge.telemetry(name for name in self._links if name not in unheard):
            executive.take_telemetry(telemetry)
        executive.take_traffic(self.bridge.traffic.take())
        for status in statuses:
            executive.take_status(status)
        for update in updates:
            executive.take_update(update)
        self._decide()
        if self._solving and world.now >= self._solving[0]:
            (_, request, outcome), self._solving = self._solving, None
            if not request.is_abandoned:
                executive.take_outcome(outcome or request.solve())
                self._decide()
        for command in world.observe(executive.status()):
            self.command(command)
        outputs = executive.collect()
        for assignment in outputs.assignments:
            self.bridge.assign(assignment, world.now)
        for notice in outputs.notices:
            world.truth.hear(notice)
            self._on_notice(notice)

    def command(self, command: Command) -> None:
        try:
            self.executive.take_command(command)
        except RefusedError as refusal:
            self._on_notice(Notice(Level.WARNING, self.world.mission_time, str(refusal)))

    def _coast(self, dt: float) -> tuple[float, set[str]]:
        """The step, and who is not heard after it. No gap may look like an outage."""
        fleet = self.executive.fleet
        now = fleet.now + self.world.now - self._reported_at
        ages = {uav.id: now - uav.measured_at for uav in fleet}
        dt = min(dt, max(SHORT_STRIDE, LONGEST_STRIDE - max(ages.values())))
        return dt, {
            name
            for name in self.world.steady_through(dt)
            if ages[name] + dt + SHORT_STRIDE <= LONGEST_STRIDE
            and fleet[name].silent_for + 2 * LONGEST_TICK < SILENT_AFTER
            and not (fleet[name].uploads.pending or self.bridge.is_busy_with(name))
        }

    def _decide(self) -> None:
        if (request := self.executive.decide()) is None:
            return
        if self.solve_time is not None:
            self._solving = (self.world.now + self.solve_time, request, None)
            return
        began, outcome = time.process_time(), request.solve()
        self._solving = (self.world.now + time.process_time() - began, request, outcome)
