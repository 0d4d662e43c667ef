"""A roster: for each vehicle, the slots of time in which it may fly, and on which battery.

A roster is booked as if each slot were flown out. Whatever a method then puts into the slots can be
flown, since a battery that comes back fuller only shortens the queue for the chargers.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from uav_mission_planner.model.plan import Step


class Slot(NamedTuple):
    swap: Step | None
    """That which comes before it."""
    origin: str | None
    """None for a vehicle that is in the air already."""
    earliest: float
    due: float
    """When it must be down."""
    length: float
    """The most that it may fly, in seconds."""
    destination: str | None
    """None for any station where the vehicle may end the mission."""

    @property
    def start(self) -> float:
        """The latest at which all of it can be flown."""
        return max(self.earliest, self.due - self.length)


Roster = Mapping[str, Sequence[Slot]]


class Pace(NamedTuple):
    """How a roster spends the charge that there is."""

    load: float = 1.0
    """As a share of what can be kept up to the end. If infinite, each flies as soon as it can."""
    share: float = 1.0
    """Of a battery, that one sortie uses."""
    least: float = 0.5
    """Of that, which a part-charged battery must have to be taken on time."""
    stagger: float = 1.0
    """How far the first sorties are cut so that landings are evenly spread, from 0 to 1."""
    headway: float | None = None
    """The seconds from one landing to the next, in place of what the `load` gives."""


EAGER = Pace(load=math.inf, least=1.0, stagger=0.0)
"""Each battery is flown as soon as it is full."""


class Wish(NamedTuple):
    """A sortie that a roster should have room for."""

    start: float
    length: float
    destination: str | None


def sorties_in(steps: Iterable[Step]) -> Iterator[list[Step]]:
    """Each up to its landing, without the swaps."""
    sortie = []
    for step in steps:
        if step.action != "swap":
            sortie.append(step)
        if step.action == "land":
            yield sortie
            sortie = []


def wish_for(sortie: Sequence[Step], free_at: float) -> Wish:
    """`free_at` is where one begins that is under way."""
    start = sortie[0].start if sortie[0].action == "takeoff" else free_at
    return Wish(start, sortie[-1].end - start, sortie[-1].station)
