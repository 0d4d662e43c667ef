"""Flies one faulted mission over a real elevation model, and judges its heights."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from campaign import KINDS
from campaign_tables import (
    Flight,
    note_errors,
)
from faulty_missions import Severity, faults_for
from hills import Heights, holds_for, judged, mission_in_the_hills

from uav_mission_planner.model.mission import Point
from uav_mission_planner.simulation.conditions import ROUGH
from uav_mission_planner.simulation.loop import Simulation

_SOLVE_TIME = 1.0  # s
_ON_THE_GROUND = Point(math.nan, math.nan, math.nan)


class HillFlight(NamedTuple):
    flight: Flight
    heights: Heights

    @property
    def is_within_heights(self) -> bool:
        return min(self.heights.over_floor, self.heights.under_ceiling) >= 0


def fly(model: str, severity: Severity, seed: int, *, show: bool = False) -> HillFlight:
    mission, errors = mission_in_the_hills(seed, KINDS[seed % len(KINDS)], model), []
    script, drawn = faults_for(mission, seed, severity)
    script += holds_for(mission, seed)
    conditions = ROUGH._replace(packet_loss=drawn.packet_loss, gauge_noise=drawn.gauge_noise)
    if show:
        print(*mission.vehicles, *mission.stations, conditions, *script, sep="\n")

    note = partial(note_errors, errors, show=show)
    simulation = Simulation(mission, script, seed=seed, conditions=conditions, on_notice=note)
    simulation.solve_time = _SOLVE_TIME
    world, tracks = simulation.world, {name: [] for name in mission.vehicle_by_id}
    advance = world.advance

    def advance_and_track(*arguments):
        updates = advance(*arguments)
        for name, each in world.present().items():
            tracks[name].append(
                each.airframe.true_place if each.navigator.flying else _ON_THE_GROUND
            )
        return updates

    world.advance = advance_and_track
    report = replace(simulation.run(), flown=None, pictures=())
    flight = Flight(seed, mission.kind, report, errors)
    return HillFlight(flight, judged(mission, model, tracks))
