"""What a battery's percentage, voltage and current say, before any of it is filtered."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from uav_mission_planner.model.mission import VehicleType
from uav_mission_planner.vehicle import cells

READING_PERIOD = 0.9  # s; telemetry repeats a reading until there is a new one

_LEARNT_IN = 60.0  # s of flight
_LOAD_OVER = 45.0  # s
_LEAST_CURRENT = 0.5  # A in flight; less is a sensor that is not connected
_PLAUSIBLE_LOAD = (0.25, 5.0)

_SAG_SHOWS_WITHIN = 40.0  # s of flight
_SAG_FALL, _SAG_FALL_BY_USE = 0.05, 1.5  # of a battery, and times what it should have used
_LEAST_SAG, _MOST_SAG = 0.08, 0.25  # V a cell
_MOST_GAUGE_SAG = 0.13  # of a battery; a worn pack shows by its gauge sagging more
_SMOOTHED_OVER, _LONGEST_GAP = 3.0, 11.0  # s
_AT_REST_ERROR = 0.05  # of a battery
_KEPT = ("gauge_sags", "most_at_rest", "_cells", "_flown", "_measured", "_fall", "_sag", "_current")


class BatteryReading(NamedTuple):
    """Any of them may be NaN."""

    gauge: float
    voltage: float = math.nan
    current: float = math.nan
    consumed: float = math.nan
    """In Ah, counted from any moment."""


class Ammeter:
    """Turns the current into seconds of the stated endurance, and so sees a change at once."""

    def __init__(self, capacity: float | None) -> None:
        self.load = 1.0
        """What level flight has lately drawn, as a multiple of the usual current."""
        self.usual_current: float | None = None
        """Where the capacity is not known, that of the first minute of flight."""
        self._capacity = capacity
        self._drawn = self._learnt_for = self._weight = 0.0
        self._count, self._uncounted = math.nan, 0.0

    def used(
        self, reading: BatteryReading, seconds: float, expected: float, stated: float
    ) -> float:
        """In `seconds` of flight, which should have used `expected` seconds of `stated`."""
        usual = 3600 * self._capacity / stated if self._capacity else self.usual_current
        current, is_heard = reading.current, seconds <= _SMOOTHED_OVER and expected > 0
        if usual is None:
            if is_heard and current > _LEAST_CURRENT:
                self._learn(current * seconds, expected)
            return expected
        used = self.load * expected
        if is_heard and _PLAUSIBLE_LOAD[0] < current / usual < _PLAUSIBLE_LOAD[1]:
            used = seconds * current / usual
            self._weight = min(_LOAD_OVER, self._weight + expected)
            self.load += (
                (used / expected - self.load) * expected / max(self._weight, _LEARNT_IN / 6)
            )
        return used + self._correction(reading.consumed * 3600 / usual, used)

    def rest(self) -> None:
        """The autopilot's count may begin anew before the next flight."""
        self._count = math.nan

    def _learn(self, drawn: float, expected: float) -> None:
        self._drawn, self._learnt_for = self._drawn + drawn, self._learnt_for + expected
        if self._learnt_for >= _LEARNT_IN:
            self.usual_current, self._weight = self._drawn / self._learnt_for, _LOAD_OVER

    def _correction(self, count: float, used: float) -> float:
        """The autopilot counts all the time, also while we do not hear it."""
        self._uncounted += used
        if not count > 0 or count == self._count:
            return 0.0
        counted, ours = count - self._count, self._uncounted
        self._count, self._uncounted = count, 0.0
        return counted - ours if 0 < counted < _PLAUSIBLE_LOAD[1] * ours else 0.0


