"""Random surveillance missions and the five sweeps of Machovec et al., section 4."""

import math
from collections.abc import Mapping

import numpy as np

from uav_mission_planner.model.mission import (
    IDEALISED_SAFETY,
    Mission,
    Point,
    Sensor,
    Station,
    Target,
    Vehicle,
    VehicleType,
)

BASELINE: Mapping[str, float] = {
    "min-gap": 2,
    "targets": 90,
    "vehicles": 70,
    "drain": 0.1,
    "energy": 0.8,
}
"""The mean of each swept quantity: `min-gap` in hours, and `drain` per hour."""

SWEEPS: Mapping[str, tuple[float, ...]] = {
    "min-gap": (0, 1, 2, 3, 4, 5),
    "targets": (50, 70, 90, 110, 130),
    "vehicles": (30, 50, 70, 90, 110),
    # The paper's text says how many values these two take, but not which.
    "drain": (0.025, 0.05, 0.075, 0.1, 0.15, 0.2),
    "energy": (0.4, 0.6, 0.8, 1.0, 1.2),
}

_LARGEST_MEAN = 2000
_HOUR = 3600.0
_DAY = 24 * _HOUR
_SENSORS = ("vis", "sar", "ir", "lidar")
_SENSOR_ODDS = (0.5, 0.2, 0.2, 0.1)
_TARGET_SPACING = 300.0  # m; places play no part
_ORBITER = VehicleType("orbiter", speed=30, endurance=_DAY, climb_rate=math.inf, sink_rate=math.inf)


def generate(*, seed: int, sweep: str | None = None, value: float | None = None) -> Mission:
    """The baseline scenario, or that with the mean of `sweep` set to `value`."""
    if seed < 0:
        raise ValueError("the seed must be 0 or more")
    means = _means(sweep, value)
    # A stream each, so that a sweep of the one leaves the other as in the baseline.
    for_fleet, for_targets = np.random.default_rng(seed).spawn(2)
    vehicle_count = max(1, for_fleet.poisson(means["vehicles"]))
    target_count = max(1, for_targets.poisson(means["targets"]))
    setting = "Baseline scenario" if sweep is None else f"Scenario with {sweep} {means[sweep]:g}"
    return Mission(
        "surveil",
        (Station("base", Point(0.0, 0.0)),),
        tuple(_vehicle(for_fleet, index, means) for index in range(vehicle_count)),
        tuple(_target(for_targets, index, means["min-gap"]) for index in range(target_count)),
        {_ORBITER.name: _ORBITER},
        name=f"{setting}, seed {seed}",
        duration=_DAY,
        idealised=True,
        safety=IDEALISED_SAFETY,
        mapping_interval=360.0,
    )


def _means(sweep: str | None, value: float | None) -> Mapping[str, float]:
    if sweep is None:
        if value is not None:
            raise ValueError(f"a value needs a sweep: one of {', '.join(SWEEPS)}")
        return BASELINE
    if sweep not in SWEEPS:
        raise ValueError(f"there is no sweep '{sweep}'; use one of {', '.join(SWEEPS)}")
    if value is None:
        raise ValueError(f"the sweep '{sweep}' needs a value, such as {BASELINE[sweep]:g}")
    least = 1 if sweep in ("targets", "vehicles") else 0
    if not least <= value <= _LARGEST_MEAN:
        raise ValueError(f"'{sweep}' takes a value from {least} to {_LARGEST_MEAN}, not {value:g}")
    return {**BASELINE, sweep: value}


def _vehicle(random: np.random.Generator, index: int, means: Mapping[str, float]) -> Vehicle:
    def scaled(quantity: str, spread: float) -> float:
        drawn = _beta(random, BASELINE[quantity], spread)
        return round(drawn * means[quantity] / BASELINE[quantity], 6)

    energy = scaled("energy", 0.15)
    count = min(4, max(1, round(random.rayleigh(2))))
    sensors = {
        str(name): Sensor(_beta(random, 0.8, 0.1), scaled("drain", 0.3))
        for name in random.choice(_SENSORS, count, replace=False, p=_SENSOR_ODDS)
    }
    return Vehicle(f"uav{index + 1}", _ORBITER, "base", sensors=sensors, sensor_energy=energy)


def _target(random: np.random.Generator, index: int, mean_gap: float) -> Target:
    priority, dwell = _gamma(random, 4, 0.2), round(random.uniform(1, 4) * _HOUR)
    names = random.choice(_SENSORS, 1 + random.binomial(3, 0.5), replace=False)
    affinities = {str(name): _beta(random, 0.7, 0.2) for name in names}
    visits = int(random.integers(2, 6))
    widest_gap = (_DAY - dwell * visits) / (visits - 1)
    row, column = divmod(index, 10)
    return Target(
        f"t{index + 1}",
        column * _TARGET_SPACING,
        (row + 1) * _TARGET_SPACING,
        priority=priority,
        dwell=float(dwell),
        max_visits=visits,
        min_gap=float(math.floor(min(_gamma(random, mean_gap, 0.2) * _HOUR, widest_gap))),
        affinities=affinities,
    )


def _beta(random: np.random.Generator, mean: float, spread: float) -> float:
    """`spread` is the standard deviation as a share of the mean."""
    weight = mean * (1 - mean) / (spread * mean) ** 2 - 1
    return round(random.beta(mean * weight, (1 - mean) * weight), 4)


def _gamma(random: np.random.Generator, mean: float, spread: float) -> float:
    return round(mean * random.gamma(1 / spread**2, spread**2), 4)
