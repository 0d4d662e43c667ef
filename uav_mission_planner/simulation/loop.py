"""The whole closed loop in virtual time: the same executive and bridge as in flight."""

import time
from collections.abc import Callable, Hashable, Sequence

from uav_mission_planner.executive.executive import Executive
from uav_mission_planner.executive.replanning.solving import Outcome, SolveRequest
from uav_mission_planner.mavlink.bridge import Bridge, Connection, system_ids
from uav_mission_planner.model.events import EndAt, Event, RefusedError
from uav_mission_planner.model.mission import SHIFT, Mission
from uav_mission_planner.model.operator import Command, Level, Notice
from uav_mission_planner.model.report import Report
from uav_mission_planner.simulation.conditions import TICK, Conditions
from uav_mission_planner.simulation.traffic import RECEIVER
from uav_mission_planner.simulation.world import World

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
        self.radios = [
            Connection(Radio(self.world, vehicle.id), [vehicle]) for vehicle in mission.vehicles
        ]
        self.radios.append(Connection(Radio(self.world, RECEIVER), []))
        self.bridge = Bridge(
            self.radios, system_ids(mission, one_link=True), mission=mission, seed=seed
        )
        self.solve_time: float | None = 0.0
        """How long a solve takes in virtual time; with None, as long as it really does."""
        self._solving: tuple[float, SolveRequest, Outcome | None] | None = None
        self._on_notice = on_notice
        self._reported_at = -TICK

    def run(self) -> Report:
        while not (self.world.finished or self.world.overdue):
            self.step()
        return self.world.report()

    def step(self) -> None:
        world, executive = self.world, self.executive
        statuses, talking = [], self.bridge.busy
        for trip in range(1, _TRIPS_A_STEP if talking else 0):
            statuses += self.bridge.tick(world.now + trip * _ROUND_TRIP)
        updates = world.advance(_TRIPS_A_STEP * _ROUND_TRIP if talking else world.next_step())
        statuses += self.bridge.tick(world.now)
        if not (updates or statuses) and world.now - self._reported_at < TICK - 1e-6:
            return
        self._reported_at = world.now
        executive.set_time(world.now)
        for telemetry in self.bridge.telemetry():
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

    def _decide(self) -> None:
        if (request := self.executive.decide()) is None:
            return
        if self.solve_time is not None:
            self._solving = (self.world.now + self.solve_time, request, None)
            return
        began, outcome = time.perf_counter(), request.solve()
        self._solving = (self.world.now + time.perf_counter() - began, request, outcome)
