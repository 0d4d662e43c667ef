"""An agenda: the day's surveils in one list, each flown as early as those before allow.

A gene is twice an option's index, plus 1 if the vehicle is to swap its battery first. Empty slots
between the genes make every move a change of a few slots.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.planners.records import Records
from uav_mission_planner.planners.surveil.lookahead.sketch import Indices

MOST_EDITS = 12


class Roster(NamedTuple):
    """The slots of each vehicle, or of each target, in order."""

    first: Indices
    slots: Indices


class Agenda(NamedTuple):
    genes: Indices
    best: Indices
    scores: Floats
    """Of `genes`, and of `best`."""
    watches: Records
    """By slot, as last played."""
    earned: Floats
    """By vehicle."""
    of_vehicles: Roster
    of_targets: Roster
    option_for: NDArray[np.int32]
    """By vehicle and target: the most promising, or NOTHING."""
    edits: Indices
    """Columns: the slots that the move on trial changed, counted in row 0; their old genes; and
    the vehicles concerned."""
    random: NDArray[np.uint64]
