"""The methods of Machovec et al. for one mapping event, with the sections of their paper."""

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.planners.surveil.event import MappingEvent


def random_any_sensor(event: MappingEvent) -> None:
    """Random (3.2.1): any target, any valid vehicle, any valid sensor."""
    event.assign_at_random(lambda v, t, sensors: int(sensors[event.random.integers(len(sensors))]))


def random_best_sensor(event: MappingEvent) -> None:
    """Random Best Sensor (3.2.2): any valid vehicle, with its best sensor."""
    event.assign_at_random(lambda v, t, sensors: int(sensors[event.value[v, t, sensors].argmax()]))


def max_value(event: MappingEvent) -> None:
    """Max Value (3.3.1): the most valuable surveil first."""
    event.assign_greedily(event.value)


def max_value_per_time(event: MappingEvent) -> None:
    """Max Value Per Time (3.3.2): the most value for its dwell first."""
    event.assign_greedily(event.value / event.dwell[:, None])


def max_value_per_energy(event: MappingEvent) -> None:
    """Max Value Per Energy (3.3.3): the most value for its energy first."""
    event.assign_greedily(event.value_per_energy)


def metaheuristic(event: MappingEvent) -> None:
    """The UAV-Based Metaheuristic (3.4).

    Each vehicle names a candidate: by value if its energy is outlasting the day, and else by value
    per energy. The most valuable is assigned, and those who had named its target name another.
    """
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
