"""The methods of each kind of mission. The first of a kind is its default."""

from collections.abc import Mapping
from functools import partial
from importlib import import_module

from uav_mission_planner.planners.collect.loading import method_in, papers_method
from uav_mission_planner.planners.collect.papers import coverage
from uav_mission_planner.planners.request import Method
from uav_mission_planner.planners.surveil import (
    day,
    max_value,
    max_value_per_energy,
    max_value_per_time,
    metaheuristic,
    random_any_sensor,
    random_best_sensor,
)
from uav_mission_planner.planners.surveil.event import Mapper


def _on_demand(module: str, *, improves: bool = False) -> Method:
    """`module` has `plan` and `warm_up`. It is slow to import, and other methods are spared."""
    load = partial(import_module, f"{__package__}.{module}")
    return Method(lambda request: load().plan(request), lambda: load().warm_up(), improves)


MAPPERS: Mapping[str, Mapper] = {
    "metaheuristic": metaheuristic.map_event,
    "random": random_any_sensor.map_event,
    "random-best-sensor": random_best_sensor.map_event,
    "max-value": max_value.map_event,
    "max-value-per-time": max_value_per_time.map_event,
    "max-value-per-energy": max_value_per_energy.map_event,
}

METHODS: Mapping[str, Mapping[str, Method]] = {
    "monitor": {
        "search": _on_demand("monitor.search.method", improves=True),
        "idih-reserve": _on_demand("monitor.idih_reserve"),
    },
    "surveil": {
        "lookahead": _on_demand("surveil.lookahead", improves=True),
        **{name: Method(partial(day.plan_with, mapper)) for name, mapper in MAPPERS.items()},
    },
    "collect": {
        "search": method_in("search.method", improves=True),
        "copa": papers_method("copa", coverage.lacking_in_copa),
        "heuristic-1": papers_method("heuristic_1", coverage.lacking_in_mufalli),
        "heuristic-2": papers_method("heuristic_2", coverage.lacking_in_mufalli),
        "local-search": papers_method("local_search", coverage.lacking_in_local_search),
        "column-generation": papers_method("column_generation", coverage.lacking_in_mufalli),
        "exact": method_in("papers.exact"),
    },
    "cooperate": {"exact": _on_demand("cooperate.method", improves=True)},
}
