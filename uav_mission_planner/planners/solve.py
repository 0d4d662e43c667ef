"""The one way to a plan: run a method, then have the checker pass what it made."""

import gc
import math
import time
from collections.abc import Mapping
from dataclasses import replace

from uav_mission_planner.airspace import routing
from uav_mission_planner.airspace.deconfliction.allocation import (
    Allocation,
    allocate,
    barred_from_end,
)
from uav_mission_planner.airspace.deconfliction.layers import NoLayerError
from uav_mission_planner.airspace.terrain import routes as terrain_routes
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.checking.checker import check
from uav_mission_planner.checking.verdict import Verdict
from uav_mission_planner.installation.collector import collect_seldom
from uav_mission_planner.model.mission import Mission, Point
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.planners.errors import InfeasibleError, NotCoveredError, PlannerError
from uav_mission_planner.planners.methods import METHODS
from uav_mission_planner.planners.phases import Phases
from uav_mission_planner.planners.request import Control, Effort, Request
from uav_mission_planner.planners.roster.planning import plan_on_a_roster
from uav_mission_planner.planners.rounds import has_rounds, plan_in_rounds

_SCORE_TOLERANCE = 1e-6
_VIOLATIONS_SHOWN = 3


def method_names(kind: str) -> tuple[str, ...]:
    """The default comes first."""
    return tuple(METHODS[kind])


def can_improve(kind: str, method: str | None) -> bool:
    """Whether a solve is worth asking for when nothing has changed."""
    return METHODS[kind][_chosen_method(kind, method)].improves


def require_cover(mission: Mission, method: str | None) -> None:
    """Raises NotCoveredError if the method cannot plan such a mission."""
    name, methods = _chosen_method(mission.kind, method), METHODS[mission.kind]
    if feature := methods[name].lacks(mission):
        able = ", ".join(other for other, each in methods.items() if not each.lacks(mission))
        raise NotCoveredError(f"'{name}' does not cover {feature}; use one of: {able}")


def warm_up(
    kind: str | None = None, method: str | None = None, *, over_terrain: bool = False
) -> None:
    """Compiles the kernels, or loads them from the cache, so that no solve has to.

    With a `kind`, only those of its method, and of the default, which may have to stand in.
    """
    collect_seldom()
    routing.warm_up()
    every = ((each, name) for each, methods in METHODS.items() for name in methods)
    for pair in [(kind, method), (kind, None)] if kind else every:
        warm_up_method(*pair)
    if over_terrain:
        terrain_routes.warm_up()
    # Else the collector walks all of Numba's objects now and then, which stalls a solve for 0.1 s.
    gc.collect()
    gc.freeze()


def warm_up_method(kind: str, method: str | None = None) -> None:
    """Only the kernels of that method, so that another process can compile the rest meanwhile."""
    collect_seldom()
    if own := METHODS[kind][_chosen_method(kind, method)].warm_up:
        own()


def warm_up_beside(kind: str, method: str | None = None) -> None:
    """What is best compiled while another process is at `warm_up_method`."""
    routing.warm_up()
    if last := METHODS[kind][_chosen_method(kind, method)].warm_up_last:
        last()


