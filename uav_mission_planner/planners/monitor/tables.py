"""Every flight time and distance that a monitoring method may ask for, as arrays.

A vehicle is at a *node*: one of the P points, then one of the S stations (on the ground), and
last the place in the air where it starts. Its *bases* are the nodes from P on.
"""

import os
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.matrix import (
    TravelMatrix,
    bytes_over_terrain,
    matrix_among,
    matrix_over_terrain,
)
from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.airspace.visibility import Views
from uav_mission_planner.model.mission import Mission, Point, Target
from uav_mission_planner.planners.errors import InfeasibleError
from uav_mission_planner.planners.homing import leads_home
from uav_mission_planner.planners.itinerary import Itinerary
from uav_mission_planner.vehicle.performance import Kinematics

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


class Tables(NamedTuple):
    """Indices: v vehicle, p and q points, s station, b base, n node. Infinite means no way."""

    matrix: TravelMatrix  # from p to q
    vehicle_class: Ints  # [v], in `matrix`; vehicles that fly alike in one airspace share one
    out_length: Floats  # [v, b, p]
    out_time: Floats  # [v, b, p], the take-off included
    home_length: Floats  # [v, s, n]
    home_time: Floats  # [v, s, n], until it stands on its pad
    exit_time: Floats  # [v, n], to the nearest station where it may end the mission
    may_swap_at: Flags  # [v, s]; from there, one battery takes it home
    battery: Floats  # [v], the flight time that a fresh battery gives above the reserve
    service_time: Floats  # [v]
    swap_time: Floats  # [v]


class _LegsAtBases(NamedTuple):
    """One vehicle's, without take-off and landing."""

    out_length: Floats  # [b, p]
    out_time: Floats
    home_length: Floats  # [n, s]
    home_time: Floats


def build_tables(
    mission: Mission, itineraries: Sequence[Itinerary], targets: Sequence[Target], threads: int
) -> Tables:
    places = np.array([target.xy for target in targets], dtype=float)
    travels = [itinerary.travel for itinerary in itineraries]
    matrix, vehicle_class, legs = (
        _over_terrain(itineraries, places, threads)
        if mission.terrain
        else _over_flat_ground(itineraries, places)
    )
    per_vehicle = [_with_the_ground(*each, targets) for each in zip(travels, legs, strict=True)]
    out_length, out_time, home_length, home_time = map(np.array, zip(*per_vehicle, strict=True))
    stations = [station.id for station in mission.stations]
    finals = [travel.final_stations() for travel in travels]
    final = np.array([[station in own for station in stations] for own in finals])
    return Tables(
        matrix,
        np.array(vehicle_class, dtype=np.int64),
        out_length,
        out_time,
        home_length,
        home_time,
        exit_time=np.where(final[:, :, None], home_time, np.inf).min(axis=1),
        may_swap_at=np.array([[leads_home(t, station) for station in stations] for t in travels]),
        battery=np.array([t.energy.flight_time(1.0) for t in travels], dtype=float),
        service_time=np.array([t.type.service_time for t in travels], dtype=float),
        swap_time=np.array([t.type.swap_time for t in travels], dtype=float),
    )


def _picture_kinematics(travel: Travel) -> Kinematics:
    return travel.kinematics(stops=travel.type.service_time > 0)


def _require_room(needed: int, points: int) -> None:
    """Refuses what the system would grant, only to kill the process once it is filled in."""
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    if needed > memory:
        raise InfeasibleError(
            f"the travel tables for {points:,} targets need {needed / 1e9:.1f} GB, and this "
            f"computer has {memory / 1e9:.1f} GB; widen the spacing, or split the mission"
        )


