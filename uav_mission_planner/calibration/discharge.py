"""What a type's battery holds, and how its voltage and its gauge follow the charge."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.calibration.record import Record, Values
from uav_mission_planner.vehicle import cells

_SETTLES_IN = 20.0  # s after take-off, until which the voltage still falls under the new load
_RECOVERY, _RECOVERY_TAKES, _RECOVERED_IN = 0.08, 40.0, 90  # V a cell after a landing, s and s
_ANOTHER_PACK = 0.02  # by which the voltage jumps
_SAG_FALL = 0.05  # of a battery
_LEAST_FALL = 0.05  # of a battery, by a gauge
_LEAST_VOLTAGE_FALL = 0.03  # V a cell, in flight
_SHARES_USED = np.linspace(0.05, 1.0, 96)
_OUTLIER = 1.12  # times the median
_KNOTS: Values = np.linspace(0, 1, 21, dtype=np.float64)
_STIFFNESS = 0.1  # with which the curve keeps the shape of a lithium-polymer cell's
_USUAL_RESIDUAL = 0.02  # V a cell
_LEAST_RISE = 0.004  # V a cell from knot to knot


class Discharge(NamedTuple):
    """One flight. Without a current, its `load` is 1, and charge is counted in seconds."""

    flight: Record
    at_rest: Record
    """The row before it with the least current; none if the log begins in the air."""
    afterwards: Record
    """The rows after it, for as long as the motors and the battery are left alone."""
    load: Values
    drawn: Values
    """The sum of the load so far."""

    @classmethod
    def of(cls, record: Record, rows: slice, *, by_current: bool) -> "Discharge":
        flight = record[rows]
        load: Values = np.ones(len(flight.time))
        if by_current:
            known = flight.current > 0
            load = np.interp(flight.time, flight.time[known], flight.current[known])
        unarmed = np.flatnonzero(record.armed[: rows.start] != 1)
        rest = int(unarmed[-1]) if len(unarmed) else 0
        # Both readings may lag a little behind the motors.
        before = record[max(0, rest - 3) : min(rest + 2, rows.start)]
        best = int(np.nan_to_num(before.voltage).argmax()) if len(before.time) else 0
        after = record[rows.stop : rows.stop + _RECOVERED_IN]
        is_new = np.diff(after.voltage, prepend=after.voltage[:1]) > _ANOTHER_PACK * after.voltage
        is_over = (
            (after.airborne > 0)
            | (after.steps > _SETTLES_IN)
            | (is_new & (after.time > flight.time[-1] + _SETTLES_IN))
        )
        after = after[: int(np.append(is_over, True).argmax())]
        return cls(flight, before[best : best + 1], after, load, np.cumsum(load * flight.steps))

    @property
    def is_settled(self) -> NDArray[np.bool_]:
        time = self.flight.time
        return np.asarray((time > time[0] + _SETTLES_IN) & (self.flight.voltage > 0))

    def gauge_sags(self) -> bool | None:
        """Whether it fell at take-off by far more than it did later; None if that is unknown."""
        time, gauge = self.flight.time - self.flight.time[0], self.flight.gauge
        later = (time > 1.5 * _SETTLES_IN) & np.isfinite(gauge)
        if later.sum() < _SETTLES_IN or not np.isfinite(self.at_rest.gauge).any():
            return None
        first, last = np.median(gauge[later][:5]), np.median(gauge[later][-5:])
        rate = max(0.0, (first - last) / np.ptp(time[later]))
        return bool(self.at_rest.gauge[0] - first > _SAG_FALL + 2 * rate * time[later][0])

    def first_charge(self, count: int, cell_voltage: float, *, gauge_counts: bool) -> float:
        """NaN if the log begins in the air, with no gauge to go by."""
        gauges = np.concatenate([self.at_rest.gauge, self.flight.gauge])
        if gauge_counts and np.isfinite(gauges).any():
            return float(gauges[np.isfinite(gauges)][0])
        volts = self.at_rest.voltage / count * cells.FULL_CELL / cell_voltage
        return cells.least_charge(volts[0]) if len(volts) and volts[0] > 0 else np.nan

    def capacity_by_gauge(self) -> tuple[float, float] | None:
        """And the share of a battery that it rests on."""
        known = np.isfinite(self.flight.gauge)
        if known.sum() < _SETTLES_IN or np.ptp(self.flight.gauge[known]) < _LEAST_FALL:
            return None
        slope = np.polyfit(self.drawn[known], self.flight.gauge[known], 1)[0]
        return (-1 / slope, -slope * self.drawn[-1]) if slope < 0 else None

    def capacity_by_voltage(self, began: float, volts_a_cell: float) -> tuple[float, float] | None:
        """By the voltage at rest after it; or else the one with which a cell's curve fits best."""
        rows = self.is_settled
        if np.isnan(began) or rows.sum() < _SETTLES_IN:
            return None
        cell, drawn = self.flight.voltage[rows] / volts_a_cell, self.drawn[rows]
        if -np.polyfit(drawn / drawn[-1], cell, 1)[0] < _LEAST_VOLTAGE_FALL:
            return None
        if (ended := self._last_charge(volts_a_cell)) < began - _LEAST_FALL:
            return self.drawn[-1] / (began - ended), began - ended
        shares = _SHARES_USED[began >= _SHARES_USED]
        misfits = [np.std(cell - cells.voltages_at(began - s * drawn / drawn[-1])) for s in shares]
        used = float(shares[np.argmin(misfits)]) if misfits else None
        # The middle of the curve is so flat that this is often far off, so it weighs less.
        return (drawn[-1] / used, used / 2) if used else None

    def _last_charge(self, volts_a_cell: float) -> float:
        after = self.afterwards
        if not len(resting := np.flatnonzero((after.armed == 0) & (after.voltage > 0))):
            return np.nan
        last = resting[-1]
        to_come = _RECOVERY * np.exp((self.flight.time[-1] - after.time[last]) / _RECOVERY_TAKES)
        return cells.least_charge(after.voltage[last] / volts_a_cell + to_come)


