"""Where one vehicle is at every moment that it is in the air, as straight pieces."""

import math
from collections.abc import Sequence
from itertools import pairwise

from uav_mission_planner.checking.separation import Piece
from uav_mission_planner.model.mission import XY, Point


class Track:
    def __init__(self) -> None:
        self.pieces: list[Piece] = []
        self._time = -math.inf

    def move(
        self,
        start: float,
        end: float,
        a: Sequence[float],
        b: Sequence[float],
        leaving: bool = False,
    ) -> None:
        """Steps that overlap break another rule; here the earlier one counts."""
        if start < self._time:
            start = self._time
        if end > start:
            self.pieces.append((start, end, a[0], a[1], a[2], b[0], b[1], b[2], leaving))
            self._time = end

    def follow(
        self,
        free: float,
        arrival: float,
        path: Sequence[Point],
        takes: Sequence[float],
        leaving: bool,
    ) -> None:
        """As `leg`, by waypoints with heights, and with the time that each piece `takes`."""
        time = max(free, arrival - sum(takes))
        self.move(free, time, path[0], path[0], leaving)
        for (a, b), seconds in zip(pairwise(path), takes, strict=True):
            self.move(time, time := min(arrival, time + seconds), a, b, leaving)

    def leg(
        self,
        times: tuple[float, float, float],
        origin: Point,
        via: Sequence[XY],
        place: Point,
        length: float,
        leaving: bool,
    ) -> None:
        """`times` are when it comes free, sets off and arrives: it waits where it is."""
        free, time, arrival = times
        if time > free + 1e-6:
            self.move(free, time, origin, origin, leaving)
        else:
            time = free
        here: Sequence[float] = origin
        set_off, done = time, 0.0
        for x, y in via if length else ():
            done += math.hypot(x - here[0], y - here[1]) / length
            corner = (x, y, origin.alt + done * (place.alt - origin.alt))
            reached = set_off + done * (arrival - set_off)
            self.move(time, reached, here, corner, leaving)
            here, time, leaving = corner, reached, False
        self.move(time, arrival, here, place, leaving)