def _over_flat_ground(
    itineraries: Sequence[Itinerary], places: Floats
) -> tuple[TravelMatrix, list[int], list[_LegsAtBases]]:
    travels = [itinerary.travel for itinerary in itineraries]
    classes: dict[tuple[Airspace, Kinematics], int] = {}
    vehicle_class = [
        classes.setdefault((t.airspace, _picture_kinematics(t)), len(classes)) for t in travels
    ]
    surveys, legs = {}, dict[Itinerary, _LegsAtBases]()
    # One airspace after another, as views are large and fresh memory is slow.
    for airspace in dict.fromkeys(travel.airspace for travel in travels):
        views = airspace.views(places, only_free=True)
        surveys[airspace] = airspace.graph.survey(views)
        legs |= {i: _level_legs(i, views) for i in itineraries if i.travel.airspace is airspace}
    matrix = matrix_among(places, list(classes), surveys)
    return matrix, vehicle_class, [legs[each] for each in itineraries]


def _level_legs(itinerary: Itinerary, points: Views) -> _LegsAtBases:
    travel, graph = itinerary.travel, itinerary.travel.airspace.graph
    *pads, start = _bases(itinerary)
    # The way out from a station that it cannot use, as beyond its sector, is slow to find.
    usable = (
        pad if travel.can_take_off_from(station) or travel.can_land_at(station) else start
        for station, pad in zip(travel.mission.station_by_id, pads, strict=True)
    )
    bases = travel.airspace.views([base.xy for base in (*usable, start)])
    to_layer = travel.performance.height_change_time(travel.layer - itinerary.place.alt)
    out_length, out_time, _ = graph.table(bases, points, _picture_kinematics(travel))
    out_time[-1] = np.maximum(out_time[-1], to_layer)
    from_points = graph.table(points, bases, travel.kinematics(stops=True))
    from_bases = graph.table(bases, bases, travel.kinematics(stops=True))
    home_length = np.concatenate([from_points.length, from_bases.length])[:, :-1]
    home_time = np.concatenate([from_points.time, from_bases.time])[:, :-1]
    home_time[-1] = np.maximum(home_time[-1], to_layer)
    return _LegsAtBases(out_length, out_time, home_length, home_time)


def _over_terrain(
    itineraries: Sequence[Itinerary], places: Floats, threads: int
) -> tuple[TravelMatrix, list[int], list[_LegsAtBases]]:
    travels = [itinerary.travel for itinerary in itineraries]
    _require_room(bytes_over_terrain(len(travels), len(places)), len(places))
    rows, stops = [t.rows_for(places) for t in travels], [t.type.service_time > 0 for t in travels]
    matrix, legs = matrix_over_terrain(places, travels, rows, stops, threads), []
    for itinerary, travel, points, stop in zip(itineraries, travels, rows, stops, strict=True):
        *pads, _ = bases = _bases(itinerary)
        out = travel.times_over_terrain(np.array(bases), points, stops=stop)
        home = np.vstack(
            [
                travel.times_over_terrain(points, np.array(pads)),
                [[travel.leg(base, pad).time for pad in pads] for base in bases],
            ]
        )
        legs.append(_LegsAtBases(out * travel.type.speed, out, home * travel.type.speed, home))
    return matrix, list(range(len(travels))), legs


def _bases(itinerary: Itinerary) -> list[Point]:
    travel = itinerary.travel
    return [*map(travel.above_pad, travel.mission.station_by_id), itinerary.place]


def _with_the_ground(
    travel: Travel, legs: _LegsAtBases, targets: Sequence[Target]
) -> tuple[Floats, Floats, Floats, Floats]:
    """One vehicle's `out_length`, `out_time`, `home_length` and `home_time`."""
    out_length, out_time, home_length, home_time = legs
    count, stations = len(targets), list(travel.mission.station_by_id)
    too_high = [p for p, t in enumerate(targets) if t.alt is not None and not travel.can_picture(t)]
    climb = [travel.takeoff_time(s) if travel.can_take_off_from(s) else np.inf for s in stations]
    out_time[:-1] += np.array(climb)[:, None]
    out_time[:, too_high] = np.inf
    home_time += [travel.landing_time(s) if travel.can_land_at(s) else np.inf for s in stations]
    home_time[count:-1] = [[travel.transfer_time(a, b) for b in stations] for a in stations]
    home_time[too_high] = np.inf
    return out_length, out_time, home_length.T.copy(), home_time.T.copy()
