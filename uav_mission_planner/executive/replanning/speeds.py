"""What the fleet's flight tells of the air: the wind, and that a vehicle hardly gets along."""

import math
from dataclasses import replace

from uav_mission_planner.executive.estimation.airflow import WindReading
from uav_mission_planner.executive.policies.policy import Policy
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.outbox import Outbox, ReplanQueue
from uav_mission_planner.model.mission import Wind
from uav_mission_planner.model.operator import Level

_CLEAR_OF_THE_GROUND = 8.0  # m; below it, the wind is not that of the layers
_AIRSPEED_HOLDS_FOR = 8.0  # s
_MOST_DOUBT = 0.5  # of the top airspeed; with more, the lean explains no slowness
_LEAST_OWN_ERROR = 1.5  # m/s; an autopilot's estimate rests on drag figures that someone typed in


class SpeedWatch:
    def __init__(
        self, fleet: FleetState, policy: Policy, outbox: Outbox, replans: ReplanQueue
    ) -> None:
        self._fleet, self._policy, self._outbox = fleet, policy, outbox
        self._replans = replans

    def expect(self, wind: Wind) -> None:
        self._fleet.wind.expect(wind)
        self._plan_for_wind()

    def watch(self, uav: Aircraft) -> None:
        """For fresh telemetry from a sortie."""
        if self._fleet.mission.idealised or not uav.telemetry.airborne:
            return
        self._measure_wind(uav)
        if math.isfinite(uav.telemetry.ground_speed):
            self._measure_speed(uav)

    def _measure_wind(self, uav: Aircraft) -> None:
        told, now, estimate = uav.telemetry, uav.measured_at, self._fleet.wind
        ground = uav.legs[0].place.alt if len(uav.legs) == 1 else uav.home_alt
        if terrain := self._fleet.mission.terrain:
            ground = terrain.ground(uav.place.xy)
        if uav.place.alt - ground >= _CLEAR_OF_THE_GROUND:
            if told.lean and told.velocity:
                uav.airflow.take(complex(*told.velocity), complex(*told.lean), now)
            if uav.airflow.wind:
                estimate.take(uav.id, uav.airflow.wind)
            if told.wind:
                east, north, error = told.wind
                reading = WindReading(complex(east, north), max(error, _LEAST_OWN_ERROR), now)
                estimate.take((uav.id, "its own"), reading)
        estimate.follow(now)
        self._plan_for_wind()

    def _measure_speed(self, uav: Aircraft) -> None:
        told, leg, crawled = uav.telemetry, uav.legs[0], uav.speed.crawls
        planned = uav.travel.kinematics_at(leg.speed)
        is_cruising = not told.paused and leg.is_cruise_at(uav.place, told.ground_speed, uav.travel)
        share = told.ground_speed / planned.speed
        if share < 1 and is_cruising:
            share = max(share, self._share_of_top_airspeed(uav, planned.top_airspeed))
        uav.speed.take(share, uav.measured_at, is_cruising=is_cruising)
        if uav.speed.crawls and not crawled:
            text = f"{uav.id} makes only {told.ground_speed:.1f} of {planned.speed:.1f} m/s"
            self._outbox.tell(f"{text}; its way home is reckoned at that", Level.WARNING)
        if uav.speed.take_recovery():
            uav.state.fire("reconsider")
            self._replans.ask(f"{uav.id} makes its speed again", [uav.id])

    def _share_of_top_airspeed(self, uav: Aircraft, top: float) -> float:
        """In the wind of the plans; unless its lean shows that a new wind holds it back."""
        airflow, leg = uav.airflow, uav.legs[0]
        wind = airflow.wind
        is_fresh = wind and uav.measured_at - wind.at < _AIRSPEED_HOLDS_FOR
        if wind and is_fresh and top - airflow.airspeed <= 2 * wind.error < _MOST_DOUBT * top:
            return 1.0
        way = complex(*leg.place.xy) - complex(*leg.origin.xy)
        velocity = way / abs(way) * uav.telemetry.ground_speed
        return abs(velocity - complex(*self._fleet.mission.wind.velocity)) / top

    def _plan_for_wind(self) -> None:
        fleet, wind = self._fleet, self._fleet.wind.wind
        if wind != fleet.mission.wind:
            fleet.change(replace(fleet.mission, wind=wind))
            self._policy.note_wind(
                f"the wind is about {wind.speed:.1f} m/s from {wind.direction:.0f}°"
            )
