"""A monitoring mission and a schedule for it, as the arrays that the kernels take.

Nodes are numbered as in `tables`. As the end of a sortie, the node after the last station stands
for the nearest station where the vehicle may end the mission.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.matrix import TravelMatrix
from uav_mission_planner.planners.monitor.reach import start_base
from uav_mission_planner.planners.monitor.sorties import Instance
from uav_mission_planner.planners.monitor.tables import Flags, Ints
from uav_mission_planner.planners.records import Records

NONE = -1
UNKNOWN_PRICE = -1.0
NEIGHBOURS = 16
_GAP_MARGIN = 1.0  # s, as a search ends only near to a limit
Nodes = NDArray[np.uint32]

SORTIE = np.dtype(
    [
        ("vehicle", np.uint32),
        ("vehicle_class", np.uint32),
        ("type_", np.uint32),  # the vehicle's type
        ("origin", np.uint32),
        ("destination", np.uint32),
        ("size", np.int32),  # how many visits
        ("first", np.int32),  # the index of its origin among a timetable's stops
        ("room", np.int32),  # how many visits fit there
        ("is_first", np.bool_),  # of its vehicle's, which follow one another in the array
        ("is_last", np.bool_),
        ("is_open", np.bool_),  # this thread may change it
        ("roster", np.int32),  # the one that has booked its stations and times, from 1; or 0
        ("start", np.float64),
        ("earliest", np.float64),  # start
        ("latest", np.float64),
        ("due", np.float64),  # when it must be down
        ("battery", np.float64),  # s of flight
        ("allowance", np.float64),  # the battery, or less if the next sortie starts too soon
        ("flight", np.float64),
        ("service", np.float64),
        ("swap_time", np.float64),
        ("price", np.float64),  # of a second of its allowance, in staleness
    ],
    align=True,
)


class Legs(NamedTuple):
    matrix: TravelMatrix
    out: Floats  # [v, base, p]
    home: Floats  # [v, destination, n]
    can_picture: Flags  # [v, p]


class Problem(NamedTuple):
    legs: Legs
    weight: Floats  # [p]; the priority, squared
    near: Nodes  # [p, NEIGHBOURS]; the nearest first
    seen: Floats  # [p]; the last visit up to now
    promised_point: Ints  # the visits still to come that are not ours to change
    promised_start: Floats
    promised_end: Floats
    max_gap: Floats  # [p]
    gaps_count_from: Floats  # [p]; before that, no plan could have kept `max_gap`


class Schedule(NamedTuple):
    sorties: Records
    visits: Nodes  # the points of one sortie after another
    spares: Ints  # [type, station]; those that it leaves unused
    horizon: float

    def copy(self) -> "Schedule":
        return Schedule(self.sorties.copy(), self.visits, self.spares.copy(), self.horizon)

    def routes(self) -> list[Nodes]:
        return np.split(self.visits, np.cumsum(self.sorties["size"])[:-1])


def problem_of(instance: Instance) -> Problem:
    situation, points = instance.request.situation, instance.points
    index = {point.id: p for p, point in enumerate(points)}
    seen = np.array([min(-point.last_seen, situation.now) for point in points], dtype=float)
    promised = []
    for visit in situation.visits:
        if (p := index.get(visit.target)) is None:
            continue
        if visit.start <= situation.now:
            seen[p] = max(seen[p], visit.start)
        if visit.end >= situation.now - 1:
            promised.append((p, visit.start, visit.end))
    point, start, end = np.array(sorted(promised), dtype=float).reshape(-1, 3).T.copy()
    matrix = instance.tables.matrix
    max_gap = np.array([each.max_gap for each in points], dtype=float)
    return Problem(
        _legs_of(instance),
        np.array([each.priority**2 for each in points], dtype=float),
        nearest(np.column_stack([matrix.x, matrix.y]), NEIGHBOURS),
        seen,
        point.astype(np.int64),
        start,
        end,
        np.maximum(0.0, max_gap - _GAP_MARGIN),
        np.maximum(0.0, _soonest_arrivals(instance) - max_gap),
    )


def _soonest_arrivals(instance: Instance) -> Floats:
    """0 where nobody can go as it is."""
    mission, out = instance.request.mission, instance.tables.out_time
    own = enumerate(instance.fleet.itineraries)
    soonest = np.min([each.time + out[v, start_base(mission, each)] for v, each in own], axis=0)
    return np.where(np.isfinite(soonest), soonest, 0.0)


def nearest(places: Floats, count: int) -> Nodes:
    """Where there are fewer other places than `count`, they are repeated."""
    found = min(count, len(places) - 1)
    if not found:
        return np.zeros((1, count), dtype=np.uint32)
    others = KDTree(places).query(places, found + 1)[1]
    # Among places at one spot, a place need not come first in its own row.
    others = np.where(others == np.arange(len(places))[:, None], others[:, :1], others)[:, 1:]
    return np.ascontiguousarray(others[:, np.arange(count) % found], dtype=np.uint32)


def _legs_of(instance: Instance) -> Legs:
    tables, count = instance.tables, len(instance.points)
    home = np.concatenate([tables.home_time, tables.exit_time[:, None]], axis=1)
    for v, itinerary in enumerate(instance.fleet.itineraries):
        if itinerary.is_home:  # also at a closed station, where it could not land again
            home[v, -1, count + start_base(instance.request.mission, itinerary)] = 0.0
    can_picture = np.isfinite(tables.home_time[:, :, :count].min(axis=1))
    return Legs(tables.matrix, tables.out_time, home, can_picture)
