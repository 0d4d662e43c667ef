"""The fleet's status, and the report of a real flight, as the operator is given them."""

import math
from collections.abc import Iterator
from dataclasses import replace

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.airspace.zones import depth_in
from uav_mission_planner.checking.scores import horizon, score
from uav_mission_planner.executive.policies.policy import Policy
from uav_mission_planner.executive.replanning.payloads import payloads_in_words
from uav_mission_planner.executive.state import readiness
from uav_mission_planner.executive.state.aircraft import BOOTS_WITHIN, Aircraft
from uav_mission_planner.executive.state.fleet import GIVEN_UP_AFTER, FleetState
from uav_mission_planner.executive.state.lifecycle import Battery
from uav_mission_planner.executive.state.readiness import stands_in_a_zone
from uav_mission_planner.model.fleet import NO_FIX, Order, WaypointAction
from uav_mission_planner.model.operator import (
    NOT_READY_YET,
    Activity,
    FleetStatus,
    Level,
    Notice,
    VehicleStatus,
)
from uav_mission_planner.model.plan import Objective
from uav_mission_planner.model.report import Report
from uav_mission_planner.model.situation import Situation

_CALLED_AHEAD = 2.0  # s
_SHORT_SORTIE = 60.0  # s
_ZONE_AWAITED_FOR = 3600.0  # s, in a mission without a duration
_GO_AWAITED_FOR = 600.0  # s, before the mission may end without that vehicle


def fleet_status(fleet: FleetState, policy: Policy, *, planning: bool, replans: int) -> FleetStatus:
    started = fleet.clock.has_started
    due = [_takes_off_at(policy, uav) for uav in fleet if uav.queue and not uav.on_sortie]
    due += [fleet.now for uav in fleet if uav.legs and uav.legs[0].is_gate]
    # Silence is timed by the watched clock, which stands still while a simulation strides.
    due += [fleet.now for uav in fleet if uav.silent and uav.silent_for < 2 * GIVEN_UP_AFTER]
    due += [
        u.booking.start - _CALLED_AHEAD
        for u in fleet
        if u.booking and u.state.battery == Battery.OUT and u.booking.start > fleet.now
    ]
    due.append(fleet.zones.changes_at)
    is_over = started and not planning and all(_is_done(fleet, uav) for uav in fleet)
    return FleetStatus(
        mission_time=fleet.now,
        started=started,
        busy=planning or any(uav.uploads.pending and not uav.silent for uav in fleet),
        finished=is_over
        and not (_waits_for_a_zone(fleet) or _waits_for_traffic(fleet) or _rolls_on(fleet)),
        quiet_for=max(0.0, min(due, default=math.inf) - fleet.now),
        replans=replans,
        swaps=fleet.batteries.swaps.total(),
        targets=len(fleet.mission.targets),
        targets_seen=len(fleet.history.latest.keys() & fleet.mission.target_by_id.keys()),
        vehicles=tuple(_vehicle_status(fleet, policy, uav, planning=planning) for uav in fleet),
        goes_on=fleet.mission.is_endless or fleet.now < (fleet.mission.duration or 0.0),
    )


def _vehicle_status(
    fleet: FleetState, policy: Policy, uav: Aircraft, *, planning: bool
) -> VehicleStatus:
    activity, detail = _activity(fleet, policy, uav)
    if fleet.mission.payloads and not fleet.clock.has_started:
        task = "its payloads are being chosen" if planning else f"fit {payloads_in_words(uav)}"
        activity = Activity.NOT_READY if planning and activity == Activity.READY else activity
        detail = "; ".join(filter(None, (task, detail)))
    leg = uav.legs[0] if uav.legs and not uav.silent else None
    target = leg.sight.target if leg and leg.sight and leg.action == WaypointAction.WATCH else ""
    station = uav.station or ""
    battery = _battery_to_fit(fleet, uav) if activity == Activity.AWAITING_SWAP else ""
    return VehicleStatus(
        uav.id, activity, detail, station, uav.charge, uav.fitting, target, battery
    )


def _battery_to_fit(fleet: FleetState, uav: Aircraft) -> str:
    fitting = fleet.batteries.fittings.get(uav.id)
    return fitting.spare.battery if fitting and uav.state.battery == Battery.CALLED else ""


def telemetry_report(fleet: FleetState, status: FleetStatus, min_charge: float | None) -> Report:
    """For a real flight, where there is no ground truth."""
    mission = fleet.mission
    return Report(
        source="telemetry",
        completed=status.finished,
        mission_time=fleet.now,
        stranded_vehicles=[
            uav.id
            for uav in fleet
            if uav.revision and not (uav.on_sortie or uav.station or uav.telemetry.taken_over)
        ],
        min_charge=min_charge,
        separation_losses=None,
        no_fly_breaches=None,
        replans=status.replans,
        swaps=status.swaps,
        objective=_score(fleet),
        visits=fleet.history.start_times(mission),
    )


