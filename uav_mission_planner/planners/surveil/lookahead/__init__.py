"""The method `lookahead`: LP prices, a matching at each mapping event, and annealing.

It is imported when first used, as Numba and SciPy take most of a second to load.
"""

from uav_mission_planner.model.plan import Plan
from uav_mission_planner.planners.request import Request


def plan(request: Request) -> Plan:
    from uav_mission_planner.planners.surveil.lookahead import method

    return method.plan(request)


def warm_up() -> None:
    from uav_mission_planner.planners.surveil.lookahead import method

    method.warm_up()
