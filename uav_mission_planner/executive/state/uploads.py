"""The assignments that are on their way to one vehicle."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from uav_mission_planner.flightplan.legs import Leg
from uav_mission_planner.model.fleet import Assignment, Order


class Upload(NamedTuple):
    """An assignment that has not been answered for good."""

    assignment: Assignment
    made_at: float
    sent_at: float


class Uploads:
    def __init__(self, last_revision: int = 0, first_id: int = 1) -> None:
        self.pending: Upload | None = None
        self.legs: dict[int, list[Leg]] = {}
        """By revision, each sortie that may have got on board unseen."""
        self.last_revision = last_revision
        self.waypoint_ids: Iterator[int] = itertools.count(first_id)

    @property
    def order(self) -> Order | None:
        return self.pending.assignment.order if self.pending else None

    @property
    def is_a_sortie(self) -> bool:
        return bool(self.pending and self.pending.assignment.waypoints)

    def begin(self, upload: Upload, legs: Sequence[Leg] = ()) -> None:
        self.pending = upload
        self.note_revision(upload.assignment.revision)
        if legs:
            self.legs[upload.assignment.revision] = list(legs)

    def end(self) -> None:
        self.pending = None

    def note_revision(self, revision: int) -> None:
        self.last_revision = max(self.last_revision, revision)

    def take_legs(self, revision: int) -> list[Leg]:
        """It is on board, and so no earlier one can be."""
        legs, self.legs = self.legs[revision], {r: v for r, v in self.legs.items() if r > revision}
        return legs
