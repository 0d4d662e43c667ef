"""How fast a type flies, climbs and sinks, and the power that this takes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uav_mission_planner.calibration.record import Record, Values
from uav_mission_planner.executive.estimation.airflow import Airflow

_LEAST_SPEED, _LEAST_RATE = 1.0, 0.4  # m/s
_ENOUGH = 5  # s
_SUSTAINED = 0.7  # of the fastest
_CLEAR_OF_THE_GROUND = 8.0  # m
_WELL_MEASURED = 1.0  # m/s


class PowerModel(NamedTuple):
    level: float
    """Watts, in a hover, in level flight and in a descent."""
    climb: float
    """The share of that which each m/s of climb adds."""

    def energy(self, flight: Record) -> float:
        """In joules, from its track alone."""
        return self.level * level_seconds(flight, self.climb)


def level_seconds(flight: Record, climb: float) -> float:
    """Those of level flight that would use as much."""
    return float(flight.steps @ (1 + climb * climb_rates(flight)))


def climb_rates(flight: Record) -> Values:
    rates: Values = np.nan_to_num(flight.up).clip(0)
    return rates


def measured_energy(flight: Record) -> float:
    """NaN without a voltage and a current."""
    power = flight.voltage * flight.current
    known = power > 0
    return float(power[known].mean() * flight.steps.sum()) if known.mean() > 0.5 else np.nan


def fit_power(flights: Sequence[Record]) -> PowerModel | None:
    """Each flight is compared with its own level flight, so that payloads do not show as climbs."""
    flights = [each for each in flights if measured_energy(each) > 0]
    if not flights:
        return None
    rates, excesses = [], []
    for flight in flights:
        power, up = flight.voltage * flight.current, climb_rates(flight)
        is_level = (power > 0) & (np.abs(np.nan_to_num(flight.up)) < _LEAST_RATE)
        if is_level.sum() >= _ENOUGH:
            climbs = (power > 0) & (up > _LEAST_RATE)
            rates += up[climbs].tolist()
            excesses += (power[climbs] / power[is_level].mean() - 1).tolist()
    climb = (
        max(0.0, np.dot(rates, excesses) / np.dot(rates, rates)) if len(rates) >= _ENOUGH else 0.0
    )
    level = sum(map(measured_energy, flights)) / sum(level_seconds(f, climb) for f in flights)
    return PowerModel(level, float(climb))


def cruise_speed(flights: Sequence[Record]) -> float | None:
    return _sustained([np.hypot(each.east, each.north) for each in flights], _LEAST_SPEED)


def vertical_rates(flights: Sequence[Record]) -> tuple[float | None, float | None]:
    """Up, and down."""
    up, down = (_sustained([s * each.up for each in flights], _LEAST_RATE) for s in (1, -1))
    return up, down


def top_airspeed(flights: Sequence[Record]) -> float | None:
    """The most that it has been seen to keep up, by the estimator that flies, less its error."""
    speeds = []
    for flight in flights:
        airflow = Airflow()
        velocities = flight.east + 1j * flight.north
        leans = flight.lean_east + 1j * flight.lean_north
        for row in np.flatnonzero(
            np.isfinite(velocities + leans) & (flight.height > _CLEAR_OF_THE_GROUND)
        ):
            airflow.take(complex(velocities[row]), complex(leans[row]), float(flight.time[row]))
            if airflow.wind and airflow.wind.error < _WELL_MEASURED:
                speeds.append(airflow.airspeed - airflow.wind.error)
    return sorted(speeds)[-4 * _ENOUGH] if len(speeds) >= 4 * _ENOUGH else None


def _sustained(speeds: Sequence[Values], least: float) -> float | None:
    """The middle one of the flights' usual top speeds."""
    tops = []
    for own in speeds:
        if len(moving := own[own > least]) >= _ENOUGH:
            tops.append(np.median(moving[moving > _SUSTAINED * np.percentile(moving, 90)]))
    return float(np.median(tops)) if tops else None
