"""Checks and scores any plan, from any source."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from uav_mission_planner.checking import (
    collecting,
    cooperating,
    fittings,
    levels,
    observations,
    scores,
)
from uav_mission_planner.checking.flight import Flight, FlightWalker
from uav_mission_planner.checking.geometry import Boundaries
from uav_mission_planner.checking.payload_sortie import PayloadWalker
from uav_mission_planner.checking.profile_sortie import ProfileWalker
from uav_mission_planner.checking.separation import check_separation
from uav_mission_planner.checking.verdict import TOLERANCE, Verdict, Violation
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.model.situation import Situation, Visit

_RULES_OF_KIND = {"monitor": observations.check_pictures, "surveil": observations.check_surveils}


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
    boundaries = Boundaries(mission)
    fitted = {vehicle.id: vehicle.sensors for vehicle in plan.vehicles}
    flights = []
    for name, state in situation.vehicles.items():
        vehicle = mission.vehicle_by_id[name]
        options = {"is_replan": is_replan, "may_end_anywhere": name in may_end_anywhere}
        walker: FlightWalker
        if mission.kind == "collect":
            payloads = fitted.get(name, ())
            walker = PayloadWalker(mission, boundaries, vehicle, situation, payloads, **options)
        elif mission.kind == "cooperate":
            walker = ProfileWalker(mission, boundaries, vehicle, situation, **options)
        else:
            walker = FlightWalker(mission, boundaries, vehicle, state, **options)
        flights.append(walker.walk(steps.get(name, ())))
    if mission.kind == "collect":
        violations += fittings.check_fittings(mission, situation, fitted)
        violations += (violation for flight in flights for violation in flight.violations)
        visits, faults = collecting.check_collections(mission, situation, flights, fitted)
    elif mission.kind == "cooperate":
        excused = {each.target for each in plan.unserved} if may_leave_out else set()
        violations += (violation for flight in flights for violation in flight.violations)
        visits, faults = cooperating.check_tasks(mission, situation, flights, excused)
    else:
        visits, faults = _check_observations(mission, situation, flights)
    violations += faults
    violations += _check_beginnings(plan, situation.now) if is_replan else ()
    violations += _check_stock(situation, flights)
    flown = [flight for flight in flights if flight.track.pieces] if mission.keeps_apart else []
    tracks = {flight.vehicle.id: flight.track.pieces for flight in flown if flight.has_places}
    violations += check_separation(mission.safety, tracks)

    usage = {flight.vehicle.id: flight.usage for flight in flights if flight.usage}
    if mission.kind == "cooperate":
        objective = scores.cost(mission, usage.values())
    else:
        swaps = {flight.vehicle.id: flight.swaps.total() for flight in flights}
        end = scores.horizon(mission, situation, swaps)
        objective = scores.score(mission, (*situation.visits, *visits), end)
    return Verdict(
        tuple(each for each in violations if levels.holds_at(mission.level, each.rule)),
        objective,
        min((flight.min_charge for flight in flights), default=1.0),
        tuple(_gaps_in_separation(flown)) if len(flown) > 1 else (),
        usage,
    )


def _check_observations(
    mission: Mission, situation: Situation, flights: Sequence[Flight]
) -> tuple[list[Visit], list[Violation]]:
    visits, violations = [], []
    for flight in flights:
        violations += flight.violations
        violations += _RULES_OF_KIND[mission.kind](mission, flight)
        for seen in flight.observations:
            step = seen.step
            sensor = step.sensors[0] if step.sensors else None
            visits.append(Visit(str(step.target), flight.vehicle.id, step.start, step.end, sensor))
    violations += observations.check_targets(mission, situation.visits, visits)
    return visits, violations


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


def _check_stock(situation: Situation, flights: Sequence[Flight]) -> Iterator[Violation]:
    taken: Counter[tuple[str, str]] = Counter()
    for flight in flights:
        for station, count in flight.swaps.items():
            taken[station, flight.vehicle.type.name] += count
    for (station, type_name), count in taken.items():
        held = situation.stock.get((station, type_name), 0)
        if count > held:
            text = f"{station}: the plan takes {count} '{type_name}' batteries, and it has {held}"
            yield Violation("stock", text)
