"""The rules of `collect`: payloads and their cost, locations, windows and units."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from uav_mission_planner.checking import earnings
from uav_mission_planner.checking.flight import Flight, Observation
from uav_mission_planner.checking.observations import check_window
from uav_mission_planner.checking.sortie import SortieWalker
from uav_mission_planner.checking.verdict import TOLERANCE, Violation
from uav_mission_planner.model.mission import Mission, Point, Station, Target, Vehicle
from uav_mission_planner.model.plan import Step
from uav_mission_planner.model.situation import Situation, Visit
from uav_mission_planner.model.tasks import Units

_ROUNDING = 1e-9  # kg


def on_board(vehicle: Vehicle, situation: Situation, planned: Iterable[str]) -> set[str]:
    """A plan need not repeat what is fixed or settled, and cannot add to what is settled."""
    state = situation.vehicles.get(vehicle.id)
    is_open = state is not None and state.station is not None
    return {*vehicle.sensors, *situation.fittings.get(vehicle.id, planned if is_open else ())}


def check_fittings(
    mission: Mission, situation: Situation, fitted: Mapping[str, Sequence[str]]
) -> Iterator[Violation]:
    """What was on board before the plan counts, but is not judged."""
    used: Counter[str] = Counter()
    added: set[str] = set()
    for vehicle in mission.vehicles:
        planned = fitted.get(vehicle.id, ())
        carried = on_board(vehicle, situation, planned)
        used.update(carried)
        new = carried - on_board(vehicle, situation, ())
        added |= new
        for name, count in Counter(planned).items():
            if name not in mission.payloads and name not in vehicle.sensors:
                yield Violation("reference", f"{vehicle.id}: there is no sensor '{name}' to fit")
            elif name not in carried:
                yield Violation("fitting", f"{vehicle.id}: it is too late to fit '{name}'")
            elif count > 1:
                yield Violation("fitting", f"{vehicle.id}: lists '{name}' {count} times")
        if new:
            yield from _check_capacity(mission, vehicle, carried)
    for name, payload in mission.payloads.items():
        if name in added and payload.stock is not None and used[name] > payload.stock:
            text = f"{used[name]} vehicles carry '{name}', and its stock is {payload.stock}"
            yield Violation("stock", text)


def check_refittings(
    mission: Mission,
    situation: Situation,
    flights: Sequence[Flight],
    fitted: Mapping[str, Sequence[str]],
) -> Iterator[Violation]:
    """A swap's `sensors` are the payloads from then on. One that has landed is free for others."""
    for flight in flights:
        for swap in flight.swaps:
            vehicle, time = flight.vehicle, swap.step.start
            yield from _check_capacity(mission, vehicle, {*vehicle.sensors, *swap.step.sensors})
            for name in {*swap.step.sensors} - vehicle.sensors.keys():
                users = sum(name in _in_use(each, situation, fitted, time) for each in flights)
                if name not in mission.payloads:
                    yield Violation(
                        "reference", f"{swap.label}: there is no sensor '{name}' to fit"
                    )
                elif (stock := mission.payloads[name].stock) is not None and users > stock:
                    text = f"{users} vehicles then carry '{name}', and its stock is {stock}"
                    yield Violation("stock", f"{swap.label}: {text}")


def _in_use(
    flight: Flight, situation: Situation, fitted: Mapping[str, Sequence[str]], time: float
) -> set[str]:
    """What is fixed, and what it has on board for a sortie that is not over at `time`."""
    vehicle, since = flight.vehicle, -math.inf
    carried = on_board(vehicle, situation, fitted.get(vehicle.id, ()))
    for step in (swap.step for swap in flight.swaps if swap.step.start <= time):
        carried, since = {*vehicle.sensors, *step.sensors}, step.start
    landing = min((each for each in flight.landings if each > since), default=math.inf)
    return carried if landing > time + TOLERANCE else {*vehicle.sensors}


def _check_capacity(mission: Mission, vehicle: Vehicle, carried: set[str]) -> Iterator[Violation]:
    payloads, type_ = mission.payloads_on(vehicle, carried), vehicle.type
    if type_.slots is not None and len(payloads) > type_.slots:
        text = f"carries {len(payloads)} sensors in {type_.slots} slots"
        yield Violation("fitting", f"{vehicle.id}: {text}")
    if (mass := sum(each.mass for each in payloads.values())) > type_.max_load + _ROUNDING:
        text = f"carries {mass:g} kg, and its max_load is {type_.max_load:g} kg"
        yield Violation("fitting", f"{vehicle.id}: {text}")


