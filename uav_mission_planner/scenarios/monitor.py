"""The four families of monitoring missions of Mersheeva and Friedrich."""

from uav_mission_planner.model.mission import Mission
from uav_mission_planner.scenarios import monitor_areas, monitor_patrols

FAMILIES = ("optimum", "patrolling", "life", "random")


class SettingError(ValueError):
    """A setting that the family cannot take."""

    def __init__(self, setting: str, reason: str) -> None:
        super().__init__(f"{setting}: {reason}")
        self.setting, self.reason = setting, reason


def generate(
    *,
    family: str = "random",
    points: int | None = None,
    vehicles: int | None = None,
    rounds: int | None = None,
    seed: int = 0,
) -> Mission:
    """What is left out takes the family's default. Nothing in `patrolling` depends on the seed."""
    if family not in FAMILIES:
        raise SettingError("family", f"must be one of {', '.join(FAMILIES)}")
    for setting, count in (("points", points), ("vehicles", vehicles), ("rounds", rounds)):
        if count is not None and count < 1:
            raise SettingError(setting, "must be at least 1")
    if seed < 0:
        raise SettingError("seed", "must be 0 or more")
    if family == "patrolling":
        _insist(family, "vehicles", vehicles, monitor_patrols.STATIONS)
        return _patrolling(points or 45, rounds or 2)
    if rounds is not None:
        raise SettingError("rounds", f"is for the family 'patrolling' only, not for '{family}'")
    if family == "optimum":
        _insist(family, "points", points, monitor_areas.TINY_POINTS)
        _insist(family, "vehicles", vehicles, monitor_areas.TINY_VEHICLES)
        return monitor_areas.tiny(seed)
    make = monitor_areas.gridded if family == "life" else monitor_areas.scattered
    return make(points or 100, vehicles or 4, seed)


def _insist(family: str, setting: str, given: int | None, fixed: int) -> None:
    if given not in (None, fixed):
        raise SettingError(setting, f"the family '{family}' always has {fixed}; leave it out")


def _patrolling(points: int, rounds: int) -> Mission:
    # A grid has a tour along its edges if its nodes are even in number, and the stations fall on
    # nodes if they divide that number.
    step = 2 * monitor_patrols.STATIONS
    nodes = points + monitor_patrols.STATIONS
    if nodes % step:
        raise SettingError(
            "points",
            "the family 'patrolling' needs a number that ends in 5, to fill a grid together with "
            f"its stations; try {points + step - nodes % step}",
        )
    return monitor_patrols.patrol_along(monitor_patrols.grid_tour(nodes), rounds)
