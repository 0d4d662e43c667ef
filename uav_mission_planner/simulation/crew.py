"""The simulated ground crew: it sets the autopilots up, gives each go, and swaps batteries."""

import math
from collections.abc import Collection, Mapping

from uav_mission_planner.model.mission import Mission, Vehicle
from uav_mission_planner.model.operator import (
    NOT_READY_YET,
    Activity,
    Command,
    FleetStatus,
    VehicleStatus,
)
from uav_mission_planner.simulation.autopilot import Autopilot
from uav_mission_planner.simulation.charging import Charging

_WAITS_FOR_ALL = 120.0  # s, before it starts with those that are ready
_REPEATS_AFTER = 5.0  # s
_STANDS_CLEAR_IN = 2.0  # s, from putting the battery in to confirming it
_RETURNS_AT, _LANDS_AT = 0.07, 0.05  # of a battery, as PX4 comes set


def set_up(autopilot: Autopilot, mission: Mission, vehicle: Vehicle, layer: float) -> None:
    """As the preflight would have a crew do."""
    values = autopilot.parameters
    lowered = min(1.0, mission.safety.reserve / _RETURNS_AT * 0.9)
    returns_at, lands_at = _RETURNS_AT * lowered, _LANDS_AT * lowered
    height = max(1.0, layer - mission.highest_station)
    if autopilot.habits.is_px4:
        values.update(
            TRIG_MODE=4,
            MNT_MODE_IN=4,
            MNT_MODE_OUT=2,
            RTL_RETURN_ALT=min(height, values["RTL_RETURN_ALT"]),
        )
        values.update(BAT_CRIT_THR=returns_at, BAT_EMERGEN_THR=lands_at)
        return
    capacity = values["BATT_CAPACITY"]
    values.update(CAM1_TYPE=4, CAM2_TYPE=4 * (len(vehicle.sensors) > 1), MNT1_TYPE=8)
    values.update(FENCE_ENABLE=1, FENCE_TYPE=4, RTL_ALT=min(int(100 * height), values["RTL_ALT"]))
    values.update(
        BATT_FS_LOW_ACT=2, BATT_LOW_MAH=max(1.0, returns_at * capacity), BATT_LOW_VOLT=0.0
    )
    values.update(BATT_FS_CRT_ACT=1, BATT_CRT_MAH=lands_at * capacity)
    values.update(ADSB_TYPE=1, ADSB_LIST_RADIUS=10_000)


class Crew:
    def __init__(
        self, autopilots: Mapping[str, Autopilot], broken: Collection[str], charging: Charging
    ) -> None:
        self._autopilots, self._charging = autopilots, charging
        self._in_hand: dict[str, tuple[str, float]] = {}
        """By vehicle, the battery that it has been told to put in, and its charge."""
        self._start_at = 0.0
        self._acts_at: dict[str, float] = {}
        """By vehicle that waits for it."""
        self._swapped: set[str] = set()
        self.new_swaps: list[str] = []
        self._broken = broken
        """It can see that these will not fly again."""

    def idle_for(self, now: float) -> float:
        return min(self._acts_at.values(), default=math.inf) - now

    def act(self, status: FleetStatus, now: float) -> list[Command]:
        if not status.started:
            ready = [vehicle.activity == Activity.READY for vehicle in status.vehicles]
            if now < self._start_at or not (all(ready) or now > _WAITS_FOR_ALL):
                return []
            self._start_at = now + _REPEATS_AFTER
            return [Command("start")]
        return [command for each in status.vehicles if (command := self._tend(each, now))]

    def _tend(self, vehicle: VehicleStatus, now: float) -> Command | None:
        name, autopilot = vehicle.vehicle, self._autopilots[vehicle.vehicle]
        if name in self._in_hand and vehicle.battery != self._in_hand[name][0]:
            self._put_in(name, autopilot)
            self._swapped.discard(name)
            self._acts_at.pop(name, None)
            del self._in_hand[name]
        if autopilot.armed:
            self._swapped.discard(name)
        elif vehicle.activity == Activity.BATTERY_OUT:
            self._charging.unload(name, vehicle.station, autopilot.airframe.charge)
        elif vehicle.activity == Activity.AWAITING_SWAP:
            return self._swap(vehicle, autopilot, now)
        elif vehicle.activity == Activity.AWAITING_GO:
            return self._say(Command("resume", name), now)
        elif vehicle.activity == Activity.NOT_READY and vehicle.detail.startswith("battery reads"):
            autopilot.set_gauge(autopilot.airframe.charge)
        self._acts_at.pop(name, None)
        return None

    def _swap(self, vehicle: VehicleStatus, autopilot: Autopilot, now: float) -> Command | None:
        name = vehicle.vehicle
        if name in self._swapped:
            if NOT_READY_YET not in vehicle.detail:
                return self._say(Command("confirm_swap", name), now)
            return self._say(Command("recall", name), now) if name in self._broken else None
        if name not in self._acts_at or (vehicle.battery and name not in self._in_hand):
            self._acts_at.pop(name, None)
            self._fetch(vehicle, autopilot)
        takes = autopilot.airframe.type_.swap_time - _STANDS_CLEAR_IN
        if now >= self._acts_at.setdefault(name, now + takes):
            self._put_in(name, autopilot)
            self._acts_at[name] = now + _STANDS_CLEAR_IN
        return None

    def _fetch(self, vehicle: VehicleStatus, autopilot: Autopilot) -> None:
        """Where it is told of no battery by name, there is always a full one."""
        name, station = vehicle.vehicle, vehicle.station
        self._charging.unload(name, station, autopilot.airframe.charge)
        charge = self._charging.load(name, station, vehicle.battery)
        if vehicle.battery:
            self._in_hand[name] = (vehicle.battery, charge or 0.0)

    def _put_in(self, name: str, autopilot: Autopilot) -> None:
        if name not in self._swapped:
            autopilot.change_battery(self._in_hand[name][1] if name in self._in_hand else 1.0)
            self._swapped.add(name)
            self.new_swaps.append(name)

    def _say(self, command: Command, now: float) -> Command | None:
        if now < self._acts_at.get(command.vehicle, now):
            return None
        self._acts_at[command.vehicle] = now + _REPEATS_AFTER
        return command
