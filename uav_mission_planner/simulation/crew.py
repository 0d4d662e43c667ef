"""The simulated ground crew: it gives the go, and swaps batteries when it is asked to."""

import math
from collections.abc import Mapping

from uav_mission_planner.model.operator import Activity, Command, FleetStatus
from uav_mission_planner.simulation.autopilot import Autopilot

_WAITS_FOR_ALL = 120.0  # s, before it starts with those that are ready
_REPEATS_AFTER = 5.0  # s


class Crew:
    def __init__(self, autopilots: Mapping[str, Autopilot]) -> None:
        self._autopilots = autopilots
        self._start_at = 0.0
        self._swap_done_at: dict[str, float] = {}
        self._swapped: set[str] = set()
        self.new_swaps: list[str] = []

    def idle_for(self, now: float) -> float:
        return min(self._swap_done_at.values(), default=math.inf) - now

    def act(self, status: FleetStatus, now: float) -> list[Command]:
        if not status.started:
            ready = [vehicle.activity == Activity.READY for vehicle in status.vehicles]
            if now < self._start_at or not (all(ready) or now > _WAITS_FOR_ALL):
                return []
            self._start_at = now + _REPEATS_AFTER
            return [Command("start")]
        commands = []
        for vehicle in status.vehicles:
            name, autopilot = vehicle.vehicle, self._autopilots[vehicle.vehicle]
            if vehicle.activity != Activity.AWAITING_SWAP or autopilot.armed:
                self._swap_done_at.pop(name, None)
                self._swapped.discard(name)
            elif now >= self._swap_done_at.setdefault(
                name, now + autopilot.airframe.kind.swap_time
            ):
                if name not in self._swapped:
                    autopilot.airframe.charge, autopilot.airframe.gauge_error = 1.0, 0.0
                    self._swapped.add(name)
                    self.new_swaps.append(name)
                self._swap_done_at[name] = now + _REPEATS_AFTER
                commands.append(Command("confirm_swap", name))
        return commands
