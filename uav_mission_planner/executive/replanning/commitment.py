"""What a vehicle is bound to when a plan is made, and what it was to do after that."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from uav_mission_planner.checking.scores import horizon, score
from uav_mission_planner.executive.policies.policy import Policy
from uav_mission_planner.executive.routes.homing import Homing
from uav_mission_planner.executive.routes.live_sortie import LiveSortie
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import GIVEN_UP_AFTER, FleetState
from uav_mission_planner.flightplan.legs import Leg
from uav_mission_planner.model.fleet import WaypointAction
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.plan import Plan, Step
from uav_mission_planner.model.situation import Situation, VehicleState, Visit

_ROUNDING = 0.5  # s


@dataclass(frozen=True)
class Commitment:
    legs: tuple[Leg, ...]
    state: VehicleState
    visits: tuple[Visit, ...] = ()
    keeps_swap: bool = False
    must_land: bool = False
    """It has no charge for further work, so the way down is part of this."""


def on_the_ground(uav: Aircraft, fleet: FleetState) -> Commitment:
    assert uav.station is not None
    now, batteries = fleet.now, fleet.batteries
    state = VehicleState(
        now, uav.station, uav.place, uav.charge, uav.sensor_energy, uav.last_target
    )
    if fleet.mission.is_rostered:
        if (fitting := batteries.fittings.get(uav.id)) is None:
            if fleet.is_last_sortie and uav.awaiting_swap and (swap := uav.booking):
                ready_at = max(swap.end, now + uav.vehicle.type.swap_time)
                state = replace(state, ready_at=ready_at, charge=swap.charge or 0.0)
                return Commitment((), state, keeps_swap=True)
            return Commitment(
                (), state if batteries.on_board[uav.id] else replace(state, charge=0.0)
            )
        ready_at = now if fitting.is_confirmed else batteries.swap_ends(fitting.spare, now)
        state = replace(state, ready_at=ready_at, charge=fitting.spare.charge)
        return Commitment((), state, keeps_swap=not fitting.is_confirmed)
    if uav.state.swap_at is None:
        return Commitment((), state)
    ready_at = max(now, uav.landed_at + uav.vehicle.type.swap_time)
    return Commitment((), replace(state, ready_at=ready_at, charge=1.0), keeps_swap=True)


def whole_sortie(live: LiveSortie) -> Commitment:
    return replace(_after(live, live.uav.legs), must_land=live.uav.state.is_homing)


def least_possible(
    live: LiveSortie, kept: list[Leg], fleet: FleetState, policy: Policy
) -> Commitment:
    uav, homing = live.uav, Homing(live, fleet)
    if kept and kept[-1].action == WaypointAction.LAND:
        return replace(_after(live, kept), must_land=True)
    if homing.covered_station_below(kept) or not uav.allocation.covers(live.end_of(kept)[0].xy):
        return replace(_after(live, homing.after(kept)), must_land=True)
    level = homing.onward(kept)
    # With no battery to swap on the way, a plan has to take it straight to its end.
    goals = uav.travel.final_stations() if fleet.is_last_sortie else None
    lands_at = homing.soonest_landing(level, goals) + _ROUNDING
    lands_at += policy.landing_allowance(uav, level, lands_at - live.end_of(level)[1])
    if not uav.state.is_homing and uav.charge_at(lands_at) >= fleet.margins.planned:
        return _after(live, level)
    legs = homing.after(kept)
    is_watching = kept and kept[-1].action == WaypointAction.WATCH
    if is_watching and not policy.may_finish_watch(homing.landing_charge(legs)):
        short = (fleet.margins.planned - homing.landing_charge(legs)) * uav.gauge.endurance
        legs = homing.after([*kept[:-1], live.shortened(kept[-1], kept[-1].hold - short)])
    return replace(_after(live, legs), must_land=True)


def _after(live: LiveSortie, legs: list[Leg]) -> Commitment:
    uav = live.uav
    timed = tuple(leg.but(due=end) for leg, (_, end) in zip(legs, uav.forecast(legs), strict=True))
    visits = tuple(visit for leg in timed if (visit := uav.visit(leg, leg.due)))
    place, ready_at = live.end_of(legs)
    state = VehicleState(
        ready_at,
        legs[-1].station if legs and legs[-1].action == WaypointAction.LAND else None,
        place,
        uav.charge_at(ready_at + uav.surplus(legs)),
        max(0.0, uav.sensor_energy - sum(map(uav.energy_for, legs))),
        visits[-1].target if visits else uav.last_target,
    )
    # A booked swap is booked anew with each plan, until the crew has begun it.
    if (
        state.station is None
        or state.station != uav.state.swap_at
        or uav.travel.mission.is_rostered
    ):
        return Commitment(timed, state, visits)
    swapped = replace(state, ready_at=ready_at + uav.vehicle.type.swap_time, charge=1.0)
    return Commitment(timed, swapped, visits, keeps_swap=True)


def promised_by(uav: Aircraft) -> list[Visit]:
    """What is left of the sortie that it has, or is being sent."""
    if uav.silent_for > GIVEN_UP_AFTER:
        return []
    legs = uav.latest_legs()
    times = uav.forecast(legs)
    visits = (uav.visit(leg, end) for leg, (_, end) in zip(legs, times, strict=True))
    return [visit for visit in visits if visit]


def intended_after(uav: Aircraft, commitment: Commitment, now: float) -> tuple[Step, ...]:
    """The steps that it was to fly after `commitment`."""
    steps = list(_rest_of_sortie(uav, commitment)) if commitment.state.station is None else []
    if uav.state.swap_at and not commitment.keeps_swap:
        steps.append(Step("swap", uav.lands_at(), _ready_at(uav, now), uav.state.swap_at))
    return (*steps, *_queue_as_due(uav, now))


def visits_as_planned(fleet: FleetState) -> list[Visit]:
    """Those of the past that still count, and all that come if no plan is made."""
    visits = fleet.visits_so_far()
    for uav in fleet:
        visits += promised_by(uav)
        visits += queued_visits(uav, fleet)
    return visits


def queued_visits(uav: Aircraft, fleet: FleetState) -> Iterator[Visit]:
    return _visits_in(uav.id, _queue_as_due(uav, fleet.now))


def gain(mission: Mission, situation: Situation, present: list[Visit], plan: Plan) -> float:
    """By what share of the objective `plan` beats the `present` visits, to one horizon."""
    steps = {vehicle.id: vehicle.steps for vehicle in plan.vehicles}
    planned = [*situation.visits, *(v for name in steps for v in _visits_in(name, steps[name]))]
    end = mission.duration or max(
        *(horizon(mission, situation, _swaps_in(each)) for each in (situation.intended, steps)),
        *(visit.end for visit in (*present, *planned)),
    )
    before, after = (score(mission, visits, end).value for visits in (present, planned))
    rise = (after - before) / before if before else float(after > 0)
    return mission.policy.sense * rise


def _rest_of_sortie(uav: Aircraft, commitment: Commitment) -> Iterator[Step]:
    # A leg that was cut short keeps its id, but not its sight.
    seen = {leg.id for leg in commitment.legs if leg.sight}
    for leg, (start, end) in zip(uav.legs, uav.forecast(uav.legs), strict=True):
        if leg.sight and leg.id not in seen:
            sensors = (leg.sensor,) if leg.sensor else tuple(name for name, _ in leg.units)
            step = Step("observe", start, end, None, leg.sight.target, leg.place, (), sensors)
            yield step._replace(location=leg.location, units=leg.units)
        elif leg.action == WaypointAction.LAND and leg.station:
            yield Step("land", end - leg.travel_time, end, leg.station, None, leg.origin)


def _ready_at(uav: Aircraft, now: float) -> float:
    """For the first step of its queue."""
    down_at = uav.lands_at() if uav.on_sortie else uav.landed_at
    return max(now, down_at + (uav.vehicle.type.swap_time if uav.state.swap_at else 0.0))


def _queue_as_due(uav: Aircraft, now: float) -> Iterator[Step]:
    """A late vehicle stays late until a wait on the ground makes up for it; none is ever early."""
    free_at, delay = _ready_at(uav, now), 0.0
    for step in uav.queue:
        if step.action in ("takeoff", "swap"):
            delay = max(0.0, free_at - step.start)
        yield step._replace(start=step.start + delay, end=step.end + delay) if delay else step
        free_at = step.end + delay


def _visits_in(vehicle: str, steps: Iterable[Step]) -> Iterator[Visit]:
    for step in steps:
        if step.target is not None:
            taken = (next(iter(step.sensors), None), step.location, step.units)
            yield Visit(step.target, vehicle, step.start, step.end, *taken)


def _swaps_in(steps: Mapping[str, Iterable[Step]]) -> Counter[str]:
    return Counter(name for name in steps for step in steps[name] if step.action == "swap")