class PayloadWalker(SortieWalker):
    def _begin(self, situation: Situation, fitted: Sequence[str]) -> None:
        super()._begin(situation, fitted)
        self._carry(on_board(self._flight.vehicle, situation, fitted))

    def _carry(self, names: set[str]) -> None:
        payloads = self._mission.payloads_on(self._flight.vehicle, names)
        self._cost = sum(each.endurance_cost for each in payloads.values())
        self._time_aloft, self._first_charge = 0.0, self._charge

    def _swap(self, step: Step, station: Station) -> None:
        super()._swap(step, station)
        self._carry({*step.sensors})

    def _land(self, step: Step, station: Station) -> None:
        super()._land(step, station)
        flight = self._flight
        if self._under_way or any(each.rule == "battery" for each in flight.violations):
            return
        usable = self._first_charge - self._mission.safety.reserve
        allowed = usable * self._type.endurance - self._cost
        if self._time_aloft > allowed + TOLERANCE:
            text = (
                f"flies for {self._time_aloft:.1f} s, and with its sensors may for {allowed:.1f} s"
            )
            self._fail("battery", text)

    def _spend(self, seconds: float) -> None:
        """Payloads drain the battery evenly, so that a full one lasts their cost less."""
        self._time_aloft += seconds
        endurance = self._type.endurance
        super()._spend(seconds * endurance / max(endurance - self._cost, TOLERANCE))

    def _observe(self, step: Step) -> None:
        target = self._mission.target_by_id.get(step.target or "")
        if target is None:
            super()._observe(step)
            return
        index = self._location(step, target)
        site, (floor, ceiling) = target.sites[index], self._heights
        wanted = None if site.alt is None else self._mission.altitude(site[:2], site.alt)
        any_height = floor if self._mission.idealised else min(max(self._place.alt, floor), ceiling)
        place = step.place or Point(site.x, site.y, any_height if wanted is None else wanted)
        if (away := math.dist(place.xy, site[:2])) > TOLERANCE:
            self._fail("place", f"is {away:.1f} m from the location")
        if wanted is not None and abs(place.alt - wanted) > TOLERANCE:
            self._fail("height", f"is at {place.alt:g} m, and the location at {wanted:g} m")
        if not (self._mission.terrain or floor - TOLERANCE <= place.alt <= ceiling + TOLERANCE):
            self._fail("height", f"observes at {place.alt:g} m, outside {floor:g} to {ceiling:g} m")
        self._stay(step, place, index)

    def _location(self, step: Step, target: Target) -> int:
        sites, place = target.sites, step.place
        if step.location is not None:
            if 0 <= step.location < len(sites):
                return step.location
            self._fail("reference", f"its locations are 0 to {len(sites) - 1}, not {step.location}")
        elif place is not None:
            spots = [
                (s.x, s.y, place.alt if s.alt is None else self._mission.altitude(s[:2], s.alt))
                for s in sites
            ]
            return min(range(len(sites)), key=lambda index: math.dist(place, spots[index]))
        elif len(sites) > 1:
            self._fail("reference", f"must say which of {len(sites)} locations, in 'location'")
        return 0


def check_collections(
    mission: Mission,
    situation: Situation,
    flights: Sequence[Flight],
    fitted: Mapping[str, Sequence[str]],
) -> tuple[list[Visit], list[Violation]]:
    """The plan's visits, with the units that it leaves unsaid filled in, and their faults."""
    before = defaultdict(list)
    for visit in situation.visits:
        before[visit.target].append(visit)
    stops = [(seen, flight.vehicle) for flight in flights for seen in flight.observations]
    # A stop that names no units takes what the others leave.
    stops.sort(key=lambda stop: (not stop[0].step.units, stop[0].step.start))
    swaps_of = {flight.vehicle.id: flight.swaps for flight in flights}
    visits: list[Visit] = []
    violations: list[Violation] = []
    for seen, vehicle in stops:
        step, target = seen.step, mission.target_by_id[str(seen.step.target)]
        swaps = (swap.step for swap in swaps_of[vehicle.id] if swap.step.start <= step.start)
        carried = on_board(vehicle, situation, fitted.get(vehicle.id, ()))
        for swap in swaps:
            carried = {*vehicle.sensors, *swap.sensors}
        earlier = before[target.id]
        units = step.units or _assumed_units(step, target, carried, earlier)
        violations += _check_times(seen, target, units)
        violations += _check_sensors(seen, target, units, carried)
        violations += _check_repeats(mission, seen, target, units, earlier)
        usable = tuple(each for each in units if each[0] in carried)
        visit = Visit(target.id, vehicle.id, step.start, step.end, None, seen.location, usable)
        earlier.append(visit)
        visits.append(visit)
    return visits, violations


def _assumed_units(step: Step, target: Target, carried: set[str], earlier: list[Visit]) -> Units:
    """As many as are left and the time allows, of the sensors named, or else of all on board."""
    taken, units = earnings.units_taken(target, earlier), []
    for name, demand in (target.demands or {}).items():
        if name in (step.sensors or carried):
            count = earnings.units_within(demand, step.end - step.start)
            # To name a sensor is to claim at least one unit of it.
            count = max(count, 1) if step.sensors else count
            units.append((name, max(0, min(count, demand.units - taken[name]))))
    return tuple(units)


def _check_times(seen: Observation, target: Target, units: Units) -> Iterator[Violation]:
    yield from check_window(seen, target)
    step, demands = seen.step, target.demands or {}
    needed = max([target.dwell, *(demands[s].unit_time * n for s, n in units if s in demands)])
    if step.end - step.start < needed - TOLERANCE:
        text = f"takes {needed:g} s, not {step.end - step.start:.2f} s"
        yield Violation("time", f"{seen.label}: {text}")


def _check_sensors(
    seen: Observation, target: Target, units: Units, carried: set[str]
) -> Iterator[Violation]:
    collected = [name for name, count in units if count]
    for name in dict.fromkeys((*seen.step.sensors, *collected)):
        if name not in carried:
            yield Violation("sensor", f"{seen.label}: the vehicle does not carry '{name}'")
        elif name in collected and name not in (target.demands or ()):
            yield Violation("sensor", f"{seen.label}: the target does not take '{name}'")
    if target.demands and not seen.step.sensors and not units:
        yield Violation("sensor", f"{seen.label}: the vehicle carries none of the target's sensors")


def _check_repeats(
    mission: Mission, seen: Observation, target: Target, units: Units, earlier: list[Visit]
) -> Iterator[Violation]:
    if target.demands is None:
        if earnings.earned(mission, target, earlier):
            yield Violation("target", f"{seen.label}: its value is earned by another visit")
        return
    taken = earnings.units_taken(target, earlier)
    for name, count in units:
        demand = target.demands.get(name)
        if demand and count and taken[name] + count > demand.units:
            text = f"makes {taken[name] + count} units of '{name}', and it has {demand.units}"
            yield Violation("target", f"{seen.label}: {text}")
