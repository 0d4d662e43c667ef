"""Which rules hold at each level of `cooperate`. Every other kind is at the last."""

from uav_mission_planner.model.cooperation import Level

_FIRST_LEVEL = {
    "reference": Level.SENSORS,
    "sensor": Level.SENSORS,
    "target": Level.SENSORS,
    "battery": Level.FUEL,
    "dependency": Level.DEPENDENCIES,
}


def holds_at(level: int, rule: str) -> bool:
    return level >= _FIRST_LEVEL.get(rule, Level.TIME)
