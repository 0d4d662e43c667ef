"""What the fleet's ground speeds tell: the wind, and that a vehicle hardly gets along."""

import math
from dataclasses import replace

from uav_mission_planner.executive.policies.policy import Policy
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.outbox import Outbox
from uav_mission_planner.model.mission import Wind
from uav_mission_planner.model.operator import Level

_WIND_SAMPLE_PERIOD = 1.9  # s
_STEADY_AFTER = 6.0  # s, once a changed sortie is on board


class SpeedWatch:
    def __init__(self, fleet: FleetState, policy: Policy, outbox: Outbox) -> None:
        self._fleet, self._policy, self._outbox = fleet, policy, outbox
        self._wind_sampled_at = dict.fromkeys(fleet.by_id, -math.inf)

    def expect(self, wind: Wind) -> None:
        self._fleet.wind.expect(wind)
        self._plan_for_wind()

    def watch(self, uav: Aircraft) -> None:
        """For fresh telemetry from a sortie."""
        if math.isfinite(uav.telemetry.ground_speed) and not self._fleet.mission.idealised:
            commanded = uav.legs[0].speed or uav.vehicle.type.speed
            self._watch_for_low_speed(uav, commanded)
            self._sample_wind(uav, commanded)

    def _watch_for_low_speed(self, uav: Aircraft, commanded: float) -> None:
        told, low_speed, was_crawling = uav.telemetry, uav.low_speed, uav.low_speed.is_seen
        is_cruising = not told.paused and uav.legs[0].is_level_flight_at(uav.place)
        low_speed.take(told.ground_speed, commanded, uav.measured_at, is_cruising=is_cruising)
        if low_speed.is_seen and not was_crawling:
            text = f"{uav.id} makes only {low_speed.speed:.1f} of {commanded:.1f} m/s"
            self._outbox.tell(f"{text}; its way home is reckoned at that", Level.WARNING)

    def _sample_wind(self, uav: Aircraft, commanded: float) -> None:
        told, now = uav.telemetry, uav.measured_at
        if now - self._wind_sampled_at[uav.id] < _WIND_SAMPLE_PERIOD:
            return
        if told.paused or uav.uploads.pending or now - uav.adopted_at < _STEADY_AFTER:
            return
        if heading := uav.legs[0].heading_at_cruise(uav.place, commanded):
            self._wind_sampled_at[uav.id] = now
            self._fleet.wind.take(heading, told.ground_speed, commanded, now, uav.speed_estimate)
            self._plan_for_wind()

    def _plan_for_wind(self) -> None:
        fleet, wind = self._fleet, self._fleet.wind.wind
        if wind != fleet.mission.wind:
            fleet.change(replace(fleet.mission, wind=wind))
            self._policy.note_wind(
                f"the wind is about {wind.speed:.1f} m/s from {wind.direction:.0f}°"
            )
