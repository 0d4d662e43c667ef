"""The paths that a vehicle may fly, and how far each exposes it to the traffic."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.traffic.forecast import STEP, Forecast, Paths
from uav_mission_planner.executive.traffic.tracks import Track
from uav_mission_planner.flightplan.legs import Leg, first_sortie, shares_along
from uav_mission_planner.model.fleet import WaypointAction
from uav_mission_planner.model.mission import Point

# Metres beyond the well-clear distance. The steps between them keep decisions from flapping.
ACTS_WITHIN, AIMS_FOR, RESUMES_AT = 40.0, 100.0, 140.0
_STILL_ALOFT = 2.0  # times the risk, for what an aircraft may do after the forecast has ended
_LANDS_LATE_BY = 5.0  # s


class Exposure(NamedTuple):
    miss: float
    """The least distance over the ground, if each aircraft goes on as it does now."""
    risk: float
    """Grows with the time within the margin that is aimed for, and steeply with the depth."""

    @property
    def is_clear(self) -> bool:
        return not self.risk


class Threat(NamedTuple):
    track: Track
    seconds: float


def exposure_of(forecast: Forecast, path: Paths) -> Exposure:
    misses = (forecast.gaps(path)[0] + forecast.spread)[forecast.is_likely]
    return Exposure(float(misses.min()), float(risks(forecast, path)[0]))


def risks(forecast: Forecast, paths: Paths) -> Floats:
    depths = np.maximum(0.0, 1 - forecast.gaps(paths) / (forecast.rules.horizontal + AIMS_FOR))
    rates = np.where(forecast.is_likely[:, None], depths**4, np.minimum(depths, 1.0))
    beyond = np.where(np.isnan(paths.heights[:, -1]), 1.0, _STILL_ALOFT)
    return np.asarray(STEP * beyond * (forecast.weight * rates).sum(axis=(1, 2)))


def threat_to(forecast: Forecast, path: Paths, margin: float) -> Threat | None:
    """The first aircraft that may come within `margin` of the well-clear distance."""
    too_near = forecast.gaps(path)[0] < forecast.rules.horizontal + margin
    if not too_near.any():
        return None
    column = int(too_near.any(axis=0).argmax())
    track = forecast.tracks[int(too_near[:, column].argmax())]
    return Threat(track, float(forecast.times[column]))


def path_along(forecast: Forecast, uav: Aircraft, legs: Sequence[Leg], now: float) -> Paths:
    rows, down_at = [(uav.measured_at - now, uav.place)], math.inf
    for leg, (arrives, leaves) in zip(legs, uav.forecast(legs), strict=True):
        rows += [(arrives - now, leg.place), (leaves - now, leg.place)]
        if leg.action == WaypointAction.LAND:
            down_at = leaves - now + _LANDS_LATE_BY
        if leaves - now > forecast.times[-1]:
            break
    return forecast.path(rows, down_at)


def path_ahead(forecast: Forecast, uav: Aircraft, now: float) -> Paths:
    """That of the sortie on board; or on the ground, of its next one if that began now."""
    if uav.on_sortie or uav.uploads.is_a_sortie:
        is_stopped = uav.telemetry.paused and not uav.uploads.pending
        return path_along(forecast, uav, [] if is_stopped else uav.latest_legs(), now)
    steps, _ = first_sortie([step for step in uav.queue if step.place])
    rows = [(0.0, uav.allocation.joining(uav.place))]
    for step in steps:
        assert step.place is not None
        (left, place), arrives = rows[-1], step.start - steps[0].start
        way = [place, *(Point(*xy, step.place.alt) for xy in step.via), step.place]
        times = (left + (arrives - left) * share for share in shares_along(way))
        rows += [*zip(times, way, strict=True), (step.end - steps[0].start, step.place)]
    return forecast.path(rows, rows[-1][0] if steps else math.inf)