def usual_capacity(pairs: Sequence[tuple[float, float]]) -> float:
    """Of capacities, each with the share of a battery that it rests on, and with outliers tamed."""
    values, weights = np.array(pairs).T
    middle = np.median(values)
    return float(np.average(values.clip(middle / _OUTLIER, middle * _OUTLIER), weights=weights**2))


def fit_curve(
    samples: tuple[Values, Values, Values], volts_a_cell: float, *, has_resistance: bool
) -> tuple[tuple[float, ...], float] | None:
    """From charges, voltages and currents: the voltages without load, and the resistance.

    Where no flight went, the curve goes on as a lithium-polymer cell's does. Samples far from the
    rest, such as a worn pack's, count for little, so that such a pack stands out in flight.
    """
    charges, voltages, currents = samples
    if len(charges) < 3 * _SETTLES_IN:
        return None
    excess = voltages / volts_a_cell - cells.voltages_at(charges)
    hats = (1 - np.abs(charges[:, np.newaxis] - _KNOTS) / _KNOTS[1]).clip(0)
    terms = np.column_stack([hats, -currents / currents.mean() * has_resistance])
    bends = np.diff(np.eye(len(_KNOTS), len(_KNOTS) + 1), axis=0) * _STIFFNESS * len(charges) ** 0.5
    weights = np.ones(len(charges))
    for _ in range(8):
        matrix = np.vstack([terms * weights[:, np.newaxis], bends])
        wanted = np.concatenate([excess * weights, np.zeros(len(bends))])
        fitted = np.linalg.lstsq(matrix, wanted, rcond=None)[0]
        weights = 1 / np.sqrt(1 + ((excess - terms @ fitted) / _USUAL_RESIDUAL) ** 2)
    # A voltage that rises with the current is noise, and its mean belongs to the curve.
    sag = max(0.0, fitted[-1])
    curve = cells.voltages_at(_KNOTS) + fitted[:-1] + sag - fitted[-1]
    steps = _LEAST_RISE * np.arange(len(curve))
    curve = np.maximum.accumulate(curve - steps) + steps
    return tuple((curve * volts_a_cell).tolist()), float(sag * volts_a_cell / currents.mean())
