"""Names a `collect` method without importing it: Numba is slow to load, and other kinds skip it."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module

from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.planners.request import Method, Request


def method_in(module: str, *, improves: bool = False) -> Method:
    """`module`, of this package, has `solve(instance) -> Solution`, and may have `warm_up()`."""
    name = f"{__package__}.{module}"

    def plan(request: Request) -> Plan:
        from uav_mission_planner.planners.collect.planning import plan_with

        return plan_with(import_module(name).solve, request)

    def warm_up() -> None:
        from uav_mission_planner.planners.collect import planning

        planning.warm_up()
        if own := getattr(import_module(name), "warm_up", None):
            own()

    return Method(plan, warm_up, improves)


def papers_method(module: str, lacks: Callable[[Mission], str | None]) -> Method:
    return replace(method_in(f"papers.{module}"), lacks=lacks)
