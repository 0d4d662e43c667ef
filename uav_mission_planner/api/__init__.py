"""Loads, plans, checks and simulates missions, as the commands do. See docs/reference/python.md.

What `__all__` names keeps working in later releases. Nothing here needs ROS.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from uav_mission_planner import operations
from uav_mission_planner.api._results import (
    Mission,
    Objective,
    Plan,
    Report,
    Step,
    Verdict,
    Violation,
)
from uav_mission_planner.formats.document import MAX_VALUES, Spot, as_document, read_document
from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.events_file import events_from
from uav_mission_planner.formats.mission_file import mission_from
from uav_mission_planner.formats.plan_file import MAX_PLAN_VALUES, plan_from, plan_to_json
from uav_mission_planner.formats.report_file import report_to_json
from uav_mission_planner.model import plan as planned
from uav_mission_planner.planners.errors import InfeasibleError, PlannerError, UndecidedError

__all__ = [
    "InfeasibleError",
    "InputError",
    "Mission",
    "Objective",
    "Plan",
    "PlannerError",
    "Report",
    "Step",
    "UndecidedError",
    "Verdict",
    "Violation",
    "check",
    "load_mission",
    "load_plan",
    "plan",
    "simulate",
]

_T = TypeVar("_T")


def load_mission(source: str | PathLike[str] | Mapping[str, Any]) -> Mission:
    """From a YAML or JSON file, or from a dict with the same keys. Raises InputError."""
    data, at, paths = _document(source, "mission")
    folder = Path(source).parent if isinstance(source, str | PathLike) else Path()
    model = mission_from(data, at, folder)
    return Mission(
        name=model.name,
        kind=model.kind,
        vehicles=tuple(model.vehicle_by_id),
        stations=tuple(model.station_by_id),
        targets=tuple(model.target_by_id),
        _model=model,
        _inputs=(*paths, *model.files),
    )


def load_plan(mission: Mission, source: str | PathLike[str] | Mapping[str, Any]) -> Plan:
    """Any planner's, from a file or a dict. Only `check` tells whether it can be flown."""
    model = _require(mission, Mission)._model
    data, at, _ = _document(source, "plan", MAX_PLAN_VALUES)
    return _plan_result(plan_from(data, at, model), mission)


def plan(
    mission: Mission,
    *,
    method: str | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Plan:
    """A plan that has passed the check. Raises InfeasibleError if there is none."""
    from uav_mission_planner.planners.solve import solve

    model = _require(mission, Mission)._model
    operations.require_method(model, method, "method")
    if time_limit is not None:
        time_limit = _option("time_limit", time_limit, operations.TIME_LIMIT.parse)
    if threads is not None:
        threads = _option("threads", threads, operations.THREADS.parse)
    made = solve(
        model,
        method=method,
        seed=_option("seed", seed, operations.SEED.parse),
        time_limit=time_limit,
        threads=operations.thread_count(threads),
    )
    return _plan_result(made, mission)


def check(mission: Mission, plan: Plan) -> Verdict:
    """Checks and scores the plan. One that fails raises nothing: the verdict says why."""
    model, made = _require(mission, Mission)._model, _require(plan, Plan)._model
    at_its_level = operations.at_level(model, None, made)
    verdict = operations.judged(at_its_level, made)
    return Verdict(
        feasible=verdict.feasible,
        violations=tuple(Violation(rule=each.rule, text=each.text) for each in verdict.violations),
        objective=_copied(Objective, verdict.objective),
        min_charge=verdict.min_charge,
        notes=(*verdict.notes, *operations.level_doubts(at_its_level)),
    )


def simulate(
    mission: Mission,
    *,
    events: str | PathLike[str] | Sequence[Mapping[str, Any]] | None = None,
    method: str | None = None,
    seed: int = 0,
) -> Report:
    """Flies the mission in virtual time. `events` is an events file, or a list of its rows."""
    from uav_mission_planner.simulation.loop import Simulation

    model = _require(mission, Mission)._model
    rows, at, paths = _document([] if events is None else events, "events")
    script = events_from(rows, at, model)
    operations.require_method(model, method, "method")
    operations.require_system_ids(model, "mission")
    seed = _option("seed", seed, operations.SEED.parse)
    text = report_to_json(Simulation(model, script, seed=seed, method=method).run())
    told: dict[str, Any] = dict.fromkeys(("min_clearance", "ground_contacts")) | json.loads(text)
    told.update(
        stranded_vehicles=tuple(told["stranded_vehicles"]),
        objective=Objective(**told["objective"]),
        visits={target: tuple(times) for target, times in told["visits"].items()},
        _json=text,
        _inputs=mission._inputs + paths,
    )
    return Report(**{each.name: told[each.name] for each in fields(Report)})


def _document(
    source: object, name: str, most_values: int = MAX_VALUES
) -> tuple[Any, Spot, tuple[Path, ...]]:
    """The data, its spot, and its file if it has one."""
    if isinstance(source, str | PathLike):
        return *read_document(Path(source), most_values), (Path(source).absolute(),)
    return as_document(source, Spot(name)), Spot(name), ()


def _require(value: _T, kind: type[_T]) -> _T:
    if not isinstance(value, kind):
        name = kind.__name__
        raise TypeError(f"need a {name}, not a {type(value).__name__}; use load_{name.lower()}")
    return value


def _option(name: str, value: object, parse: Callable[[object], _T]) -> _T:
    try:
        return parse(as_document(value, Spot(name)))
    except ValueError as error:
        raise InputError.about(name, str(error)) from None


def _copied(kind: Any, source: object) -> Any:
    return kind(**{each.name: getattr(source, each.name) for each in fields(kind)})


def _plan_result(made: planned.Plan, mission: Mission) -> Plan:
    return Plan(
        method=made.method,
        status=made.status,
        objective=_copied(Objective, made.objective) if made.objective else None,
        steps={each.id: tuple(_copied(Step, s) for s in each.steps) for each in made.vehicles},
        unserved={each.target: each.reason for each in made.unserved},
        _model=made,
        _json=plan_to_json(made),
        _inputs=mission._inputs,
    )
