"""What a vehicle in the air keeps of its sortie while a new plan is made and uploaded.

The new plan begins where that part ends, so the vehicle flies only legs that some plan meant.
"""

import math
from dataclasses import dataclass, replace

from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.checking.checker import check
from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.legs import Leg, legs_for
from uav_mission_planner.model.fleet import WaypointAction
from uav_mission_planner.model.mission import Point
from uav_mission_planner.model.plan import Plan, Step, VehiclePlan
from uav_mission_planner.model.situation import Situation, Stock, VehicleState, Visit

_WORTH_CUTTING = 10.0  # s; a leg that ends sooner after the lead time is flown to its end


@dataclass(frozen=True)
class Commitment:
    legs: tuple[Leg, ...]
    state: VehicleState
    visits: tuple[Visit, ...] = ()
    keeps_swap: bool = False
    must_land: bool = False
    """It has no charge for further work, so the way down is part of this."""


class Committer:
    """`travel` carries the mission as it is planned, with its margin."""

    def __init__(self, aircraft: Aircraft, travel: Travel, now: float, lead: float) -> None:
        self._aircraft, self._travel, self._mission = aircraft, travel, travel.mission
        self._now, self._lead = now, lead

    def on_the_ground(self) -> Commitment:
        each = self._aircraft
        assert each.station is not None
        state = VehicleState(
            self._now, each.station, each.place, each.charge, each.sensor_energy, each.last_target
        )
        if each.swap_at is None:
            return Commitment((), state)
        ready_at = max(self._now, each.landed_at + each.vehicle.type.swap_time)
        return Commitment((), replace(state, ready_at=ready_at, charge=1.0), keeps_swap=True)

    def in_the_air(self, stock: Stock, safe_level: float) -> Commitment | None:
        """None if there is no way to any station."""
        legs = self._prefix(working=True)
        free = self._after(legs)
        if free.state.station is not None:
            return free
        left = self._travel.flight_time(free.state.charge)
        stations = self._mission.stations
        if any(self._travel.time_to_land(free.state.place, each.id) <= left for each in stations):
            return free
        way_down = self._way_down(free.state, stock, safe_level)
        if not way_down:
            return None
        short = self._mission.safety.reserve - self.landing_charge([*legs, *way_down])
        if legs and legs[-1].action == WaypointAction.WATCH:
            legs[-1] = self._shortened(
                legs[-1], legs[-1].hold - short * self._travel.type.endurance
            )
        return replace(self._after([*legs, *way_down]), must_land=True)

    def straight_home(self, safe_level: float) -> list[Leg]:
        """Gives up all work. Empty if there is no way to any station."""
        legs = self._prefix(working=False)
        state = self._after(legs).state
        if state.station is not None:
            return legs
        way_down = self._way_down(state, None, safe_level)
        return [*legs, *way_down] if way_down else []

    def landing_charge(self, legs: list[Leg]) -> float:
        return self._aircraft.charge_at(self._aircraft.forecast(legs, self._travel)[-1][1])

    def _prefix(self, *, working: bool) -> list[Leg]:
        each, kept, until = self._aircraft, list[Leg](), self._now + self._lead
        paused, left_at = each.telemetry.paused, self._now
        for leg, (arrives, leaves) in zip(
            each.legs, each.forecast(each.legs, self._travel), strict=True
        ):
            if leg.action in (WaypointAction.TAKE_OFF, WaypointAction.LAND):
                if kept and not self._travel.can_land_at(str(leg.station)):
                    break
                kept.append(leg)
                left_at = leaves
                continue
            done = 0.0 if kept else 1 - leg.share_left(each.place)
            blocked = not self._travel.airspace.is_clear(leg.point_at(done).xy, leg.place.xy)
            wanted = working and leg.target in (None, *self._current(leg))
            begins_watch = leg.action == WaypointAction.WATCH
            if kept and (blocked or paused or left_at >= until or (begins_watch and not wanted)):
                break
            far = blocked or paused or arrives > until + _WORTH_CUTTING
            if far and not begins_watch:
                ahead = 0.0 if paused else (until - left_at) / max(leg.travel_time, 1e-9)
                return [*kept, leg.cut_at(self._clear_until(leg, done, min(1.0, done + ahead)))]
            if leg.action == WaypointAction.PICTURE and not wanted:
                leg = leg.cut_at(1.0)
            elif leg.action != WaypointAction.PICTURE and (
                blocked or not (begins_watch and wanted)
            ):
                shorter = self._shortened(leg, 0.0)
                if shorter.hold < leg.hold:
                    return [*kept, shorter]
            kept.append(leg)
            left_at = leaves
        return kept

    def _current(self, leg: Leg) -> tuple[object, ...]:
        """The leg's target, if the mission still has it in the same place."""
        target = self._mission.target_by_id.get(leg.target.id) if leg.target else None
        unmoved = (
            target and leg.target and (target.xy, target.alt) == (leg.target.xy, leg.target.alt)
        )
        return (leg.target,) if unmoved else ()

    def _clear_until(self, leg: Leg, done: float, share: float) -> float:
        start = leg.point_at(done).xy
        for _ in range(8):
            if self._travel.airspace.is_clear(start, leg.point_at(share).xy):
                return share
            share = (done + share) / 2
        return done

    def _shortened(self, leg: Leg, hold: float) -> Leg:
        """Never so short that it is over before the change can be on board."""
        each = self._aircraft
        held = each.telemetry.held_for if leg.id == each.legs[0].id else 0.0
        least = held + (0.0 if each.telemetry.paused else self._lead)
        return replace(leg, hold=min(leg.hold, max(hold, least)))

    def _after(self, legs: list[Leg]) -> Commitment:
        each = self._aircraft
        ends = [leaves for _, leaves in each.forecast(legs, self._travel)]
        timed = tuple(replace(leg, due=end) for leg, end in zip(legs, ends, strict=True))
        visits = tuple(visit for leg in timed if (visit := each.visit(leg, leg.due)))
        ready_at = max([self._now, *ends])
        state = VehicleState(
            ready_at,
            legs[-1].station if legs and legs[-1].action == WaypointAction.LAND else None,
            legs[-1].place if legs else each.place,
            each.charge_at(ready_at),
            max(0.0, each.sensor_energy - sum(map(each.energy_for, legs))),
            visits[-1].target if visits else each.last_target,
        )
        if state.station is None or state.station != each.swap_at:
            return Commitment(timed, state, visits)
        swapped = replace(state, ready_at=ready_at + each.vehicle.type.swap_time, charge=1.0)
        return Commitment(timed, swapped, visits, keeps_swap=True)

    def _way_down(self, state: VehicleState, stock: Stock | None, safe_level: float) -> list[Leg]:
        """To the best station within `safe_level`, or else to the nearest. No `stock`: for good."""
        each, travel = self._aircraft, self._travel
        in_hand = (state.charge - safe_level) * travel.type.endurance

        def rank(station: str) -> tuple[bool, bool, float]:
            time = travel.time_to_land(state.place, station)
            if stock is None:
                suits = station == each.vehicle.end
            else:
                suits = station == each.swap_at or stock.get((station, travel.type.name), 0) > 0
            return (time > in_hand, not (suits and time <= in_hand), time)

        station = min((station.id for station in self._mission.stations), key=rank)
        if math.isinf(rank(station)[2]):
            return []
        step = self._landing(state, station)
        if not self._passes_checker(state, step):
            return []
        return legs_for([step], travel, state.place, state.ready_at, each.waypoint_ids)

    def _landing(self, state: VehicleState, station: str) -> Step:
        above: Point = self._travel.above_pad(station)
        leg = self._travel.leg(state.place, above)
        start = state.ready_at + leg.time
        return Step(
            "land", start, start + self._travel.landing_time(station), station, None, above, leg.via
        )

    def _passes_checker(self, state: VehicleState, landing: Step) -> bool:
        name = self._aircraft.id
        plan = Plan(self._mission.kind, (VehiclePlan(name, (landing,)),))
        verdict = check(self._mission, plan, Situation(self._now, {name: state}, {}))
        # It has to come down somewhere, short of charge or away from its `end` as it may be.
        return all(violation.rule in ("battery", "sequence") for violation in verdict.violations)