class Voltmeter:
    """The charge by the voltage, for a gauge that sags or a battery whose curve is known.

    Such a gauge falls by a quarter at take-off, and then shows a third until the pack is all but
    empty. So it is not corrected, but replaced.
    """

    def __init__(self, type_: VehicleType) -> None:
        self.gauge_sags = type_.battery.gauge_sags
        self.charge = math.nan
        """In flight, smoothed over a few seconds."""
        self.most_at_rest = 1.0
        """What the voltage allowed before the take-off."""
        self._type, self._battery = type_, type_.battery
        self._charges = np.linspace(0, 1, len(type_.battery.voltages))
        self._cells = type_.cells or 0
        self._at_rest = BatteryReading(math.nan)
        self._flown = self._measured = self._fall = self._sag = self._current = 0.0
        self._latest: list[BatteryReading] = []
        self._unread = 0.0

    @property
    def has_measured(self) -> bool:
        """Whether it knows how much this flight's load takes off the voltage."""
        return self._measured > _SAG_SHOWS_WITHIN

    @property
    def is_settling(self) -> bool:
        """Whether it has had too few readings in a row to say anything."""
        return len(self._latest) < 3

    def checkpoint(self) -> dict[str, Any]:
        return {"at_rest": self._at_rest, **{name: getattr(self, name) for name in _KEPT}}

    def resume(self, saved: Mapping[str, Any]) -> None:
        self._at_rest = BatteryReading(*saved["at_rest"])
        for name in _KEPT:
            setattr(self, name, saved[name])

    def take_at_rest(self, reading: BatteryReading) -> float:
        """Returns the charge that it shows with the motors off."""
        gauge, voltage = reading[:2]
        self._at_rest, self.charge, self._latest = reading, math.nan, []
        self._flown = self._measured = self._fall = self._unread = 0.0
        if not voltage > 0:
            return gauge
        if not self._type.cells:
            scaled = voltage * cells.FULL_CELL / self._type.cell_voltage
            self._cells = cells.likeliest_count(scaled, gauge if gauge >= 0 else 1.0)
        by_voltage = cells.least_charge(self._of_a_cell(voltage))
        self.most_at_rest = by_voltage + _AT_REST_ERROR
        if math.isnan(gauge):
            return by_voltage if self._battery.voltages else gauge
        return min(gauge, self.most_at_rest) if self.gauge_sags else gauge

    def take(self, reading: BatteryReading, seconds: float, began: float, used: float) -> None:
        """In flight. It took off with the charge `began`, and should have `used` so much since."""
        self._flown += seconds
        self._unread += seconds
        if self._unread < READING_PERIOD:
            return
        reading, seconds, self._unread = self._without_spikes(reading), self._unread, 0.0
        current = reading.current if reading.current > _LEAST_CURRENT else math.nan
        if not self.has_measured and self._at_rest.voltage + reading.voltage > 0:
            self._measure_sag(reading._replace(current=current), seconds, began, used)
        charge = self._by_voltage(reading.voltage, current) if reading.voltage > 0 else math.nan
        # A gauge at 0 is empty however it sags, and the autopilot's failsafe goes by it.
        most = reading.gauge + min(reading.gauge, _MOST_GAUGE_SAG)
        charge = most if self.gauge_sags and most < charge else charge
        self.charge = charge if math.isnan(self.charge) else self.charge
        self.charge += min(1.0, seconds / _SMOOTHED_OVER) * (charge - self.charge)

    def _without_spikes(self, reading: BatteryReading) -> BatteryReading:
        """The middle one of the last three, as what the voltage takes is never given back."""
        is_recent = self._unread <= _LONGEST_GAP
        self._latest = [*(self._latest[-2:] if is_recent else ()), reading]
        if self.is_settling:
            return BatteryReading(math.nan)
        return BatteryReading._make(
            math.nan if math.isnan(sum(values)) else sorted(values)[1]
            for values in zip(*self._latest, strict=True)
        )

    def _measure_sag(
        self, reading: BatteryReading, seconds: float, began: float, used: float
    ) -> None:
        self._measured += seconds
        # At first a plain mean, which owes nothing to the zeros that it starts from.
        weight = min(1.0, seconds / min(_SMOOTHED_OVER, self._measured))
        spent = cells.voltage_at(began) - cells.voltage_at(began - used)
        sag = self._of_a_cell(self._at_rest.voltage - reading.voltage) - spent
        self._sag += weight * (sag - self._sag)
        if not math.isnan(reading.current):
            self._current += weight * (reading.current - self._current)
        if not math.isnan(fall := self._at_rest.gauge - reading.gauge):
            self._fall += weight * (fall - self._fall)
        if self._flown <= _SAG_SHOWS_WITHIN and self._sag > _LEAST_SAG:
            self.gauge_sags |= self._fall > _SAG_FALL + _SAG_FALL_BY_USE * used
        if self.has_measured and self._fall < used + _SAG_FALL / 2:
            self.gauge_sags = self._battery.gauge_sags

    def _by_voltage(self, voltage: float, current: float) -> float:
        battery = self._battery
        if battery.voltages and not (math.isnan(current) and battery.resistance):
            unloaded = voltage + (battery.resistance * current if battery.resistance else 0.0)
            return float(np.interp(unloaded, battery.voltages, self._charges))
        if not (self.gauge_sags and self._cells and self._measured):
            return math.nan
        load = current / self._current if self._current and current > 0 else 1.0
        # A pack that sags more than a sound one also holds less, so the excess counts against it.
        sag = max(0.0, min(self._sag, 2 * _MOST_SAG - self._sag))
        return cells.least_charge(self._of_a_cell(voltage) + sag * load)

    def _of_a_cell(self, voltage: float) -> float:
        return voltage / self._cells * cells.FULL_CELL / self._type.cell_voltage