def solve(
    mission: Mission,
    situation: Situation | None = None,
    *,
    method: str | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    allocations: Mapping[str, Allocation] | None = None,
    effort: Effort = Effort.FULL,
    threads: int = 1,
    control: Control | None = None,
) -> Plan:
    """A checked plan from `situation` on; by default, from the mission's start.

    After `time_limit` seconds the plan is improved no further, but a first one is always finished.
    Raises InfeasibleError if a vehicle cannot be brought home, and ValueError for an unknown
    method or, as NotCoveredError, for one that does not cover the mission.
    """
    name = _chosen_method(mission.kind, method)
    require_cover(mission, name)
    chosen = METHODS[mission.kind][name]
    warm_up_method(mission.kind, name)
    if mission.no_fly or mission.fence or (mission.keeps_apart and len(mission.vehicles) > 1):
        routing.warm_up()
    if mission.terrain:
        terrain_routes.warm_up()
    began = time.perf_counter()
    situation = situation or Situation.at_start(mission)
    request = Request(
        mission.planned_from(situation.now),
        situation,
        allocations_for(mission) if allocations is None else allocations,
        seed,
        math.inf if time_limit is None else began + time_limit,
        effort,
        threads,
        control or Control(),
    )

    def checked_plan(request: Request) -> Plan:
        if chosen.plans_swaps:
            plan = chosen.plan(request)
        elif has_rounds(request):
            plan = plan_in_rounds(request, chosen.plan)
        elif request.mission.is_rostered and request.mission.policy.revisits:
            plan = plan_on_a_roster(request, chosen.plan, is_eager=chosen.is_eager)
        else:
            plan = chosen.plan(request)
        request.control.end_if_abandoned()
        return verify(request, plan, name)

    if all(zone.is_absolute for zone in mission.no_fly):
        plan = checked_plan(request)
    else:
        plan = Phases(request, checked_plan, _verdict).plan()
    if mission.targets and not (plan.has_visits or request.situation.visits):
        # That nothing can be done may be proven, but it is no plan to call optimal.
        plan = replace(plan, status="feasible")
    return replace(plan, method=name, seed=seed, solve_time=time.perf_counter() - began)


def _chosen_method(kind: str, method: str | None) -> str:
    names = method_names(kind)
    if method is not None and method not in names:
        raise ValueError(f"'{kind}' has no method '{method}'; use one of {', '.join(names)}")
    return method or names[0]


def allocations_for(mission: Mission) -> Mapping[str, Allocation]:
    try:
        return allocate(mission)
    except NoLayerError as error:
        raise InfeasibleError(str(error)) from None


def _draped(request: Request, plan: Plan) -> Plan:
    """Methods give a leg's corners, and this adds the waypoints that follow the ground."""
    mission, vehicles = request.mission, []
    if mission.terrain is None:
        return plan
    for own in plan.vehicles:
        travel = Travel(mission, mission.vehicle_by_id[own.id], request.allocations[own.id])
        state, steps = request.situation.vehicles.get(own.id), []
        place = state.place if state else Point(math.nan, math.nan)
        for step in own.steps:
            try:
                steps.append(step if step.action == "takeoff" else travel.draped(step, place))
            except ValueError as error:
                raise PlannerError(
                    f"{own.id} has no way to {step.target or step.station}: {error}"
                ) from None
            place = step.place or place
        vehicles.append(replace(own, steps=tuple(steps)))
    return replace(plan, vehicles=tuple(vehicles))


def _verdict(request: Request, plan: Plan) -> Verdict:
    return check(
        request.mission,
        plan,
        request.situation,
        may_end_anywhere=barred_from_end(request.mission, request.allocations),
        may_leave_out=request.situation.is_under_way,
    )


def verify(request: Request, plan: Plan, method: str) -> Plan:
    """Raises PlannerError unless the checker passes the plan, and scores it alike.

    The plan gets the gaps that it misses, and its objective if it was put together from parts.
    """
    plan = _draped(request, plan)
    verdict = _verdict(request, plan)
    if not verdict.feasible:
        faults = "; ".join(each.text for each in verdict.violations[:_VIOLATIONS_SHOWN])
        raise PlannerError(f"the plan of '{method}' failed the check: {faults}")
    objective = plan.objective or verdict.objective
    claimed, found = objective.value, verdict.objective.value
    if not math.isclose(claimed, found, rel_tol=_SCORE_TOLERANCE, abs_tol=_SCORE_TOLERANCE):
        raise PlannerError(f"'{method}' scores its plan {claimed:.9g}, the checker {found:.9g}")
    return replace(plan, objective=objective, missed_gaps=verdict.missed_gaps)