def lost_vehicles(fleet: FleetState) -> Iterator[Notice]:
    """Those that fell silent in the air, and have not been heard since."""
    frame = Frame(fleet.mission.origin)
    for uav in fleet:
        if uav.on_sortie and uav.silent_for > GIVEN_UP_AFTER and math.isfinite(uav.place.x):
            text = "{} was last heard at {:.6f}, {:.6f}".format(
                uav.id, *frame.to_global(*uav.place.xy)
            )
            yield Notice(Level.ERROR, uav.measured_at, text, "lost_vehicle")


def _score(fleet: FleetState) -> Objective:
    removed = tuple(target for target, _ in fleet.removed.values())
    mission = replace(fleet.mission, targets=fleet.mission.targets + removed)
    end = horizon(mission, Situation.at_start(mission), fleet.batteries.swaps)
    end = fleet.now if mission.is_endless else end
    ended_early, tallies = (
        {name: at for name, (_, at) in fleet.removed.items()},
        fleet.history.tallies,
    )
    lately = score(*fleet.history.untallied(mission), end, ended_early)
    return replace(lately, value=lately.value + sum(each.objective for each in tallies.values()))


def _takes_off_at(policy: Policy, uav: Aircraft) -> float:
    return time if math.isfinite(time := policy.takes_off_at(uav)) else uav.queue[0].start


def _wants_swap(fleet: FleetState, uav: Aircraft) -> bool:
    # One that is overdue has lost its work, but only its crew knows whether it will be back.
    may_have_work = fleet.plan.made_at < 0 or (uav.is_swap_overdue and not fleet.past_duration)
    may_have_work |= uav.state.battery == Battery.CALLED and not fleet.past_duration
    return uav.awaiting_swap and not uav.state.is_recalled and (bool(uav.queue) or may_have_work)


def wants_go(fleet: FleetState, uav: Aircraft) -> bool:
    """It is ready and has work, and lacks only the operator's word."""
    if (
        not fleet.clock.has_started
        or uav.state.permit.is_granted
        or uav.on_sortie
        or uav.uploads.pending
    ):
        return False
    if fleet.is_go_overdue(uav):
        return fleet.lacks_only_a_go(uav) and not fleet.past_duration
    return bool(uav.queue) and not (uav.state.swap_at or fleet.hindrance(uav))


def _waits_for_a_zone(fleet: FleetState) -> bool:
    """Work may go on when a zone ends, or when one that keeps vehicles down is removed."""
    mission = fleet.mission
    if not (fleet.zones.ends or mission.no_fly) or fleet.past_duration:
        return False
    able = [
        u for u in fleet if u.station and not (u.state.is_recalled or fleet.has_had_its_sortie(u))
    ]
    if mission.duration and any(map(stands_in_a_zone, able)):
        return True
    until = mission.duration or fleet.now + _ZONE_AWAITED_FOR
    return bool(able) and any(end < until for end in fleet.zones.ends.values())


def _waits_for_traffic(fleet: FleetState) -> bool:
    """Work may go on when an aircraft has left."""
    able = [u for u in fleet if not (u.state.is_recalled or fleet.has_had_its_sortie(u))]
    if fleet.past_duration or not able:
        return False
    zones, targets = fleet.zones.round_traffic, fleet.mission.targets
    return any(uav.state.gives_way_to for uav in able) or any(
        depth_in(zone, target.xy) for zone in zones for target in targets
    )


def _rolls_on(fleet: FleetState) -> bool:
    """A plan that ends before the mission does not end it."""
    return fleet.plan.is_rolling and any(u.station and not u.state.is_recalled for u in fleet)


def _is_done(fleet: FleetState, uav: Aircraft) -> bool:
    if uav.telemetry.taken_over:
        return not uav.uploads.pending
    is_forgotten = uav.state.permit.waited_for(fleet.clock.watched) > _GO_AWAITED_FOR
    if _wants_swap(fleet, uav) or (wants_go(fleet, uav) and not is_forgotten):
        return False
    if uav.silent_for > GIVEN_UP_AFTER:
        return not uav.legs or fleet.now > uav.lands_at() + GIVEN_UP_AFTER
    is_unready = uav.silent or bool(uav.telemetry.blockers)
    may_be_booting = is_unready and fleet.clock.watched - uav.sound_at < BOOTS_WITHIN
    may_be_resumed = (uav.state.is_held or may_be_booting) and not (
        uav.state.is_recalled
        or fleet.past_duration
        or (may_be_booting and fleet.has_had_its_sortie(uav))
    )
    return not (
        uav.uploads.pending or uav.on_sortie or uav.telemetry.armed or uav.queue or may_be_resumed
    )


