"""The best plan of a tiny `collect` mission, by trying everything.

It shares only the model with the product. The mission is idealised, has an open sky, and starts
on the ground. Four targets and two vehicles take milliseconds, and six targets about a second.
"""

import math
from collections import Counter
from itertools import combinations, pairwise, product
from typing import NamedTuple

_ROUNDING = 1e-7


class Call(NamedTuple):
    target: str
    location: int
    units: tuple
    """Pairs of a sensor's name and a count."""
    start: float
    end: float


class Flight(NamedTuple):
    fitted: tuple
    calls: tuple
    departure: float
    landed: float
    value: float


class Best(NamedTuple):
    value: float
    flying: float
    """The least time in the air of the plans that have that value."""
    flights: tuple
    """One for each vehicle."""


def best_plan(mission):
    """None if a vehicle cannot reach its end."""
    assert mission.idealised
    assert not mission.no_fly
    assert mission.fence is None
    limits = Counter(
        {("sensor", n): p.stock for n, p in mission.payloads.items() if p.stock is not None}
    )
    for target in mission.targets:
        limits["value", target.id] = 1
        for name, demand in (target.demands or {}).items():
            limits["units", target.id, name] = demand.units
    fixed = Counter(("sensor", name) for vehicle in mission.vehicles for name in vehicle.sensors)
    plans = {frozenset(fixed.items()): Best(0.0, 0.0, ())}
    for vehicle in mission.vehicles:
        options, longer = _best_flights(mission, vehicle), {}
        for (used, plan), (needs, flight) in product(plans.items(), options.items()):
            total = Counter(dict(used)) + Counter(dict(needs))
            if all(count <= limits.get(key, math.inf) for key, count in total.items()):
                flying = plan.flying + flight.landed - flight.departure
                joined = Best(plan.value + flight.value, flying, (*plan.flights, flight))
                key = frozenset(total.items())
                longer[key] = max(longer.get(key, joined), joined, key=_merit)
        plans = longer
    return max(plans.values(), key=_merit, default=None)


def _merit(plan):
    return (round(plan.value, 6), -plan.flying)


def _best_flights(mission, vehicle):
    """The best one for each set of things that a flight can use up."""
    found, kind = {}, vehicle.type
    spare = [name for name in mission.payloads if name not in vehicle.sensors]
    for fitted in (each for n in range(len(spare) + 1) for each in combinations(spare, n)):
        carried = {*fitted, *vehicle.sensors}
        payloads = [each for name, each in mission.payloads.items() if name in carried]
        if kind.slots is not None and len(payloads) > kind.slots:
            continue
        if sum(each.mass for each in payloads) > kind.max_load + _ROUNDING:
            continue
        battery = vehicle.charge * kind.endurance - sum(each.endurance_cost for each in payloads)
        for flight in _flights(mission, vehicle, fitted, battery, ()):
            needs = Counter(("sensor", name) for name in fitted)
            for call in flight.calls:
                taken = {("units", call.target, name): count for name, count in call.units}
                needs.update(taken or {("value", call.target): 1})
            key = frozenset(needs.items())
            found[key] = max(
                found.get(key, flight), flight, key=lambda f: (f.value, f.departure - f.landed)
            )
    return found


def _flights(mission, vehicle, fitted, battery, stops):
    """A longer list of stops is never quicker, so one that fails is not carried on."""
    flight = _flown(mission, vehicle, fitted, battery, stops)
    if flight is None:
        return
    yield flight
    for target in mission.targets:
        if all(target is not stop[0] for stop in stops):
            for stop in _stops_at(target, vehicle, {*fitted, *vehicle.sensors}):
                yield from _flights(mission, vehicle, fitted, battery, (*stops, stop))


def _stops_at(target, vehicle, carried):
    """Each is the target, a location's index, its place, the units, the stay and the value."""
    kind = vehicle.type
    wanted = {name: each for name, each in (target.demands or {}).items() if name in carried}
    for index, site in enumerate(target.sites):
        place = (site.x, site.y, kind.floor if site.alt is None else site.alt)
        if not kind.floor <= place[2] <= kind.ceiling:
            continue
        for counts in product(*(range(each.units + 1) for each in wanted.values())):
            units = tuple((name, n) for name, n in zip(wanted, counts, strict=True) if n)
            stay = max([target.dwell, *(wanted[name].unit_time * n for name, n in units)])
            value = site.value_to(kind.name) + sum(wanted[name].value * n for name, n in units)
            if value > 0:
                yield target, index, place, units, stay, value


def _flown(mission, vehicle, fitted, battery, stops):
    if not stops and vehicle.start == vehicle.end:
        return Flight(fitted, (), 0.0, 0.0, 0.0)
    start, end = (mission.station_by_id[name].place for name in (vehicle.start, vehicle.end))
    places = [start, *(stop[2] for stop in stops), end]
    legs = [_leg(vehicle.type, a, b) for a, b in pairwise(places)]

    def leaving_at(time):
        calls = []
        for (target, index, _, units, stay, _), leg in zip(stops, legs, strict=False):
            begins = max(time + leg, target.window.opens)
            time = begins + stay
            calls.append(Call(target.id, index, units, begins, time))
        return tuple(calls), time + legs[-1]

    calls, landed = leaving_at(0.0)
    if landed > (mission.duration or math.inf) + _ROUNDING or any(
        call.end > stop[0].window.closes + _ROUNDING
        for call, stop in zip(calls, stops, strict=True)
    ):
        return None
    # Backwards from the earliest landing, which a later departure could only put off.
    departure = landed - legs[-1]
    for (target, *_, stay, _), leg in zip(reversed(stops), reversed(legs[:-1]), strict=True):
        departure = min(departure, target.window.closes) - stay - leg
    departure = max(0.0, departure)
    if landed - departure > battery + _ROUNDING:
        return None
    return Flight(fitted, leaving_at(departure)[0], departure, landed, sum(s[-1] for s in stops))


def _leg(kind, a, b):
    rise = b[2] - a[2]
    return max(math.dist(a[:2], b[:2]) / kind.speed, rise / kind.climb_rate, -rise / kind.sink_rate)
