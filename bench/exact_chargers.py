"""The least staleness of a tiny mission with a charger, by trying everything at whole seconds.

One vehicle flies a metre a second along a line, from a station at 0. It shares no code with the
planners. A plan may start at any moment, so it can be a little better than this.
"""

import math
from functools import cache

from uav_mission_planner.model.mission import Mission


def least_staleness(mission: Mission) -> float:
    (station,), (vehicle,) = mission.stations, mission.vehicles
    type_, end = vehicle.type, round(mission.duration)
    places = [round(target.x) for target in mission.targets]
    weights = [target.priority**2 for target in mission.targets]
    # Charge is counted in seconds on the charger.
    full, burn = round(type_.charge_time), round(type_.charge_time / type_.endurance)
    assert burn * type_.endurance == full
    assert station.chargers[type_.name] == 1

    def charged(shelf: tuple[int, ...], seconds: int) -> tuple[int, ...]:
        after = []
        for charge in shelf:
            gain = min(seconds, full - charge)
            seconds -= gain
            after.append(charge + gain)
        return tuple(after)

    @cache
    def best(time: int, place: int, on_board: int | None, shelf: tuple, seen: tuple) -> float:
        def later(seconds: int, place: int, on_board: int | None, shelf: tuple, seen: tuple):
            return best(time + seconds, place, on_board, charged(shelf, seconds), seen)

        if time >= end:
            return sum(w * (end - last) ** 2 for w, last in zip(weights, seen, strict=True))
        least = later(1, 0, on_board, shelf, seen) if place == 0 else math.inf
        if on_board is None:
            for n, charge in enumerate(shelf):
                rest = shelf[:n] + shelf[n + 1 :]
                least = min(least, later(round(type_.swap_time), 0, charge, rest, seen))
            return least
        if place == 0:
            least = min(least, later(0, 0, None, (*shelf, on_board), seen))
        else:
            least = min(least, later(abs(place), 0, on_board - burn * abs(place), shelf, seen))
        for p, goal in enumerate(places):
            way = abs(goal - place)
            if way and burn * (way + abs(goal)) <= on_board and time + way < end:
                now_seen = (*seen[:p], time + way, *seen[p + 1 :])
                gap = weights[p] * (time + way - seen[p]) ** 2
                least = min(least, gap + later(way, goal, on_board - burn * way, shelf, now_seen))
        return least

    return best(0, 0, full, (full,) * station.batteries[type_.name], (0,) * len(places))
