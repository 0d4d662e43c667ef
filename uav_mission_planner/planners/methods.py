"""The methods of each kind of mission. The first of a kind is its default."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from importlib import import_module
from types import ModuleType

from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.planners.collect.papers import coverage
from uav_mission_planner.planners.request import Method, Request
from uav_mission_planner.planners.surveil import day, mappers
from uav_mission_planner.planners.surveil.event import Mapper


def _on_demand(module: str, *, improves: bool = False, run_by: str | None = None) -> Method:
    """`module` is slow to import, and other methods are spared.

    It has `plan`, or else `solve`, which the `plan_with` of the module `run_by` takes. It may have
    `warm_up` and `warm_up_last`.
    """

    def load(name: str) -> ModuleType:
        return import_module(f"{__package__}.{name}")

    def plan(request: Request) -> Plan:
        run = partial(load(run_by).plan_with, load(module).solve) if run_by else load(module).plan
        made: Plan = run(request)
        return made

    def call_if_there(function: str) -> None:
        for name in filter(None, (run_by, module)):
            if own := getattr(load(name), function, None):
                own()

    first, last = (partial(call_if_there, each) for each in ("warm_up", "warm_up_last"))
    return Method(plan, first, improves, warm_up_last=last)


_collecting = partial(_on_demand, run_by="collect.planning")


def _from_paper(module: str, lacks: Callable[[Mission], str | None]) -> Method:
    return replace(_collecting(f"collect.papers.{module}"), lacks=lacks)


MAPPERS: Mapping[str, Mapper] = {
    "metaheuristic": mappers.metaheuristic,
    "random": mappers.random_any_sensor,
    "random-best-sensor": mappers.random_best_sensor,
    "max-value": mappers.max_value,
    "max-value-per-time": mappers.max_value_per_time,
    "max-value-per-energy": mappers.max_value_per_energy,
}

METHODS: Mapping[str, Mapping[str, Method]] = {
    "monitor": {
        "search": replace(_on_demand("monitor.search.method", improves=True), plans_swaps=True),
        "idih-reserve": replace(_on_demand("monitor.idih_reserve"), is_eager=True),
    },
    "surveil": {
        "lookahead": _on_demand("surveil.lookahead", improves=True),
        **{
            name: Method(partial(day.plan_with, mapper), is_eager=True)
            for name, mapper in MAPPERS.items()
        },
    },
    "collect": {
        "search": _collecting("collect.search.method", improves=True),
        "copa": _from_paper("copa", coverage.lacking_in_copa),
        "heuristic-1": _from_paper("heuristic_1", coverage.lacking_in_mufalli),
        "heuristic-2": _from_paper("heuristic_2", coverage.lacking_in_mufalli),
        "local-search": _from_paper("local_search", coverage.lacking_in_local_search),
        "column-generation": _from_paper("column_generation", coverage.lacking_in_mufalli),
        "exact": _collecting("collect.papers.exact"),
    },
    "cooperate": {
        "exact": replace(_on_demand("cooperate.method", improves=True), plans_swaps=True)
    },
}
