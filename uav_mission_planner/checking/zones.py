"""Tests tracks against the zones that hold only at some heights, or at some times."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from uav_mission_planner.checking.geometry import Boundaries, turning_points
from uav_mission_planner.checking.separation import Piece
from uav_mission_planner.checking.verdict import TOLERANCE
from uav_mission_planner.model.mission import XY, Mission, Point, Zone

_LONGEST = 1e7  # s; another planner's times may be absurd


def limited_zones(mission: Mission) -> list[Zone]:
    """Those that `Boundaries` leaves out."""
    closed = [zone for zone in mission.no_fly if not zone.is_absolute]
    return closed + [zone for zone in mission.dormant if not zone.advisory]


def entries(mission: Mission, pieces: Sequence[Piece], starts_aloft: bool) -> Iterator[str]:
    """The first into each zone. One that `starts_aloft` in a zone may fly straight out of it."""
    if not pieces:
        return
    if mission.terrain:
        pieces = [_above_ground(mission, piece) for piece in pieces]
    rows = np.array([piece[:8] for piece in pieces], dtype=float)
    first, last = np.clip((rows[:, 0].min(), rows[:, 1].max()), -_LONGEST, _LONGEST).tolist()
    for zone in limited_zones(mission):
        shape, heights = Boundaries([zone], None), mission.heights_of(zone)
        spans = zone.period.spans(mission.starts, first, last)
        ends = [((row[2], row[3]), (row[5], row[6])) for row in pieces] if spans else []
        is_leaving = starts_aloft and bool(shape.breaches([pieces[0][2:4]]))
        for index, what in shape.breaches_among(ends):
            piece = pieces[index]
            if is_leaving and _goes_straight_on(pieces[: index + 1]):
                continue
            parts = (_part(piece, span, heights) for span in spans)
            if any(part and shape.breaches(part) for part in parts):
                yield f"{what} while it holds, between {piece[0]:.0f} s and {piece[1]:.0f} s"
                break


def _goes_straight_on(pieces: Sequence[Piece]) -> bool:
    return len(turning_points([*(piece[2:4] for piece in pieces), pieces[-1][5:7]])) == 2


def _above_ground(mission: Mission, piece: Piece) -> Piece:
    first, last = (mission.above_ground(Point(*each)) for each in (piece[2:5], piece[5:8]))
    return (*piece[:4], first, *piece[5:7], last, piece[8])


def _part(piece: Piece, times: tuple[float, float], heights: tuple[float, float]) -> list[XY]:
    """The ends of what is flown of `piece` within those times and heights, if any is."""
    start, end, x0, y0, z0, x1, y1, z1, _ = piece
    low, high = 0.0, 1.0
    for a, b, (least, most) in ((start, end, times), (z0, z1, heights)):
        least, most = least + TOLERANCE, most - TOLERANCE
        if math.isclose(a, b):
            high = high if least <= a <= most else -1.0
        else:
            enters, leaves = sorted(((least - a) / (b - a), (most - a) / (b - a)))
            low, high = max(low, enters), min(high, leaves)
    return [(x0 + (x1 - x0) * s, y0 + (y1 - y0) * s) for s in (low, high)] if low <= high else []
