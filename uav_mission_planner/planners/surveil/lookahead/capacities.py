"""The most that any plan can still get out of each target, vehicle and stock of batteries."""

import math
from collections.abc import Sequence

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.planners.request import MAX_VISITS
from uav_mission_planner.planners.surveil.valuation import visits_left
from uav_mission_planner.planners.surveil.watcher import INSTANT, next_mapping_event


def start_grid(mission: Mission) -> float:
    """The interval on which every surveil must begin; 0 if some may begin between events."""
    ranges = (sensor.range for each in mission.vehicles for sensor in each.sensors.values())
    return mission.mapping_interval if mission.idealised and all(map(math.isinf, ranges)) else 0.0


def rounded_up(times: Floats, grid: float) -> Floats:
    return np.ceil((times - INSTANT) / grid) * grid if grid else times


def surveils_that_fit(mission: Mission, situation: Situation) -> Floats:
    """By target, in whole dwells. Surveils that are cut short count with their share."""
    left = np.minimum(visits_left(mission, situation.visits), MAX_VISITS).astype(float)
    if mission.duration is None:
        return np.asarray(left)
    due = dict.fromkeys(mission.target_by_id, situation.now)
    for visit in situation.visits:
        target = mission.target_by_id.get(visit.target)
        # A promised visit that is further off leaves room for another before it.
        if target and visit.start - target.min_gap <= situation.now:
            due[target.id] = max(due[target.id], visit.end + target.min_gap)
    grid = start_grid(mission)
    window = mission.duration - rounded_up(np.array(list(due.values()), dtype=float), grid)
    dwell = np.array([target.dwell for target in mission.targets], dtype=float)
    gap = np.array([target.min_gap for target in mission.targets], dtype=float)

    def watched(visits: Floats, grid: float) -> Floats:
        visits = np.minimum(visits, left)
        between_gaps = window - (visits - 1) * gap
        if not grid:
            return np.asarray(np.minimum(visits * dwell, between_gaps))
        # Each visit but the last either idles until the next event, or is cut to end one earlier.
        idle = rounded_up(dwell + gap, grid) - dwell - gap
        all_cut = visits * dwell - (visits - 1) * (grid - idle)
        whole = np.clip((between_gaps - all_cut) / grid, 0, np.maximum(visits - 1, 0))
        most = np.minimum(all_cut + whole * (grid - idle), between_gaps - whole * idle)
        return np.asarray(np.minimum(most, visits * dwell))

    # Still fewer visits would earn less, and still more would leave less time between the gaps.
    fitting = np.floor((window + gap) / (dwell + gap))
    options = [watched(fitting + more, grid if more in (0, 1) else 0.0) for more in (-1, 0, 1, 2)]
    return np.asarray(np.where(window > 0, np.max(options, axis=0).clip(min=0), 0.0) / dwell)


class Airtime:
    """Seconds of watching, if no flying were needed but the lowest take-offs and landings."""

    def __init__(self, travel: Travel, situation: Situation, grid: float) -> None:
        mission, state, type_ = travel.mission, situation.vehicles[travel.vehicle.id], travel.type
        height = mission.least_climb(type_)
        up = travel.performance.takeoff_time(height)
        down, first_up = (
            travel.performance.landing_time(height),
            0.0 if state.station is None else up,
        )
        battery = travel.energy.flight_time(state.charge)
        self.on_board = max(0.0, battery - first_up - down)
        self.per_spare = max(0.0, travel.energy.flight_time(1.0) - up - down)
        self.spares = sum(
            max(0, situation.stock.get((station.id, type_.name), 0))
            for station in mission.stations
            if station.open
        )

        begins = max(situation.now, state.ready_at) + first_up
        begins = next_mapping_event(mission, begins) if grid else begins
        end = math.inf if mission.duration is None else mission.duration
        day = max(0.0, end - begins)
        self.in_the_day = min(day, self.on_board)
        if self.spares and self.per_spare and self.on_board < day:
            # The first swap may come before any flight, and then needs no landing.
            swaps = np.arange(1, min(self.spares, MAX_VISITS) + 1)
            by_clock = day - swaps * type_.swap_time - (swaps - 1) * (up + down)
            by_battery = self.on_board + swaps * self.per_spare
            self.in_the_day = max(self.in_the_day, float(np.minimum(by_clock, by_battery).max()))

        drains = all(sensor.drain_per_hour > 0 for sensor in travel.vehicle.sensors.values())
        lasts = math.isfinite(end) and battery >= end - state.ready_at
        only_the_last_is_cut = lasts and (drains or math.isinf(state.sensor_energy))
        self.grid = grid if only_the_last_is_cut else 0.0
        """If not 0, each surveil but the last holds the vehicle until the next mapping event."""


def pooled_airtime(fleet: Sequence[Airtime]) -> float:
    """Of vehicles that draw on the same spares; infinite if the day runs out first anyway."""
    spares = max(each.spares * each.per_spare if each.spares else 0.0 for each in fleet)
    pooled = sum(each.on_board for each in fleet) + spares
    return pooled if pooled < sum(each.in_the_day for each in fleet) else math.inf
