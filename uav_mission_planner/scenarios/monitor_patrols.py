"""Monitoring missions made so that following one tour is optimal: the `patrolling` family."""

import math
from collections.abc import Sequence

import numpy as np

from uav_mission_planner.model import dynamics
from uav_mission_planner.model.mission import (
    IDEALISED_SAFETY,
    XY,
    Mission,
    Point,
    Station,
    Target,
    Vehicle,
    VehicleType,
)

STATIONS = 5
_GRID_STEP = 20.0  # m
_SPEED = 1.0  # m/s


def grid_tour(nodes: int) -> list[XY]:
    """A shortest tour, from (0, 0), of the squarest grid with an even number of nodes."""
    short = max(side for side in range(2, math.isqrt(nodes) + 1) if nodes % side == 0)
    columns, rows = (short, nodes // short) if short % 2 == 0 else (nodes // short, short)
    # Up and down the columns, which leaves the bottom row for the way back.
    cells = [(0, 0)]
    for column in range(columns):
        upwards = [(column, row) for row in range(1, rows)]
        cells += upwards[::-1] if column % 2 else upwards
    cells += [(column, 0) for column in range(columns - 1, 0, -1)]
    return [(column * _GRID_STEP, row * _GRID_STEP) for column, row in cells]


def patrol_along(tour: Sequence[XY], rounds: int) -> Mission:
    """Stations evenly along a closed tour, from its first place. The other places are targets."""
    closed = np.array([*tour, tour[0]], dtype=float)
    along = np.concatenate([[0.0], np.linalg.norm(np.diff(closed, axis=0), axis=1).cumsum()])
    stretch = float(along[-1]) / STATIONS
    type_ = VehicleType("patrol", _SPEED, stretch / _SPEED, climb_rate=math.inf, sink_rate=math.inf)
    stations = tuple(
        Station(
            f"station{index + 1}",
            Point(*(float(np.interp(index * stretch, along, axis)) for axis in closed.T)),
            # One vehicle comes by after every stretch, and needs no battery after the last.
            {type_.name: STATIONS * rounds - 1},
        )
        for index in range(STATIONS)
    )
    places = [
        place
        for place in tour
        if all(math.dist(place, each.place.xy) > dynamics.SAME_PLACE for each in stations)
    ]
    return Mission(
        "monitor",
        stations,
        tuple(Vehicle(f"uav{index + 1}", type_, each.id) for index, each in enumerate(stations)),
        tuple(Target(f"p{index + 1}", *place) for index, place in enumerate(places)),
        {type_.name: type_},
        name=f"patrol of {len(places)} points, {rounds} times round",
        duration=rounds * STATIONS * type_.endurance,
        idealised=True,
        safety=IDEALISED_SAFETY,
    )


def optimal_revisit_delay(mission: Mission) -> float:
    """The time between visits when the vehicles of `patrol_along` follow each other round.

    Each reaches a point one stretch after the one ahead, and a stretch is what a battery lasts.
    """
    return mission.vehicles[0].type.endurance
