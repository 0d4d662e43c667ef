"""What the fleet's ground speeds tell: the wind, and that a vehicle hardly gets along."""

import math
from dataclasses import replace

from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.board import Board
from uav_mission_planner.model.mission import Wind
from uav_mission_planner.model.operator import Level

_WIND_SAMPLE_PERIOD = 1.9  # s
_STEADY_AFTER = 6.0  # s, once a changed sortie is on board


class SpeedWatch:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._wind_sampled_at = dict.fromkeys(board.fleet, -math.inf)

    def expect(self, wind: Wind) -> None:
        self._board.wind.expect(wind)
        self._plan_for_wind()

    def watch(self, each: Aircraft) -> None:
        """For fresh telemetry from a sortie."""
        if math.isfinite(each.telemetry.ground_speed) and not self._board.mission.idealised:
            commanded = each.legs[0].speed or each.vehicle.type.speed
            self._watch_for_a_crawl(each, commanded)
            self._sample_wind(each, commanded)

    def _watch_for_a_crawl(self, each: Aircraft, commanded: float) -> None:
        told, crawl, was_crawling = each.telemetry, each.crawl, each.crawl.is_seen
        is_cruising = not told.paused and each.legs[0].is_level_flight_at(each.place)
        crawl.take(told.ground_speed, commanded, each.measured_at, is_cruising=is_cruising)
        if crawl.is_seen and not was_crawling:
            text = f"{each.id} makes only {crawl.speed:.1f} of {commanded:.1f} m/s"
            self._board.tell(f"{text}; its way home is reckoned at that", Level.WARNING)

    def _sample_wind(self, each: Aircraft, commanded: float) -> None:
        told, now = each.telemetry, each.measured_at
        if now - self._wind_sampled_at[each.id] < _WIND_SAMPLE_PERIOD:
            return
        if told.paused or each.offer or now - each.adopted_at < _STEADY_AFTER:
            return
        if heading := each.legs[0].heading_at_cruise(each.place, commanded):
            self._wind_sampled_at[each.id] = now
            self._board.wind.take(heading, told.ground_speed, commanded, now, each.slowness)
            self._plan_for_wind()

    def _plan_for_wind(self) -> None:
        board, wind = self._board, self._board.wind.wind
        if wind != board.mission.wind:
            board.change(replace(board.mission, wind=wind))
            text = f"the wind is about {wind.speed:.1f} m/s from {wind.direction:.0f}°"
            # Where partners wait for each other, a delay is planned for only if it does not fit.
            if not board.traits.keeps_in_step:
                board.want_plan(text)
