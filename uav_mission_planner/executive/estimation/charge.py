"""A vehicle's charge and how fast it really drains, from readings that are coarse, noisy or wrong.

A Kalman filter on the charge and on the drain factor, which is 1 at the stated endurance. The
current drives it, where there is one, and the gauge or the voltage corrects it.
"""

import math
from collections.abc import Mapping
from typing import Any, Literal

from uav_mission_planner.executive.estimation.gauge import (
    READING_PERIOD,
    Ammeter,
    BatteryReading,
    Voltmeter,
)
from uav_mission_planner.model.mission import VehicleType

Phase = Literal["at rest", "armed", "flying"]

_READING_NOISE = 0.012  # of a battery
_VOLTAGE_NOISE = 0.25  # the same; it is off by 4 points, and by the same 4 for most of a minute
_VOLTAGE_ERROR = 0.04  # the most by which the charge may be taken to exceed what the voltage says
_FACTOR_DOUBT = 0.08  # before any flight
_FACTOR_DRIFT = 0.03  # variance gained over a whole battery
_MEASURED_DRIFT = 0.006  # the same, where the current shows most changes
_JUMP = 0.06  # of a battery
_READINGS_TO_BELIEVE = 3
_CAUTION = 1.5  # standard deviations


class ChargeEstimate:
    def __init__(self, type_: VehicleType, *, counts_current: bool = True) -> None:
        """Flight profiles say what is burnt, so for those the current only explains the sag."""
        self._counts_current = counts_current
        self.stated = type_.endurance
        """How long a full battery should last, with the payloads that are on board."""
        self.charge = math.nan
        self._factor = 1.0
        self._ammeter, self._voltmeter = Ammeter(type_.battery.capacity), Voltmeter(type_)
        self._cc, self._cf, self._ff = _READING_NOISE**2, 0.0, _FACTOR_DOUBT**2
        self._since_reading = math.inf
        self._outliers: list[float] = []
        self._at_take_off, self._used = (math.nan, 1.0, self._ff), 0.0

    @property
    def factor(self) -> float:
        return self._factor * self._ammeter.load

    @property
    def endurance(self) -> float:
        """To plan with. A battery that seems to last longer than stated is not relied on."""
        return self._endurance(0.0)

    @property
    def least_endurance(self) -> float:
        return self._endurance(_CAUTION)

    @property
    def most_endurance(self) -> float:
        return self._endurance(-1.0)

    def take(
        self,
        reading: BatteryReading,
        seconds: float,
        phase: Phase,
        *,
        may_rise: bool = False,
        surplus: float = 0.0,
    ) -> None:
        """`seconds` have passed in `phase`, which should have burnt as `surplus` more would."""
        self._since_reading += seconds
        gauge, voltmeter = reading.gauge, self._voltmeter
        if phase == "flying":
            self._fly(reading, seconds, seconds + surplus)
        elif phase == "at rest":
            self._ammeter.rest()
            gauge = voltmeter.take_at_rest(reading)
        if math.isnan(self.charge) or (may_rise and gauge > self.charge + _JUMP):
            self._restart(voltmeter.charge if math.isnan(gauge) else gauge)
        elif self._since_reading >= READING_PERIOD:
            self._since_reading = 0.0
            self._correct(gauge, phase)
        if phase == "at rest" or math.isnan(self._at_take_off[0]):
            self._at_take_off, self._used = (self.charge, self._factor, self._ff), 0.0

    def signature(self) -> tuple[object, ...]:
        """Changes when it has learnt what a restart could not learn again."""
        voltmeter = self._voltmeter
        return voltmeter.gauge_sags, voltmeter.has_measured, self._ammeter.usual_current

    def checkpoint(self) -> dict[str, Any]:
        return {
            "ammeter": (self._ammeter.load, self._ammeter.usual_current),
            "voltmeter": self._voltmeter.checkpoint(),
            "flight": (*self._at_take_off, self._used),
        }

    def resume(self, charge: float, factor: float, saved: Mapping[str, Any]) -> None:
        """The next reading counts, however far off it is. Version 1 has `saved` nothing more."""
        ammeter = self._ammeter
        if saved:
            ammeter.load, ammeter.usual_current = saved["ammeter"]
            self._voltmeter.resume(saved["voltmeter"])
            *began, self._used = saved["flight"]
            self._at_take_off = tuple(began)
        self.charge, self._factor = charge, factor / ammeter.load
        self._cc, self._cf = 1.0, 0.0

    def _fly(self, reading: BatteryReading, seconds: float, expected: float) -> None:
        counted = reading if self._counts_current else BatteryReading(reading.gauge)
        share = self._ammeter.used(counted, seconds, expected, self.stated) / self.stated
        self.charge -= self._factor * share
        self._used += share
        drift = (_MEASURED_DRIFT if counted.current > 0 else _FACTOR_DRIFT) * max(0.0, share)
        self._cc += share * (share * self._ff - 2 * self._cf) + drift * share**2 / 3
        self._cf -= share * (self._ff + drift / 2)
        self._ff += drift
        (began, factor, variance), was_known = self._at_take_off, self._voltmeter.gauge_sags
        self._voltmeter.take(reading, seconds, began, self._used * factor)
        if self._voltmeter.gauge_sags and not was_known:
            # What the gauge has said since the take-off was sag, and no drain.
            began = min(began, self._voltmeter.most_at_rest)
            self._at_take_off, self._factor, self._ff = (began, factor, variance), factor, variance
            self._restart(began - self._used * factor)

    def _correct(self, gauge: float, phase: Phase) -> None:
        by_voltage, sags = self._voltmeter.charge, self._voltmeter.gauge_sags
        if phase == "flying" and not math.isnan(by_voltage):
            if sags or math.isnan(gauge):
                # The curve is flat in the middle, so it never gives more than the count leaves.
                self._weigh(min(by_voltage, self._at_take_off[0] - self._used), _VOLTAGE_NOISE)
            else:
                self._take_gauge(gauge, flying=True)
            self.charge = min(self.charge, by_voltage + _VOLTAGE_ERROR)
        elif not (
            math.isnan(gauge) or (sags and phase != "at rest" and self._voltmeter.is_settling)
        ):
            self._take_gauge(gauge, flying=phase == "flying")

    def _take_gauge(self, reading: float, *, flying: bool) -> None:
        surprise = reading - self.charge
        if abs(surprise) > _JUMP + 3 * math.sqrt(self._cc):
            self._outliers.append(reading)
            latest = self._outliers[-_READINGS_TO_BELIEVE:]
            self._outliers = latest
            agree = len(latest) == _READINGS_TO_BELIEVE and max(latest) - min(latest) < _JUMP
            # A battery may collapse in the air, but it cannot fill.
            if agree and (surprise < 0 or not flying):
                self._restart(sum(latest) / len(latest))
            return
        self._outliers.clear()
        if not flying:
            self._cc, self._cf = self._cc + (_READING_NOISE / 4) ** 2, 0.0
        self._weigh(reading, _READING_NOISE)

    def _weigh(self, reading: float, noise: float) -> None:
        surprise, total = reading - self.charge, self._cc + noise**2
        self.charge += self._cc / total * surprise
        self._factor += self._cf / total * surprise
        self._ff -= self._cf**2 / total
        kept = 1 - self._cc / total
        self._cc, self._cf = self._cc * kept, self._cf * kept

    def _restart(self, charge: float) -> None:
        self.charge, self._cc, self._cf = charge, _READING_NOISE**2, 0.0
        self._outliers.clear()

    def _endurance(self, deviations: float) -> float:
        factor = self._factor + deviations * math.sqrt(self._ff)
        return self.stated / max(1.0, factor * self._ammeter.load)
