"""Divides a layer among the vehicles that share it, into a convex sector for each.

The layer is cut by straight lines, again and again, until each part holds one vehicle's pads. So
the straight way home from anywhere in a sector stays within it. Each cut shares the work out as
evenly as the pads allow, and a little differently on each layer: then the strips between sectors,
where nobody flies, do not lie above each other.
"""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.routing import MARGIN
from uav_mission_planner.model.mission import XY, Mission, Vehicle

Sector = tuple[XY, ...]

_EXTENT = 200_000.0  # m round the pads, which is further than any battery goes
_DIRECTIONS, _OFFSETS = 72, 15  # of the cuts that are tried
_MOST_PLACES = 300
_SLACK = 1.0  # m between a pad and the edge of its sector's free space
_UNEVEN = 0.15  # share by which a layer's cuts may favour one side
_LEAST_USE = 0.05  # share of a battery that is left for work at the end of its reach, or beyond
_ELSEWHERE, _AROUND = 0.05, 24  # share of the work that may yet come up all round; in places
_GOLDEN = (math.sqrt(5) - 1) / 2


class Work(NamedTuple):
    """Where flight time is wanted, and how much."""

    places: Floats
    weights: Floats

    @classmethod
    def of(cls, mission: Mission) -> "Work":
        targets = mission.targets[:: 1 + len(mission.targets) // _MOST_PLACES]
        # Staleness is least if a target's visits grow with this power of its priority.
        weights = np.array([target.priority ** (2 / 3) for target in targets], dtype=float)
        return cls(np.array([each.xy for each in targets], dtype=float).reshape(-1, 2), weights)

    def where(self, kept: Any) -> "Work":
        return Work(self.places[kept], self.weights[kept])

    def with_more_round(self, centres: Sequence[XY], radius: float) -> "Work":
        turns = np.exp(1j * math.tau * (np.arange(_AROUND) + 0.5) / _AROUND) * radius
        ring = np.column_stack([turns.real, turns.imag])
        more = np.concatenate([ring + centre for centre in centres])
        weight = _ELSEWHERE * (self.weights.sum() or 1.0) / len(more)
        return Work(np.vstack([self.places, more]), np.append(self.weights, [weight] * len(more)))


class _Member(NamedTuple):
    id: str
    pads: Floats
    """What its sector has to hold."""
    reach: float


def phase_of(rank: int) -> float:
    """From 0 to 1, and far from those of the layers next to it."""
    return (0.5 + rank * _GOLDEN) % 1


def reach_of(mission: Mission, vehicle: Vehicle) -> float:
    """Roughly, out and back."""
    seconds = vehicle.type.endurance * (1 - mission.safety.reserve)
    return min(_EXTENT / 2, vehicle.type.speed * seconds / 2)


def divide(
    mission: Mission, pads: Mapping[str, Sequence[XY]], work: Work, rank: int
) -> dict[str, Sector]:
    """By vehicle. Each sector holds all its vehicle's `pads` if it can, and else the first."""
    members = [
        _Member(name, np.array(own, dtype=float), reach_of(mission, mission.vehicle_by_id[name]))
        for name, own in pads.items()
    ]
    homes = np.array([each.pads[0] for each in members])
    away = np.hypot(*(work.places[:, None] - homes).T).T
    work = work.where((away <= [each.reach for each in members]).any(axis=1))
    work = work.with_more_round(homes.tolist(), min(each.reach for each in members) / 3)
    whole = shapely.box(*(homes.min(axis=0) - _EXTENT), *(homes.max(axis=0) + _EXTENT))
    return _divided(whole, members, work, mission.safety.horizontal_separation / 2, phase_of(rank))


def holds(sector: Sector, place: XY, margin: float = MARGIN + _SLACK / 2) -> bool:
    """By default, with the margin that routes keep."""
    return bool(shapely.intersects_xy(_inset(sector, margin), *place))


def least_distances(sector: Sector, places: Floats) -> Floats:
    """None of `places` is nearer to the sector than this: how far it lies beyond any one side."""
    sides = _sides(sector)
    distances: Floats = (sides[:, :2] @ places.T + sides[:, 2:]).max(axis=0)
    return distances


@lru_cache(maxsize=256)
def _sides(sector: Sector) -> Floats:
    """Of its convex hull: each one's outward normal, and its offset."""
    ring = shapely.MultiPoint(sector).convex_hull.exterior
    corners = shapely.get_coordinates(ring)[:: 1 if ring.is_ccw else -1]
    along = np.diff(corners, axis=0)
    normals = along[:, ::-1] * (1, -1) / np.hypot(*along.T)[:, None]
    return np.column_stack([normals, -(normals * corners[:-1]).sum(axis=1)])


@lru_cache(maxsize=256)
def _inset(sector: Sector, margin: float) -> Any:
    return shapely.Polygon(sector).buffer(-margin)


def _divided(
    region: Any, members: Sequence[_Member], work: Work, inset: float, phase: float
) -> dict[str, Sector]:
    if len(members) == 1:
        return {members[0].id: tuple((x, y) for x, y in region.exterior.coords[:-1])}
    if (cut := _best_cut(members, work, inset + MARGIN + _SLACK, phase)) is None:
        return _divided(region, _with_less(members), work, inset, phase)
    normal, offset = cut
    sectors: dict[str, Sector] = {}
    for side in (1, -1):
        own = [each for each in members if side * (each.pads[0] @ normal - offset) > 0]
        part = region.intersection(
            _half_plane(side * normal, side * offset + inset, own[0].pads[0])
        )
        beyond = work.where(side * (work.places @ normal - offset) > 0)
        sectors |= _divided(part, own, beyond, inset, phase)
    return sectors


def _with_less(members: Sequence[_Member]) -> list[_Member]:
    """Without the last place of the last that has several; or else without the last member."""
    for n in reversed(range(len(members))):
        if len(members[n].pads) > 1:
            return [*members[:n], members[n]._replace(pads=members[n].pads[:-1]), *members[n + 1 :]]
    return list(members[:-1])


def _best_cut(
    members: Sequence[_Member], work: Work, room: float, phase: float
) -> tuple[Floats, float] | None:
    """A unit normal and an offset along it, at least `room` from every pad.

    Indices: d a direction, k how many members lie before the cut less one, o an offset, p a place.
    """
    angles = math.pi * (np.arange(_DIRECTIONS) + phase - 0.5) / _DIRECTIONS
    normals = np.column_stack([np.cos(angles), np.sin(angles)])
    spans = [normals @ each.pads.T for each in members]
    first, last = (np.column_stack([end(s, axis=1) for s in spans]) for end in (np.min, np.max))
    order = np.argsort(first, axis=1)
    low = np.maximum.accumulate(np.take_along_axis(last, order, 1), axis=1)[:, :-1] + room
    high = np.take_along_axis(first, order, 1)[:, 1:] - room
    d, k = np.nonzero(low <= high)
    if not len(d):
        return None
    # Not hard by a pad where there is room, since its neighbours' pads would then wall it in.
    shares = 0.1 + 0.8 * (np.arange(_OFFSETS) + phase) / _OFFSETS
    offsets = low[d, k, None] + (high - low)[d, k, None] * shares
    beyond = (normals[d] @ work.places.T)[:, None] - offsets[:, :, None]
    effort = np.array([_effort(each, work) for each in members])[order]
    before = np.minimum.accumulate(effort, axis=1)[d, k]
    after = np.minimum.accumulate(effort[:, ::-1], axis=1)[:, ::-1][d, k + 1]
    lost = (np.abs(beyond) < room) @ work.weights
    favour = 1 + _UNEVEN * (2 * phase - 1)
    # The gap between visits grows with the effort for each vehicle, and staleness with its square.
    cost = sum(
        (np.einsum("cop,cp->co", is_there, each) + lost) ** 3 / count[:, None] ** 2
        for is_there, each, count in (
            (beyond < 0, before, (k + 1) * favour),
            (beyond >= 0, after, (len(members) - k - 1) / favour),
        )
    )
    best, offset = np.unravel_index(np.argmin(cost), offsets.shape)
    return normals[d[best]], float(offsets[best, offset])


def _effort(member: _Member, work: Work) -> Floats:
    """Each place's weight, over the share of a battery that is left after the way to it."""
    away = np.hypot(*(work.places[:, None] - member.pads).T).min(axis=0)
    return np.asarray(work.weights / np.maximum(_LEAST_USE, 1 - away / member.reach))


def _half_plane(normal: Floats, offset: float, near: Floats) -> Any:
    foot, size = near + (offset - near @ normal) * normal, 4 * _EXTENT
    along = size * np.array([-normal[1], normal[0]])
    return shapely.Polygon(
        [foot - along, foot + along, foot + along + size * normal, foot - along + size * normal]
    )
