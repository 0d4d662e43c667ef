"""Checks and scores any plan, from any source."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from uav_mission_planner.checking import observations, scores
from uav_mission_planner.checking.batteries import check_batteries
from uav_mission_planner.checking.collect import (
    PayloadWalker,
    check_collections,
    check_fittings,
    check_refittings,
)
from uav_mission_planner.checking.cooperate import ProfileWalker, check_tasks
from uav_mission_planner.checking.flight import Flight, FlightWalker, PictureWalker
from uav_mission_planner.checking.gaps import missed_gaps
from uav_mission_planner.checking.geometry import Boundaries
from uav_mission_planner.checking.separation import check_separation
from uav_mission_planner.checking.sortie import SortieWalker
from uav_mission_planner.checking.verdict import TOLERANCE, Verdict, Violation, holds_at
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.plan import Objective, Plan, Step
from uav_mission_planner.model.situation import Situation, Visit


class _Case(NamedTuple):
    """A plan that is being checked."""

    mission: Mission
    situation: Situation
    fitted: Mapping[str, Sequence[str]]
    excused: Collection[str]


_Findings = tuple[list[Visit], list[Violation]]


class _Rules(NamedTuple):
    """Those of one kind of mission."""

    walker: type[FlightWalker]
    observations: Callable[[_Case, Sequence[Flight]], _Findings]
    objective: Callable[[_Case, Sequence[Flight], Sequence[Visit]], Objective]
    walker_home: type[FlightWalker] | None = None
    """For a way home that no planner made, if that is another."""


def check(
    mission: Mission,
    plan: Plan,
    situation: Situation | None = None,
    *,
    may_end_anywhere: Collection[str] = (),
    may_leave_out: bool = False,
) -> Verdict:
    """`situation` is where the plan begins; by default, the mission's start.

    `may_end_anywhere` names the vehicles that are grounded, or have no pad at their `end`.
    `may_leave_out` lets a `cooperate` plan go without the targets that it lists as unserved.
    """
    is_replan = situation is not None
    situation = situation or Situation.at_start(mission)
    violations = list(_check_references(mission, plan, situation))
    steps = {vehicle.id: vehicle.steps for vehicle in plan.vehicles}
    rules, boundaries = _RULES[mission.kind], Boundaries.of(mission)
    fitted = {vehicle.id: vehicle.sensors for vehicle in plan.vehicles}
    case = _Case(mission, situation, fitted, {u.target for u in plan.unserved if may_leave_out})
    flights = [
        rules.walker(
            mission,
            boundaries,
            mission.vehicle_by_id[name],
            situation,
            fitted.get(name, ()),
            is_replan=is_replan,
            may_end_anywhere=name in may_end_anywhere,
        ).walk(steps.get(name, ()))
        for name in situation.vehicles
    ]
    visits, faults = rules.observations(case, flights)
    violations += faults
    violations += _check_beginnings(plan, situation.now) if is_replan else ()
    violations += check_batteries(mission, situation, flights)
    flown = [flight for flight in flights if flight.track.pieces] if mission.keeps_apart else []
    tracks = {flight.vehicle.id: flight.track.pieces for flight in flown if flight.has_places}
    violations += check_separation(mission.safety, tracks)
    return Verdict(
        tuple(each for each in violations if holds_at(mission.level, each.rule)),
        rules.objective(case, flights, visits),
        min((flight.min_charge for flight in flights), default=1.0),
        tuple(_gaps_in_separation(flown)) if len(flown) > 1 else (),
        {flight.vehicle.id: flight.usage for flight in flights if flight.usage},
        tuple(missed_gaps(mission, situation, visits, _horizon(case, flights))),
    )


def way_home_faults(mission: Mission, name: str, step: Step, situation: Situation) -> list[str]:
    """Of a landing that is flown at the usual speed, by no profile.

    The vehicle has to come down somewhere, short of charge or away from its `end` as it may be.
    """
    rules, vehicle = _RULES[mission.kind], mission.vehicle_by_id[name]
    # It is made for the zones that are closed now. Those to come are closed if it would meet one.
    mission = mission.with_zones((zone.absolute() for zone in mission.no_fly), ())
    walker = (rules.walker_home or rules.walker)(
        mission,
        Boundaries.of(mission),
        vehicle,
        situation,
        (),
        is_replan=True,
        may_end_anywhere=True,
    )
    faults = walker.walk((step,)).violations
    return [each.text for each in faults if each.rule not in ("battery", "sequence")]


def _revisits(
    check_flight: Callable[[Mission, Flight], Iterator[Violation]],
    case: _Case,
    flights: Sequence[Flight],
    has_limits: bool = False,
) -> _Findings:
    visits, violations = [], list[Violation]()
    for flight in flights:
        violations += (*flight.violations, *check_flight(case.mission, flight))
        for step in (seen.step for seen in flight.observations):
            sensor = step.sensors[0] if step.sensors else None
            visits.append(Visit(str(step.target), flight.vehicle.id, step.start, step.end, sensor))
    violations += observations.check_targets(
        case.mission, case.situation.visits, visits, has_limits=has_limits
    )
    return visits, violations


def _collections(case: _Case, flights: Sequence[Flight]) -> _Findings:
    visits, faults = check_collections(case.mission, case.situation, flights, case.fitted)
    misfits = [*check_fittings(case.mission, case.situation, case.fitted)]
    misfits += check_refittings(case.mission, case.situation, flights, case.fitted)
    return visits, [*misfits, *(each for flight in flights for each in flight.violations), *faults]


def _tasks(case: _Case, flights: Sequence[Flight]) -> _Findings:
    visits, faults = check_tasks(case.mission, case.situation, flights, case.excused)
    return visits, [*(each for flight in flights for each in flight.violations), *faults]


def _horizon(case: _Case, flights: Sequence[Flight]) -> float:
    swaps = {flight.vehicle.id: len(flight.swaps) for flight in flights}
    return scores.horizon(case.mission, case.situation, swaps)


def _score(case: _Case, flights: Sequence[Flight], visits: Sequence[Visit]) -> Objective:
    return scores.score(case.mission, (*case.situation.visits, *visits), _horizon(case, flights))


def _cost(case: _Case, flights: Sequence[Flight], visits: Sequence[Visit]) -> Objective:
    return scores.cost(case.mission, [flight.usage for flight in flights if flight.usage])


_RULES = {
    "monitor": _Rules(PictureWalker, partial(_revisits, observations.check_pictures), _score),
    "surveil": _Rules(
        FlightWalker, partial(_revisits, observations.check_surveils, has_limits=True), _score
    ),
    "collect": _Rules(PayloadWalker, _collections, _score),
    "cooperate": _Rules(ProfileWalker, _tasks, _cost, SortieWalker),
}


def _gaps_in_separation(flights: Sequence[Flight]) -> Iterator[str]:
    if names := ", ".join(each.vehicle.id for each in flights if not each.has_places):
        yield f"separation is not checked for {names}: give every step in the air a `place`"
    if names := ", ".join(each.vehicle.id for each in flights if each.joins_its_height):
        yield f"separation is not checked on the first leg of {names}, which changes height"


def _check_references(mission: Mission, plan: Plan, situation: Situation) -> Iterator[Violation]:
    if plan.kind != mission.kind:
        yield Violation(
            "reference", f"the plan is for '{plan.kind}', the mission for '{mission.kind}'"
        )
    for name, count in Counter(vehicle.id for vehicle in plan.vehicles).items():
        if name not in mission.vehicle_by_id:
            yield Violation("reference", f"the mission has no vehicle '{name}'")
        elif name not in situation.vehicles:
            yield Violation("reference", f"{name}: is not free to take work")
        if count > 1:
            yield Violation("reference", f"{name}: appears {count} times in the plan")


def _check_beginnings(plan: Plan, now: float) -> Iterator[Violation]:
    for vehicle in plan.vehicles:
        if vehicle.steps and vehicle.steps[0].start < now - TOLERANCE:
            yield Violation("time", f"{vehicle.id}: begins in the past, before {now:g} s")
