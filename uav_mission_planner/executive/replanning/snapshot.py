"""The planning snapshot: the fleet's state as the situation that a planner starts from."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cache

from uav_mission_planner.executive.dispatch.uplink import Uplink
from uav_mission_planner.executive.policies.policy import Policy
from uav_mission_planner.executive.replanning.commitment import (
    Commitment,
    intended_after,
    least_possible,
    on_the_ground,
    promised_by,
    queued_visits,
    whole_sortie,
)
from uav_mission_planner.executive.replanning.deferring import worth_deferring
from uav_mission_planner.executive.replanning.horizon import horizon_at
from uav_mission_planner.executive.routes.live_sortie import LiveSortie
from uav_mission_planner.executive.routes.parts import flies_a_part
from uav_mission_planner.executive.routes.reservations import asked_for, reserved_by
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.ground.shelf import Place
from uav_mission_planner.model.fleet import WaypointAction
from uav_mission_planner.model.mission import Mission, Target
from uav_mission_planner.model.plan import Step
from uav_mission_planner.model.situation import Situation, VehicleState


@dataclass(frozen=True)
class Snapshot:
    mission: Mission
    """As it is planned: with the margins, and each vehicle's endurance as it has been learnt."""
    situation: Situation
    commitments: dict[str, Commitment]
    kept: set[str]
    """Those whose sorties are kept only because nothing was wrong with them."""


def snapshot(
    fleet: FleetState,
    uplink: Uplink,
    policy: Policy,
    freed: Collection[str],
    may_defer: Collection[str] = (),
) -> Snapshot:
    bound: dict[str, Commitment] = {}
    kept, visits, reserved = set(), fleet.visits_so_far(), list[Place]()
    prefix_of, freed = policy.prefix_rule(), policy.freed(freed)

    def soonest_free(uav: Aircraft) -> Commitment:
        live = uplink.live_sortie(uav)
        return least_possible(live, prefix_of(live), fleet, policy)

    for name, uav in fleet.by_id.items():
        if uav.uploads.pending or fleet.hindrance(uav):
            continue
        live = uplink.live_sortie(uav)
        if not uav.on_sortie:
            bound[name] = on_the_ground(uav, fleet)
        elif (
            uav.state.hover is None
            and live.can_go_on()
            and (uav.state.is_homing or (name not in freed and _is_sound(live, fleet, policy)))
        ):
            bound[name] = whole_sortie(live)
            kept.update([] if uav.state.is_homing else [name])
        else:
            bound[name] = soonest_free(uav)
    urgent = _free_for_urgent_targets(fleet, policy, cache(soonest_free), bound, kept)
    unaffected = (name for name in bound if name in kept or not fleet[name].on_sortie)
    deferred = worth_deferring(fleet, {*unaffected} & {*may_defer} - {*freed, *urgent.values()})
    for name, uav in fleet.by_id.items():
        if name in deferred:
            visits += bound.pop(name).visits
            visits += (v for v in queued_visits(uav, fleet) if v.target not in urgent)
            stations = [uav.state.swap_at, *(s.station for s in uav.queue if s.action == "swap")]
        elif name in bound:
            visits += bound[name].visits
            stations = [uav.state.swap_at] if bound[name].keeps_swap else []
        else:
            visits += promised_by(uav)
            stations = [
                uav.state.swap_at,
                *(s.station for s in uav.queue[:1] if s.action == "swap"),
            ]
            stations = stations if uav.awaiting_swap or fleet.may_come_back(uav) else []
        reserved += [(station, uav.vehicle.type.name) for station in stations if station]
    states = {name: bind.state for name, bind in bound.items() if not _lands_short(bind)}
    mission = for_planning(fleet, policy)
    legs = {name: bind.legs for name, bind in bound.items()}
    reserving = fleet if fleet.deconfliction.has_corridors else ()
    situation = Situation(
        fleet.now,
        states,
        fleet.batteries.unreserved(reserved),
        tuple(policy.credited(visits, mission)),
        tuple(urgent),
        {name: _intended(fleet[name], bound[name], fleet) for name in states},
        {uav.id: uav.fitting for uav in fleet if not (uav.may_be_refitted and uav.id in states)},
        frozenset(uav.id for uav in fleet if uav.has_flown or uav.on_sortie),
        {
            uav.id: (*reserved_by(uav, fleet.now, legs.get(uav.id, ())), *asked_for(uav, fleet))
            for uav in reserving
        },
        is_after_the_go=True,
        sorties_done={uav.id: uav.sorties_done for uav in fleet},
        deferred=deferred,
    )
    if mission.is_rostered:
        situation = _with_the_books(situation, fleet, mission)
    return Snapshot(mission, situation, bound, kept)