def _activity(fleet: FleetState, policy: Policy, uav: Aircraft) -> tuple[Activity, str]:
    told, hindrance = uav.telemetry, fleet.hindrance(uav)
    if told.taken_over and not uav.silent:
        return Activity.TAKEN_OVER, f"in {told.mode} mode; {told.takeover_reason}".removesuffix(
            "; "
        )
    if uav.awaiting_swap and fleet.mission.is_rostered and uav.state.battery != Battery.CALLED:
        return _before_its_turn(fleet, uav)
    if _wants_swap(fleet, uav):
        name = _battery_to_fit(fleet, uav)
        task = f"put in {name}" if name else "change its battery"
        task += f" and fit {payloads_in_words(uav)}" if fleet.mission.payloads else ""
        unready = f"; {NOT_READY_YET} ({why})" if (why := readiness.why_no_go(uav)) else ""
        return Activity.AWAITING_SWAP, f"{task}, then confirm_swap{unready}"
    if wants_go(fleet, uav):
        cause = uav.state.permit.doubt(told) or "it has landed"
        return Activity.AWAITING_GO, f"{cause}; when everyone is clear, resume {uav.id}"
    if uav.silent and math.isfinite(uav.silent_for):
        return Activity.SILENT, f"not heard for {uav.silent_for:.0f} s"
    if uav.state.gives_way_to and uav.legs:
        return Activity.FLYING, f"gives way to {uav.state.gives_way_to}"
    if waiting := fleet.why_waiting(uav):
        return Activity.FLYING, waiting
    if uav.state.is_held:
        return Activity.HELD, "until resume"
    if uav.legs and math.isnan(told.latitude):
        return Activity.FLYING if told.armed else Activity.NOT_READY, NO_FIX
    if uav.legs:
        return Activity.FLYING, "stopped for a new plan" if uav.state.hover else _next_goal(uav)
    if uav.uploads.pending:
        is_battery = uav.uploads.order == Order.NEW_BATTERY
        return Activity.STARTING, "setting its gauge" if is_battery else "uploading its sortie"
    if uav.state.is_recalled and not uav.on_sortie:
        return Activity.PARKED, "until resume"
    if hindrance and not fleet.lacks_only_a_go(uav):
        return Activity.NOT_READY, "; ".join((hindrance, *told.warnings))
    if not fleet.clock.has_started:
        return Activity.READY, "; ".join(told.warnings)
    if uav.on_sortie:
        return Activity.FLYING, "waits for a plan"
    if uav.queue:
        wait = max(0.0, _takes_off_at(policy, uav) - fleet.now)
        return Activity.READY, f"takes off in {wait:.0f} s"
    return Activity.PARKED, _why_idle(fleet, uav)


def _before_its_turn(fleet: FleetState, uav: Aircraft) -> tuple[Activity, str]:
    if uav.state.battery != Battery.OUT:
        return Activity.PARKED, "until resume" if uav.state.is_recalled else "waits for a plan"
    if uav.booking is None or uav.state.is_recalled:
        return Activity.BATTERY_OUT, "no swap is planned"
    wait = uav.booking.start - fleet.now
    when = f"in {wait:.0f} s" if wait > 0 else "as soon as the crew is free"
    return Activity.BATTERY_OUT, f"gets {uav.booking.battery} {when}"


def _why_idle(fleet: FleetState, uav: Aircraft) -> str:
    type_, travel, station = uav.vehicle.type, uav.travel, str(uav.station)
    if fleet.past_duration:
        return "the mission's time is up"
    if fleet.has_had_its_sortie(uav):
        return "it has flown its last sortie" if uav.sorties_done else "it has flown its one sortie"
    if travel.hindrance:
        return travel.hindrance
    if uav.sensor_energy <= 0:
        return "its sensor energy is spent"
    needed = travel.takeoff_time(station) + travel.landing_time(station)
    left = max(0.0, (uav.charge - fleet.margins.planned) * uav.gauge.endurance)
    if left < needed + _SHORT_SORTIE and not fleet.spare_batteries(uav).get((station, type_.name)):
        return f"it has {left:.0f} s of flight above its reserve, and no spare is free at {station}"
    return "no target is left that it can serve in time, and that another vehicle does not"


def _next_goal(uav: Aircraft) -> str:
    leg = next(leg for leg in uav.legs if leg.is_gate or leg.action != WaypointAction.FLY)
    if leg.is_gate and not leg.sight:
        sight = leg.withheld[0].sight if leg.withheld else None
        verb = "waits its turn at" if leg is uav.legs[0] else "to"
        return f"{verb} {sight.target}" if sight else "waits for a plan"
    if leg.sight:
        watching = leg is uav.legs[0] and leg.action == WaypointAction.WATCH
        return f"{'watching' if watching else 'to'} {leg.sight.target}"
    if leg.action == WaypointAction.TAKE_OFF:
        return "taking off"
    return f"{'landing at' if leg is uav.legs[0] else 'home to'} {leg.station or 'no station'}"
