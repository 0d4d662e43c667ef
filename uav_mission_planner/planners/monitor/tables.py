"""Every flight time and distance that a monitoring method may ask for, as arrays.

A vehicle is at a *node*: one of the P points, then one of the S stations (on the ground), and
last the place in the air where it starts. Its *bases* are the nodes from P on.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.airspace.visibility import Counts, Floats
from uav_mission_planner.model.mission import XY, Mission, Target
from uav_mission_planner.planners.homing import leads_home
from uav_mission_planner.planners.itinerary import Itinerary

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

_ROWS_AT_ONCE = 32  # keeps the intermediate arrays of a large mission small


class Tables(NamedTuple):
    """Indices: v vehicle, p and q points, s station, b base, n node. Infinite means no way."""

    hop_length: Floats  # [p, q]
    hop_corners: Counts  # [p, q]
    hop_time: Floats  # [hop_class[v], p, q]
    hop_class: Ints  # [v]; vehicles that fly alike share one matrix
    height: Floats  # [v, p]
    out_length: Floats  # [v, b, p]
    out_time: Floats  # [v, b, p], the take-off included
    home_length: Floats  # [v, s, n]
    home_time: Floats  # [v, s, n], until it stands on its pad
    exit_time: Floats  # [v, n], to the nearest station where it may end the mission
    may_swap_at: Flags  # [v, s]; from there, one battery takes it home
    battery: Floats  # [v], the flight time that a fresh battery gives above the reserve
    service_time: Floats  # [v]
    swap_time: Floats  # [v]


def build_tables(
    mission: Mission, itineraries: Sequence[Itinerary], targets: Sequence[Target]
) -> Tables:
    airspace, places = Airspace.of(mission), tuple(target.xy for target in targets)
    if mission.no_fly or mission.fence:
        hop_length, hop_corners = _hops_round_obstacles(airspace, places)
    else:
        hop_length, hop_corners = airspace.table(places, places)
    travels = [itinerary.travel for itinerary in itineraries]
    height = np.array([[t.layer if p.alt is None else p.alt for p in targets] for t in travels])
    hop_time, hop_class = _hop_times(travels, height, hop_length, hop_corners)
    per_vehicle = [
        _legs_at_bases(itinerary, targets, heights)
        for itinerary, heights in zip(itineraries, height, strict=True)
    ]
    out_length, out_time, home_length, home_time = map(np.array, zip(*per_vehicle, strict=True))
    stations = [station.id for station in mission.stations]
    final = np.array([np.isin(stations, travel.final_stations()) for travel in travels])
    return Tables(
        hop_length,
        hop_corners,
        hop_time,
        hop_class,
        height.astype(float),
        out_length,
        out_time,
        home_length,
        home_time,
        exit_time=np.where(final[:, :, None], home_time, np.inf).min(axis=1),
        may_swap_at=np.array([[leads_home(t, station) for station in stations] for t in travels]),
        battery=np.array([t.flight_time(1.0) for t in travels], dtype=float),
        service_time=np.array([t.type.service_time for t in travels], dtype=float),
        swap_time=np.array([t.type.swap_time for t in travels], dtype=float),
    )


def within_height_limits(travel: Travel, heights: Floats) -> Flags:
    if travel.mission.idealised:
        return np.ones(len(heights), dtype=bool)
    return (heights >= travel.type.floor) & (heights <= travel.mission.ceiling(travel.type))


@lru_cache(maxsize=1)
def _hops_round_obstacles(airspace: Airspace, places: tuple[XY, ...]) -> tuple[Floats, Counts]:
    """The slowest part of a solve among no-fly zones, and most re-plans keep the targets."""
    return airspace.table(places, places)


def _hop_times(
    travels: Sequence[Travel], height: Floats, length: Floats, corners: Counts
) -> tuple[Floats, Ints]:
    classes: dict[object, int] = {}
    class_of = []
    for travel, heights in zip(travels, height, strict=True):
        kind, profile = travel.type, (heights - heights[0]).tobytes()
        key = (kind.speed, kind.climb_rate, kind.sink_rate, kind.service_time > 0, profile)
        class_of.append(classes.setdefault(key, len(classes)))
    times = np.empty((len(classes), *length.shape))
    for index, matrix in enumerate(times):
        v = class_of.index(index)
        stops = travels[v].type.service_time > 0
        for top in range(0, len(length), _ROWS_AT_ONCE):
            rows = slice(top, top + _ROWS_AT_ONCE)
            rise = height[v] - height[v, rows, None]
            matrix[rows] = travels[v].leg_time(length[rows], corners[rows], rise, stops=stops)
    return times, np.array(class_of, dtype=np.int64)


def _legs_at_bases(
    itinerary: Itinerary, targets: Sequence[Target], heights: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """One vehicle's `out_length`, `out_time`, `home_length` and `home_time`."""
    travel = itinerary.travel
    stations = [station.id for station in travel.mission.stations]
    bases = [*map(travel.above_pad, stations), itinerary.place]
    base_places, base_heights = [base.xy for base in bases], np.array([b.alt for b in bases])
    places = [target.xy for target in targets]

    out_length, corners = travel.airspace.table(base_places, places)
    rise = heights - base_heights[:, None]
    out_time = travel.leg_time(out_length, corners, rise, stops=travel.type.service_time > 0)
    climb = [travel.takeoff_time(s) if travel.can_take_off_from(s) else np.inf for s in stations]
    out_time[:-1] += np.array(climb)[:, None]

    home_length, corners = travel.airspace.table(places + base_places, base_places[:-1])
    rise = travel.layer - np.concatenate([heights, base_heights])[:, None]
    home_time = travel.leg_time(home_length, corners, rise, stops=True)
    home_time += [travel.landing_time(s) if travel.can_land_at(s) else np.inf for s in stations]
    home_time[len(places) : -1] = [[travel.transfer_time(a, b) for b in stations] for a in stations]

    barred = ~within_height_limits(travel, heights)
    out_time[:, barred] = np.inf
    home_time[: len(places)][barred] = np.inf
    return out_length, out_time, home_length.T.copy(), home_time.T.copy()