def _intended(uav: Aircraft, commitment: Commitment, fleet: FleetState) -> tuple[Step, ...]:
    later = fleet.plan.later.get(uav.id, ())
    # Once its swap is settled, the sortie that follows is its next.
    is_renewed = fleet.plan.sorties_done.get(uav.id, 0) < uav.sorties_done
    return (*intended_after(uav, commitment, fleet.now), *later[is_renewed:])


def _with_the_books(situation: Situation, fleet: FleetState, planned: Mission) -> Situation:
    batteries, end = fleet.batteries, fleet.mission.duration or math.inf
    booked = {u.id: u.booking.battery for u in fleet if u.booking and fleet.is_last_sortie}
    states = {
        name: replace(state, battery=batteries.on_board[name] or booked.get(name))
        for name, state in situation.vehicles.items()
    }
    goes_on_for = end - planned.duration if planned.duration else 0.0
    spares = fleet.booked_spares()
    return replace(situation, vehicles=states, spares=spares, goes_on_for=goes_on_for)


def _is_sound(live: LiveSortie, fleet: FleetState, policy: Policy) -> bool:
    uav = live.uav
    is_whole = uav.likely_landing_charge() >= fleet.margins.alarm and not flies_a_part(uav)
    return is_whole and live.is_still_wanted() and not policy.wasted_stop(uav)


def for_planning(fleet: FleetState, policy: Policy) -> Mission:
    mission = fleet.zones.for_planning(policy.as_planned(fleet.mission))
    vehicles = map(policy.planned_vehicle, fleet)
    safety = replace(mission.safety, reserve=fleet.margins.planned)
    mission = replace(mission, vehicles=tuple(vehicles), safety=safety)
    if not (mission.has_chargers and mission.is_rostered):
        return mission
    mission = fleet.batteries.as_learnt(mission)
    if fleet.is_last_sortie:
        return mission
    return replace(mission, duration=horizon_at(fleet.mission, fleet.now).ends)


def _lands_short(commitment: Commitment) -> bool:
    legs = commitment.legs
    return bool(legs) and legs[-1].action == WaypointAction.LAND and legs[-1].station is None


def _free_for_urgent_targets(
    fleet: FleetState,
    policy: Policy,
    cut_short: Callable[[Aircraft], Commitment],
    bound: dict[str, Commitment],
    kept: set[str],
) -> dict[str, str | None]:
    """Cuts short the sortie of whoever could be at each soonest.

    Returns the targets that still wait, the highest priority first, each with that vehicle.
    """
    if not fleet.urgent:
        return {}
    promised = {
        name: {v.target for v in (bound[name].visits if name in bound else promised_by(uav))}
        for name, uav in fleet.by_id.items()
    }
    awaited = {visit.target for uav in fleet for visit in uav.camera.awaited}

    def soonest_free(name: str) -> Commitment:
        return cut_short(fleet[name]) if name in kept else bound[name]

    waiting = {}
    for name, since in fleet.urgent.items():
        target = fleet.mission.target_by_id[name]
        if since < fleet.plan.made_at and any(name in own for own in (awaited, *promised.values())):
            continue
        nearest = sorted(bound, key=lambda v: math.dist(fleet[v].place.xy, target.xy))
        arrivals = {
            v: arrival(fleet, policy, fleet[v], soonest_free(v).state, target) for v in nearest
        }
        waiting[name] = soonest = min(arrivals, key=lambda v: arrivals[v], default=None)
        if soonest is not None and soonest in kept and math.isfinite(arrivals[soonest]):
            bound[soonest] = soonest_free(soonest)
            promised[soonest] = {visit.target for visit in bound[soonest].visits}
            kept.remove(soonest)
    return dict(sorted(waiting.items(), key=lambda w: -fleet.mission.target_by_id[w[0]].priority))


def arrival(
    fleet: FleetState, policy: Policy, uav: Aircraft, state: VehicleState, target: Target
) -> float:
    """When it could be there from `state`; infinite if it could not, or not get home again."""
    if (spot := policy.place_to_serve(uav, state, target)) is None:
        return math.inf
    travel, place = uav.travel, uav.travel.on_layer(spot)
    out = travel.leg(travel.allocation.joining(state.place), place).time
    out += travel.takeoff_time(state.station) if state.station else 0.0
    needed = (out + travel.way_home(place)[0]) / uav.gauge.endurance
    return state.ready_at + out if state.charge - needed >= fleet.margins.planned else math.inf
