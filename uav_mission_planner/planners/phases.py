"""Plans round zones that begin and end, with methods that know only zones that always hold.

The time is cut into phases, in each of which the same zones are closed. A method plans each phase
as if it lasted, and the next takes over from where the vehicles then are. A fleet with one sortie
is planned in one piece. The checker, which knows the zones' times, decides which way is taken.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from uav_mission_planner.airspace.zones import Band, depth_in
from uav_mission_planner.checking.verdict import Verdict
from uav_mission_planner.model.batteries import Spare
from uav_mission_planner.model.mission import Mission, Vehicle, Zone
from uav_mission_planner.model.periods import ALL_THE_TIME, Period
from uav_mission_planner.model.plan import Plan, Step, VehiclePlan
from uav_mission_planner.model.situation import Situation, VehicleState, Visit
from uav_mission_planner.planners.errors import InfeasibleError
from uav_mission_planner.planners.request import Request

_LEAST_MARGIN = 20.0  # s
_LATE_BY, _EARLY_BY = 1 / 3, 0.1  # shares of the time for which a vehicle may have flown unheard
_MOST_PHASES, _MOST_HURRIED = 8, 5
_LONGEST = 86_400.0  # s, that are looked at in a mission without a duration
_OVERHEAD = 60.0  # s, of coming down after the way home

_Steps = Mapping[str, tuple[Step, ...]]


class Phases:
    def __init__(
        self,
        request: Request,
        solve: Callable[[Request], Plan],
        judge: Callable[[Request, Plan], Verdict],
    ) -> None:
        """`solve` gives a checked plan for zones that always hold."""
        self._request, self._solve, self._judge = request, solve, judge
        mission, self._now = request.mission, request.situation.now
        self._sortie = max(vehicle.type.endurance for vehicle in mission.vehicles)
        layers = (each.layer for each in request.allocations.values() if not each.grounded)
        band = Band.of(mission, layers)
        zones = [zone for zone in mission.no_fly if zone.is_absolute or band.meets(zone, mission)]
        self._lasting = tuple(zone.absolute() for zone in zones if zone.period == ALL_THE_TIME)
        self._last = self._now + min(self._sortie, _LONGEST) + (mission.duration or _LONGEST)
        self._timed = [timed for zone in zones for timed in self._with_margins(zone)]
        """Each as a zone that always holds, with the times from and until which it is closed."""

    def plan(self) -> Plan:
        """Raises InfeasibleError, as a method does, if no way gives a plan."""
        if not any(self._now < start or end < self._last for _, start, end in self._timed):
            return self._round_all(self._request.situation)
        plans, failure = list[Plan](), None
        for ways in self._ways():
            for way in ways:
                try:
                    plan = way()
                except InfeasibleError as error:
                    failure = error
                    continue
                if (verdict := self._judge(self._with_timed_zones(), plan)).feasible:
                    plan = replace(plan, objective=verdict.objective, status="feasible")
                    plans.append(replace(plan, missed_gaps=verdict.missed_gaps))
                    break
        if not plans:
            raise failure or InfeasibleError("no plan keeps clear of the zones while they hold")
        return max(plans, key=self._merit)

    def _merit(self, plan: Plan) -> tuple[int, float]:
        """A plan that leaves tasks out costs less, and is no better for that."""
        policy = self._request.mission.policy
        value = plan.objective.value if plan.objective else 0.0
        return -len(policy.tasks(plan.unserved)), policy.sense * value

    def _ways(self) -> Iterator[list[Callable[[], Plan]]]:
        """Of each list, the first that works is taken; and of those, the best."""
        situation = self._request.situation
        if self._request.mission.policy.revisits:
            in_phases = (partial(self._in_phases, lands=lands) for lands in (False, True))
            yield [*in_phases, partial(self._round_all, situation)]
            return
        ends = sorted({end for *_, end in self._timed if end < self._last})
        for start in (self._now, *ends[: _MOST_PHASES // 2]):
            later = _waiting_until(situation, start)
            round_all = partial(self._round_all, later, start)
            if any(start < begins for _, begins, _ in self._timed):
                yield [partial(self._before_any_begins, later, start), round_all]
                yield [partial(self._before_any_begins, later, start, lands=True)]
            else:
                yield [round_all]

    def _with_margins(self, zone: Zone) -> Iterator[tuple[Zone, float, float]]:
        if zone.period == ALL_THE_TIME:
            return
        for start, end in zone.period.spans(self._request.mission.starts, self._now, self._last):
            before, after = (min(max(0.0, at - self._now), self._sortie) for at in (start, end))
            start, end = start - _LATE_BY * before, end + _EARLY_BY * after
            yield zone.absolute(), start - _LEAST_MARGIN, end + _LEAST_MARGIN

    def _with_timed_zones(self) -> Request:
        timed = (replace(zone, period=Period(start, end)) for zone, start, end in self._timed)
        mission = self._request.mission.with_zones((*self._lasting, *timed), ())
        return replace(self._request, mission=mission)

    def _mission(self, first: float, last: float) -> Mission:
        """With the zones that are closed at any time from `first` to `last`."""
        closed = (zone for zone, start, end in self._timed if start <= last and first < end)
        return self._request.mission.with_zones((*self._lasting, *dict.fromkeys(closed)), ())

    def _solved(self, mission: Mission, situation: Situation, share: float = 1.0) -> Plan:
        """With that share of the time that is left."""
        request = self._request.with_share_of_time(share)
        return self._solve(replace(request, mission=mission, situation=situation))

    def _round_all(self, situation: Situation, since: float = -math.inf) -> Plan:
        share = 1.0 if since == -math.inf else 1 / 3
        return self._solved(self._mission(since, math.inf), situation, share)

    def _before_any_begins(self, situation: Situation, since: float, lands: bool = False) -> Plan:
        mission = self._mission(since, since)
        if lands:
            begins = min(start for _, start, _ in self._timed if start > since)
            mission = replace(mission, duration=min(begins, mission.duration or math.inf))
        return self._solved(mission, situation, 1 / 3)

    def _in_phases(self, *, lands: bool) -> Plan:
        """If it `lands`, the fleet is on the ground whenever a zone begins, as over a station."""
        mission, situation, since = self._request.mission, self._request.situation, self._now
        changes = {at for _, *span in self._timed for at in span if self._now < at < self._last}
        times = sorted(changes)[: _MOST_PHASES - 1]
        done: _Steps = dict.fromkeys(situation.vehicles, ())
        for left, until in zip(range(len(times) + 2, 2, -1), times, strict=True):
            phase = self._mission(since, since)
            closing = [zone for zone, start, _ in self._timed if start == until]
            if closing and lands:
                phase = replace(phase, duration=self._work_ends(until))
            first = self._last_chances(situation, closing) if until < since + self._sortie else ()
            plan = self._solved(
                phase, replace(situation, urgent=first or situation.urgent), 1 / left
            )
            kept = {
                each.id: _kept(each.steps, mission.vehicle_by_id[each.id], until, closing, lands)
                for each in plan.vehicles
            }
            done = {name: (*steps, *kept.get(name, ())) for name, steps in done.items()}
            situation, since = _after(mission, situation, kept), until
            situation = situation if closing else _waiting_until(situation, until)
        plan = self._solved(self._mission(since, math.inf), situation, 0.8)
        rest = {each.id: each.steps for each in plan.vehicles}
        vehicles = (VehiclePlan(name, (*done[name], *rest.get(name, ()))) for name in done)
        served = {step.target for steps in done.values() for step in steps}
        unserved = (each for each in plan.unserved if each.target not in served)
        return replace(plan, vehicles=tuple(vehicles), unserved=tuple(unserved))

    def _last_chances(self, situation: Situation, closing: Sequence[Zone]) -> tuple[str, ...]:
        """The urgent targets, and then those that the `closing` zones would hide unseen."""
        seen = {*situation.urgent, *(visit.target for visit in situation.visits)}
        unseen = (target for target in self._request.mission.targets if target.id not in seen)
        hidden = (t for t in unseen if any(depth_in(zone, t.xy) for zone in closing))
        most_wanted = sorted(hidden, key=lambda target: -target.priority)[:_MOST_HURRIED]
        return (*situation.urgent, *(target.id for target in most_wanted))

    def _work_ends(self, down_by: float) -> float:
        mission = self._request.mission
        stations = [station.place.xy for station in mission.stations]
        ways = (min(math.dist(t.xy, each) for each in stations) for t in mission.targets)
        slowest = min(vehicle.type.speed for vehicle in mission.vehicles)
        home = min(max(ways, default=0.0) / slowest, self._sortie / 2) + _OVERHEAD
        return min(mission.duration or math.inf, max(self._now + 1.0, down_by - home))


def _kept(
    steps: Sequence[Step], vehicle: Vehicle, until: float, closing: Sequence[Zone], lands: bool
) -> tuple[Step, ...]:
    """The steps that belong to a phase which ends at `until`, as the `closing` zones begin."""
    count = 0
    for index, step in enumerate(steps):
        aloft = step.action in ("takeoff", "observe")
        if closing:
            depths = (depth_in(zone, step.place.xy) for zone in closing if aloft and step.place)
            if step.end + max(depths, default=0.0) / vehicle.type.speed > until:
                break
            if step.action != "takeoff" and not (lands and aloft):
                count = index + 1
        elif step.action == "takeoff" and step.start >= until:
            break
        else:
            count = index + 1
            # In the air, it goes on with the old plan until the zone has ended.
            if aloft and step.end >= until:
                break
    return tuple(steps[:count])


def _after(mission: Mission, situation: Situation, flown: _Steps) -> Situation:
    states, visits, stock = dict(situation.vehicles), [*situation.visits], Counter(situation.stock)
    for name, steps in flown.items():
        vehicle = mission.vehicle_by_id[name]
        for step in steps:
            states[name] = _state_after(step, states[name], vehicle, mission)
            if step.target:
                sensor = next(iter(step.sensors), None)
                visits.append(Visit(step.target, name, step.start, step.end, sensor))
            elif step.action == "swap":
                stock[str(step.station), vehicle.type.name] -= 1
    spares = _spares_after(mission, situation, flown) if mission.is_rostered else ()
    seen = {visit.target for visit in visits[len(situation.visits) :]}
    return replace(
        situation,
        vehicles=states,
        stock=dict(stock),
        spares=spares,
        visits=tuple(visits),
        urgent=tuple(name for name in situation.urgent if name not in seen),
        intended={},
        is_after_the_go=True,
    )


def _spares_after(mission: Mission, situation: Situation, flown: _Steps) -> tuple[Spare, ...]:
    """With the batteries that came off, and those that went in as booked."""
    spares, swaps = list(situation.spares), []
    for name, steps in flown.items():
        vehicle, state = mission.vehicle_by_id[name], situation.vehicles[name]
        for step in steps:
            if step.action == "swap":
                swaps.append(step)
                since = step.start if step.unloads_at is None else step.unloads_at
                old = Spare(
                    state.battery or "", str(step.station), vehicle.type.name, state.charge, since
                )
                spares += [old] if state.battery else []
            state = _state_after(step, state, vehicle, mission)
    spares.sort(key=lambda spare: spare.since)
    for step in sorted(swaps, key=lambda step: step.start):
        own = (n for n, each in enumerate(spares) if each.battery == step.battery)
        at = next(n for n in own if spares[n].until == math.inf)
        spares[at] = spares[at]._replace(until=step.start)
    return tuple(spares)


def _state_after(
    step: Step, state: VehicleState, vehicle: Vehicle, mission: Mission
) -> VehicleState:
    since = step.start if step.action == "takeoff" else state.ready_at
    charge = state.charge - (step.end - since) / vehicle.type.endurance
    state = replace(state, ready_at=step.end, charge=charge)
    if step.action == "swap":
        state = replace(state, charge=step.charge or 1.0, battery=step.battery)
    if step.action in ("land", "swap"):
        station = mission.station_by_id[str(step.station)]
        return replace(state, station=station.id, place=station.place)
    drain = sum(vehicle.sensors[name].drain_per_hour for name in step.sensors)
    return replace(
        state,
        station=None,
        place=step.place or state.place,
        sensor_energy=max(0.0, state.sensor_energy - drain * (step.end - step.start) / 3600),
        last_target=step.target or state.last_target,
    )


def _waiting_until(situation: Situation, time: float) -> Situation:
    """Those on the ground stay there until then."""
    states = {
        name: replace(state, ready_at=max(state.ready_at, time)) if state.station else state
        for name, state in situation.vehicles.items()
    }
    return replace(situation, vehicles=states)
