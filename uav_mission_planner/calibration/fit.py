"""Fits a vehicle type to the flights in some logs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from uav_mission_planner.calibration import motion
from uav_mission_planner.calibration.discharge import Discharge, fit_curve, usual_capacity
from uav_mission_planner.calibration.record import Record
from uav_mission_planner.model.mission import BatteryModel, VehicleType
from uav_mission_planner.vehicle import cells

_SOME_SPEED = 5.0  # m/s
_WELL_SHOWN = 0.5  # of a battery
_HIGH_VOLTAGE_FROM, _HIGH_VOLTAGE = 4.24, 4.35  # V a cell
_WORTH_A_KEY = 1.05  # times the speed
_LONGEST_ENDURANCE = 10 * 3600.0  # s


class CalibrationError(Exception):
    """The logs do not show enough; the text says what is missing."""


@dataclass(frozen=True)
class Calibration:
    type: VehicleType
    flights: Sequence[Discharge]
    first_charges: Sequence[float]
    capacity: float
    """In the unit of the flights' `drawn`."""
    power: motion.PowerModel | None
    doubts: Sequence[str]


def calibrate(records: Sequence[Record]) -> Calibration:
    spans = [(record, rows) for record in records for rows in record.flights()]
    if not spans:
        raise CalibrationError("there is no flight of 20 s or more in it; give the log of a flight")
    flights, doubts = [record[rows] for record, rows in spans], list[str]()
    power = motion.fit_power(flights)
    type_ = _moving_as(flights, power, doubts)
    measured = [(record, rows) for record, rows in spans if (record.current[rows] > 0).mean() > 0.5]
    if len(measured) < len(spans):
        doubts.append(
            f"{len(spans) - len(measured)} of the flights have no current, and are left out"
            if measured
            else "no flight has a current, so the capacity and the cost of a climb are unknown"
        )
    discharges = [Discharge.of(*span, by_current=bool(measured)) for span in measured or spans]
    fitted = _with_battery(type_, discharges, doubts, by_current=bool(measured))
    return replace(fitted, power=power)


def _moving_as(
    flights: Sequence[Record], power: motion.PowerModel | None, doubts: list[str]
) -> VehicleType:
    speed, (up, down) = motion.cruise_speed(flights), motion.vertical_rates(flights)
    if speed is None:
        doubts.append(f"no flight cruises, so the speed of {_SOME_SPEED:g} m/s is a guess")
    type_ = VehicleType("", speed or _SOME_SPEED, np.nan)
    type_ = replace(type_, climb_rate=up or type_.climb_rate, sink_rate=down or type_.sink_rate)
    if power and power.climb:
        type_ = replace(type_, climb_cost=power.climb * type_.climb_rate)
    top = motion.top_airspeed(flights)
    return replace(type_, max_airspeed=top) if top and top > _WORTH_A_KEY * type_.speed else type_


def _with_battery(
    type_: VehicleType, discharges: Sequence[Discharge], doubts: list[str], *, by_current: bool
) -> Calibration:
    type_ = _with_cells(type_, discharges)
    count = type_.cells or 1
    volts_a_cell = count * type_.cell_voltage / cells.FULL_CELL
    verdicts = [sags for each in discharges if (sags := each.gauge_sags()) is not None]
    sags = bool(verdicts) and 2 * sum(verdicts) >= len(verdicts)
    by_gauge = [] if sags else [found for d in discharges if (found := d.capacity_by_gauge())]
    began = [
        d.first_charge(count, type_.cell_voltage, gauge_counts=bool(by_gauge)) for d in discharges
    ]
    pairs = list(zip(discharges, began, strict=True))
    by_voltage = [
        found for d, first in pairs if (found := d.capacity_by_voltage(first, volts_a_cell))
    ]
    if not (by_gauge or by_voltage):
        raise CalibrationError(
            "in no flight does a gauge or a voltage show the battery running down; give the log "
            "of a longer flight, from before its take-off"
        )
    capacity = usual_capacity(by_gauge or by_voltage)
    if (shown := max(share for _, share in by_gauge or by_voltage)) < _WELL_SHOWN:
        doubts.append(
            f"no flight used more than {shown:.0%} of a battery, so the endurance is rough"
        )
    climb = type_.climb_cost / type_.climb_rate if by_current else 0.0
    loads = [d.drawn[-1] / motion.level_seconds(d.flight, climb) for d in discharges]
    endurance = capacity / float(np.median(loads))
    if endurance > _LONGEST_ENDURANCE:
        raise CalibrationError("the battery hardly runs down in it; check the battery's monitor")
    columns = [
        [each[d.is_settled] for each in (first - d.drawn / capacity, d.flight.voltage, d.load)]
        for d, first in pairs
        if np.isfinite(first)
    ]
    charges, voltages, currents = map(np.concatenate, zip(*columns, strict=True))
    samples = (charges.clip(0, 1), voltages, currents)
    curve = fit_curve(samples, volts_a_cell, has_resistance=by_current) if by_voltage else None
    levels, resistance = curve or ((), 0.0)
    battery = BatteryModel(capacity / 3600 if by_current else None, resistance, levels, sags)
    type_ = replace(type_, endurance=endurance, battery=battery)
    return Calibration(type_, discharges, began, capacity, None, doubts)


def _with_cells(type_: VehicleType, discharges: Sequence[Discharge]) -> VehicleType:
    """By the fullest battery."""
    voltages = np.concatenate([each.at_rest.voltage for each in discharges])
    if not (voltages > 0).any():
        return type_
    fullest = float(np.nanmax(voltages))
    count = cells.likeliest_count(fullest, 1.0)
    is_high = fullest / count > _HIGH_VOLTAGE_FROM
    return replace(type_, cells=count, cell_voltage=_HIGH_VOLTAGE if is_high else cells.FULL_CELL)
