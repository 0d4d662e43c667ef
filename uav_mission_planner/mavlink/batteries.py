"""A vehicle's batteries: what their gauges claim, and what their voltage at rest allows."""

import math
from typing import NamedTuple

from uav_mission_planner.mavlink.codec import Message
from uav_mission_planner.model.fleet import Check, CheckResult
from uav_mission_planner.model.mission import VehicleType
from uav_mission_planner.vehicle.cells import (
    FULL_CELL,
    PLAUSIBLE,
    USUAL_COUNTS,
    least_charge,
    most_charge,
)

_SENSOR_ERROR = 0.05  # of a battery
_WRONG_BY = 0.15  # of a battery
_SAME_BATTERY = (0.995, 1.03)  # of its voltage before a reboot; it recovers after a flight
_NO_VOLTAGE = 0xFFFF


class _Pack(NamedTuple):
    gauge: float = math.nan
    voltage: float = math.nan


class Batteries:
    """The emptiest pack is the one that counts."""

    def __init__(self, vehicle_type: VehicleType) -> None:
        self.stated_cells = vehicle_type.cells
        self.counts_from_boot = False
        self.current = self.consumed = math.nan
        """Of the first pack, in A and Ah."""
        self.known_excess: dict[int, float] = {}
        """By pack, how much its gauge reads too high, which holds until the pack is changed."""
        self._excess: dict[int, float] = {}
        """The same, or more if its voltage on the ground says so."""
        self._scale = FULL_CELL / vehicle_type.cell_voltage
        self._packs: dict[int, _Pack] = {}

    @property
    def gauge(self) -> float:
        return min((p.gauge for p in self._packs.values() if p.gauge >= 0), default=math.nan)

    @property
    def charge(self) -> float:
        charges = (pack.gauge - self._excess_of(n) for n, pack in self._packs.items())
        return min((max(0.0, each) for each in charges if not math.isnan(each)), default=math.nan)

    @property
    def voltage(self) -> float:
        return self._packs.get(0, _Pack()).voltage

    @property
    def mask(self) -> int:
        """Of the packs with a gauge, as BATTERY_RESET wants it."""
        return sum(1 << number for number, pack in self._packs.items() if pack.gauge >= 0)

    @property
    def are_cells_known(self) -> bool:
        return all(len(self.cell_voltages(p.voltage, n)) == 1 for n, p in self._packs.items())

    def take_status(self, message: Message, *, at_rest: bool) -> None:
        self._take(0, message.battery_remaining, [message.voltage_battery], at_rest)
        self.current = message.current_battery / 100 if message.current_battery >= 0 else math.nan

    def take_count(self, message: Message) -> None:
        if message.id == 0:
            count = message.current_consumed
            self.consumed = count / 1000 if count >= 0 else math.nan

    def take_battery(self, message: Message, *, at_rest: bool) -> None:
        """SYS_STATUS has the first, and comes more often."""
        if 0 < message.id < 16:
            cells = [*message.voltages, *message.voltages_ext]
            self._take(message.id, message.battery_remaining, cells, at_rest)

    def cell_voltages(self, voltage: float, number: int = 0) -> dict[int, float]:
        """What `voltage` is a cell, by each count that the pack may have; scaled to 4.2 V cells."""
        now = self._packs.get(number, _Pack()).voltage * self._scale
        counts = [n for n in USUAL_COUNTS if PLAUSIBLE[0] <= now / n <= PLAUSIBLE[1]]
        if (stated := self.stated_cells) and (
            number == 0 or PLAUSIBLE[0] <= now / stated <= PLAUSIBLE[1]
        ):
            counts = [stated]
        return {n: voltage * self._scale / n for n in counts if not math.isnan(now)}

    def charge_by_voltage(self) -> float:
        """The least that the emptiest pack holds, whatever its chemistry and its count of cells."""
        gauged = [(number, pack) for number, pack in self._packs.items() if pack.gauge >= 0]
        cells = (
            (
                1.0
                if self._is_full(n)
                else least_charge(min(self.cell_voltages(p.voltage, n).values(), default=0.0))
            )
            for n, p in gauged
        )
        return min(cells, default=0.0)

    def forget_further_packs(self) -> None:
        """One that is still on board is reported again."""
        self._packs = {0: self._packs.get(0, _Pack())}

    def check(self) -> Check:
        """Of the pack that does worst."""
        order = (CheckResult.BLOCKING, CheckResult.UNKNOWN, CheckResult.PASSED)
        checks = [self._check(n) for n, pack in sorted(self._packs.items()) if pack.gauge >= 0]
        unknown = Check("battery", CheckResult.UNKNOWN, "has no gauge")
        return min(checks, key=lambda check: order.index(check.result), default=unknown)

    def _take(self, number: int, percent: int, millivolts: list[int], at_rest: bool) -> None:
        before = self._packs.get(number, _Pack())
        voltage = sum(each for each in millivolts if each < _NO_VOLTAGE) / 1000 or math.nan
        pack = self._packs[number] = _Pack(
            percent / 100 if 0 <= percent <= 100 else math.nan, voltage
        )
        if not at_rest:
            self.known_excess[number] = self._excess_of(number)
        elif self.counts_from_boot and not math.isnan(pack.gauge + pack.voltage):
            self._correct(number, before)

    def _correct(self, number: int, before: _Pack) -> None:
        """A gauge that counts from boot takes any pack for a full one."""
        gauge, voltage = self._packs[number]
        if self._is_full(number):
            self.known_excess[number] = 0.0
        elif before.gauge < gauge == 1:
            is_same = _SAME_BATTERY[0] <= voltage / before.voltage <= _SAME_BATTERY[1]
            self.known_excess[number] = (
                1 - before.gauge + self._excess_of(number) if is_same else 0.0
            )
        over = gauge - max(self._most_charges(number).values(), default=1.0)
        if over - self.known_excess.get(number, 0.0) > _WRONG_BY:
            over = gauge - least_charge(max(self.cell_voltages(voltage, number).values()))
        self._excess[number] = over if over > _SENSOR_ERROR else 0.0

    def _excess_of(self, number: int) -> float:
        return max(self.known_excess.get(number, 0.0), self._excess.get(number, 0.0))

    def _is_full(self, number: int) -> bool:
        return min(self._most_charges(number).values(), default=0.0) >= 1 - _SENSOR_ERROR

    def _most_charges(self, number: int) -> dict[int, float]:
        cells = self.cell_voltages(self._packs[number].voltage, number)
        return {count: most_charge(voltage) for count, voltage in cells.items()}

    def _check(self, number: int) -> Check:
        (gauge, voltage), most = self._packs[number], self._most_charges(number)
        name = f"battery {number + 1}" if number else "battery"
        if math.isnan(voltage):
            return Check(name, CheckResult.UNKNOWN, f"reads {gauge:.0%}, and has no voltage")
        reads = f"reads {gauge:.0%} at {voltage:.1f} V"
        cells = self.cell_voltages(voltage, number)
        if any(each > PLAUSIBLE[1] for each in cells.values()):
            remedy = "mend the type's `cells`, or the voltage sensor"
            return Check(
                name, CheckResult.BLOCKING, f"{reads}, too high for {min(cells)} cells; {remedy}"
            )
        claimed = gauge - self.known_excess.get(number, 0.0)
        fitting = [count for count, charge in most.items() if claimed <= charge + _WRONG_BY]
        if most and not fitting:
            count = min(most)
            remedy = "change it" + ("" if self.stated_cells else ", or give the type's `cells`")
            detail = f"{reads}, and {count} cells then hold {most[count]:.0%} at most; {remedy}"
            return Check(name, CheckResult.BLOCKING, detail)
        if len(fitting) < len(most) or not most:
            detail = f"{reads}, and its cells cannot be told from that; give the type's `cells`"
            return Check(name, CheckResult.UNKNOWN, detail)
        excess = self._excess_of(number)
        counted = f", and counts as {gauge - excess:.0%}" if excess else ""
        counts = " or ".join(map(str, fitting))
        return Check(name, CheckResult.PASSED, f"{reads} on {counts} cells{counted}")
