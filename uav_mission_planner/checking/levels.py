"""Which rules hold at each level of `cooperate`. Every other kind is at the last."""

from enum import IntEnum


class Level(IntEnum):
    SENSORS = 1
    TIME = 2
    FUEL = 3
    PROFILES = 4
    DEPENDENCIES = 5


_FIRST_LEVEL = {
    "reference": Level.SENSORS,
    "sensor": Level.SENSORS,
    "target": Level.SENSORS,
    "battery": Level.FUEL,
    "dependency": Level.DEPENDENCIES,
}


def holds_at(level: int, rule: str) -> bool:
    return level >= _FIRST_LEVEL.get(rule, Level.TIME)
