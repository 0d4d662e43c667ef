"""The policy of each kind of mission, as far as every layer needs it.

The executive's side is in `executive/policies`, and the checker has its own table of rules.
"""

import math
from collections.abc import Mapping, Sequence
from typing import TypeVar

T = TypeVar("T")


class Kind:
    objective = "value"
    sense = 1
    """1 if the objective is to be high, and -1 if low."""
    max_sorties: float = math.inf
    """That a method plans for each vehicle. A type's own `max_sorties` may allow further rounds."""
    takes_pictures = False
    leaves_its_layer = False
    """Whether a vehicle changes height to work."""
    revisits = True
    """Whether it comes back to its targets, so that the gaps between visits matter."""
    hands_over = False
    """Whether one vehicle takes a watch over from another, to keep a `max_gap`."""
    options: tuple[str, ...] = ()
    """Those of the command line that no other kind takes."""
    out_of_reach = ""
    """Added to the refusal of a target outside the fence."""

    def default_end(self, start: str) -> str | None:
        """The station at which a vehicle has to end, if the mission names none."""
        return None

    def overflown(self, targets: Sequence[T]) -> Sequence[T]:
        """The targets whose heights a layer should clear."""
        return ()

    def tasks(self, targets: Sequence[T]) -> Sequence[T]:
        """The targets that must each be done once, from a height that a layer should be near."""
        return ()

    def stand_off(self, sensor_range: float) -> float:
        """How far from a target a sensor may be used."""
        return sensor_range

    def cameras(self, sensors: int) -> int:
        """How many an autopilot has to start one by one, for a vehicle with so many sensors."""
        return sensors


class Monitor(Kind):
    objective, sense, takes_pictures = "staleness", -1, True

    def overflown(self, targets: Sequence[T]) -> Sequence[T]:
        return targets


class Surveil(Kind):
    hands_over = True
    out_of_reach = ", and no sensor reaches so far"


class _RoundTrip(Kind):
    max_sorties, revisits, leaves_its_layer = 1, False, True

    def default_end(self, start: str) -> str | None:
        return start


class Collect(_RoundTrip):
    def stand_off(self, sensor_range: float) -> float:
        return 0.0

    def cameras(self, sensors: int) -> int:
        return 1


class Cooperate(_RoundTrip):
    objective, sense, options = "cost", -1, ("--level", "--pareto")

    def tasks(self, targets: Sequence[T]) -> Sequence[T]:
        return targets


KINDS: Mapping[str, Kind] = {
    "monitor": Monitor(),
    "surveil": Surveil(),
    "collect": Collect(),
    "cooperate": Cooperate(),
}
