"""Runs the estimator that flies over a recorded flight."""

from collections.abc import Iterator

import numpy as np

from uav_mission_planner.calibration.record import Record
from uav_mission_planner.executive.estimation.charge import ChargeEstimate, Phase
from uav_mission_planner.executive.estimation.gauge import BatteryReading
from uav_mission_planner.model.mission import VehicleType
from uav_mission_planner.vehicle.energy import climb_surplus


def estimates(type_: VehicleType, record: Record) -> Iterator[ChargeEstimate]:
    """The same object after each of the record's rows."""
    estimate, steps = ChargeEstimate(type_), record.steps
    rises = np.nan_to_num(np.diff(record.height, prepend=record.height[:1])).clip(0)
    columns = (record.gauge, record.voltage, record.current, record.consumed)
    readings = map(BatteryReading._make, zip(*(each.tolist() for each in columns), strict=True))
    for index, reading in enumerate(readings):
        # An autopilot's own log begins as it arms, with the battery still at rest.
        phase: Phase = "armed" if record.armed[index] == 1 and index else "at rest"
        phase = "flying" if record.airborne[index] else phase
        surplus = float(rises[index]) * climb_surplus(type_)
        estimate.take(
            reading, float(steps[index]), phase, may_rise=phase == "at rest", surplus=surplus
        )
        yield estimate


def time_to_reserve(estimate: ChargeEstimate, reserve: float) -> float:
    """As the guard reckons it, with the drain on the bad side of what is known."""
    return max(0.0, estimate.charge - reserve) * estimate.least_endurance
