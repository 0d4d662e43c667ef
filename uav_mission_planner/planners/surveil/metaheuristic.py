"""The UAV-Based Metaheuristic (Machovec et al., 3.4).

Each vehicle names a candidate: by value if its energy is outlasting the day, and else by value per
energy. The most valuable candidate is assigned, and those who had named its target name another.
"""

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.planners.surveil.event import MappingEvent


def map_event(event: MappingEvent) -> None:
    count, _, sensors = event.valid.shape
    has_energy_to_spare = event.energy_share > event.day_share
    score = np.where(has_energy_to_spare[:, None, None], event.value, event.value_per_energy)
    score, value = score.reshape(count, -1), event.value.reshape(count, -1)
    candidate, worth = np.zeros(count, dtype=int), np.zeros(count)
    choosing: NDArray[np.intp] = np.arange(count)
    while True:
        valid = event.valid[choosing].reshape(len(choosing), -1)
        candidate[choosing] = np.where(valid, score[choosing], -np.inf).argmax(axis=1)
        worth[choosing] = np.where(valid.any(axis=1), value[choosing, candidate[choosing]], 0.0)
        v = int(worth.argmax())
        if worth[v] == 0:
            return
        t, s = divmod(int(candidate[v]), sensors)
        event.assign(v, t, s)
        choosing = np.flatnonzero((candidate // sensors == t) & (worth > 0))
