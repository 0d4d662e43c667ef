"""Flies one surveil in the sketch, by the rules of `Watcher`."""

import math

from uav_mission_planner.airspace.compiling import inner, inner_inline
from uav_mission_planner.planners.records import Record
from uav_mission_planner.planners.surveil.day import SAME_MOMENT
from uav_mission_planner.planners.surveil.lookahead.sketch import NOTHING, Sketch, State
from uav_mission_planner.planners.surveil.watcher import (
    INSTANT,
    SHORTEST_FLOWN_WATCH,
    SHORTEST_WATCH,
)


@inner
def next_event(rules: Record, time: float) -> float:
    if rules.interval == 0 or time == math.inf:
        return time
    return float(math.ceil((time - INSTANT) / rules.interval) * rules.interval)


@inner
def _leg(rules: Record, vehicle: Record, east: float, north: float, rise: float) -> float:
    length = math.sqrt(east * east + north * north)
    if length < INSTANT:
        return 0.0
    speed = vehicle.speed
    if rules.wind_east != 0 or rules.wind_north != 0:
        along = (rules.wind_east * east + rules.wind_north * north) / length
        squared = vehicle.top_airspeed**2 - rules.wind_east**2 - rules.wind_north**2 + along**2
        speed = min(speed, along + math.sqrt(squared))
    under_way = max(length / speed, rise * vehicle.per_climb, -rise * vehicle.per_sink)
    return float(under_way + vehicle.speed / vehicle.acceleration + vehicle.settle_time)


@inner
def _approach(
    rules: Record,
    vehicle: Record,
    x: float,
    y: float,
    ground: float,
    target: Record,
    option: Record,
) -> tuple[float, float, float, float]:
    """The stand-off point, the ground there, and the time to it."""
    east, north, rise, reach = target.x - x, target.y - y, target.ground - ground, option.reach
    if east * east + north * north <= reach * reach:
        return x, y, ground, 0.0
    share = 1 - reach / math.sqrt(east * east + north * north)
    time = option.detour * _leg(rules, vehicle, share * east, share * north, share * rise)
    return x + share * east, y + share * north, ground + share * rise, time


@inner
def _lands_to_wait(sketch: Sketch, own: Record, option: Record, now: float, due: float) -> bool:
    """It does if that saves more seconds of battery than it makes the surveil later."""
    rules, landed = sketch.rules[0], own.ready + own.way_back
    if next_event(rules, max(now, due)) <= landed:
        return False
    vehicle, target = sketch.vehicles[option.vehicle], sketch.targets[option.target]
    pad = sketch.pads[option.vehicle, own.refuge]
    direct = _approach(rules, vehicle, own.x, own.y, own.ground, target, option)[3]
    from_pad = pad.takeoff + _approach(rules, vehicle, pad.x, pad.y, pad.ground, target, option)[3]
    hovering = next_event(rules, max(now, due - direct)) + direct
    resting = next_event(rules, max(now, landed, due - from_pad)) + from_pad
    return bool(hovering - landed - from_pad > max(0.0, resting - hovering) + INSTANT)


@inner
def _watch_via(
    sketch: Sketch, state: State, option: Record, now: float, swap_at: int, watch: Record
) -> None:
    v, rules = option.vehicle, sketch.rules[0]
    vehicle, target, own = sketch.vehicles[v], sketch.targets[option.target], state.vehicles[v]
    due, ready, battery = state.targets[option.target].due, own.ready, own.battery
    x, y, ground, station, climb = own.x, own.y, own.ground, own.station, 0.0
    watch.length, watch.swap_at, watch.lands_first = 0.0, swap_at, False
    if swap_at != NOTHING:
        ready += _time_to(sketch, own, v, swap_at) + vehicle.swap_time
        station, battery = swap_at, vehicle.fresh_battery
    elif station == NOTHING and _lands_to_wait(sketch, own, option, now, due):
        station, ready, battery = own.refuge, ready + own.way_back, battery - own.way_back
        now, watch.lands_first = max(now, ready), True
    if station != NOTHING:
        pad = sketch.pads[v, station]
        x, y, ground, climb = pad.x, pad.y, pad.ground, pad.takeoff
    x, y, ground, flight = _approach(rules, vehicle, x, y, ground, target, option)
    flight += climb
    start = max(next_event(rules, max(now, due - flight)), ready) + flight
    if rules.idealised and option.reach == math.inf:
        start = next_event(rules, start)
    battery -= start - ready if station == NOTHING else flight
    useful = min(target.dwell, rules.end - start)
    if option.drain > 0:
        useful = min(useful, own.energy / option.drain)
    if not min(useful, battery) >= min(SHORTEST_WATCH, target.dwell):
        return

    home, home_time, stocked, stocked_time = NOTHING, math.inf, NOTHING, math.inf
    for each in range(sketch.pads.shape[1]):
        pad = sketch.pads[v, each]
        time = _leg(rules, vehicle, pad.x - x, pad.y - y, pad.ground - ground)
        time = option.detour * time + pad.landing
        if pad.is_final and time < home_time:
            home, home_time = each, time
        has_spare = state.spares[vehicle.type_, each] > (1 if each == swap_at else 0)
        if pad.takes_swaps and has_spare and time < stocked_time:
            stocked, stocked_time = each, time
    longest = min(useful, battery - home_time)
    if stocked != NOTHING and longest < rules.end - start and battery - stocked_time >= longest / 2:
        home, home_time = stocked, stocked_time
    watch.is_cut = battery - home_time < useful - INSTANT
    length = battery - home_time if watch.is_cut else useful
    if watch.is_cut and length < (SHORTEST_WATCH if rules.idealised else SHORTEST_FLOWN_WATCH):
        return
    watch.start, watch.length, watch.x, watch.y, watch.ground = start, length, x, y, ground
    watch.battery, watch.refuge, watch.way_back = battery - length, home, home_time


@inner
def _time_to(sketch: Sketch, own: Record, v: int, station: int) -> float:
    pad = sketch.pads[v, station]
    if own.station == station:
        return 0.0
    climb = 0.0 if own.station == NOTHING else sketch.pads[v, own.station].takeoff
    leg = _leg(
        sketch.rules[0], sketch.vehicles[v], pad.x - own.x, pad.y - own.y, pad.ground - own.ground
    )
    return float(climb + leg + pad.landing)


@inner
def _watch_flown(
    sketch: Sketch, state: State, option: Record, now: float, swaps: bool, watch: Record
) -> None:
    """It swaps first if it is told to, or if its battery gives under half of the surveil."""
    v, target, rules = option.vehicle, sketch.targets[option.target], sketch.rules[0]
    vehicle, own, none = sketch.vehicles[v], state.vehicles[v], int(NOTHING)
    _watch_via(sketch, state, option, now, none, watch)
    as_it_is = watch.length
    enough = as_it_is > 0 and (not watch.is_cut or as_it_is >= target.dwell / 2)
    if (enough and not swaps) or own.battery >= vehicle.fresh_battery:
        return
    best, soonest = none, math.inf
    for station in range(sketch.pads.shape[1]):
        pad = sketch.pads[v, station]
        if pad.takes_swaps and state.spares[vehicle.type_, station] > 0:
            there = _time_to(sketch, own, v, station)
            time = there + _approach(rules, vehicle, pad.x, pad.y, pad.ground, target, option)[3]
            if there <= max(own.battery, 0.0) + INSTANT and time < soonest:
                best, soonest = station, time
    if best != NOTHING:
        _watch_via(sketch, state, option, now, best, watch)
        if watch.length < (as_it_is if swaps else 2 * as_it_is):
            _watch_via(sketch, state, option, now, none, watch)


@inner_inline
def try_watch(
    sketch: Sketch, state: State, option: Record, now: float, swaps: bool, watch: Record
) -> bool:
    """Fills in `watch` for a vehicle that sets off at `now` or later, if it can fly the surveil."""
    rules, own = sketch.rules[0], state.vehicles[option.vehicle]
    target, seen = sketch.targets[option.target], state.targets[option.target]
    if seen.visits_left <= 0:
        return False
    now = max(now, own.ready)
    circles = rules.idealised and option.reach == math.inf
    if circles and own.battery - own.way_back >= rules.end - own.ready:
        start = next_event(rules, max(now, seen.due))
        length = min(target.dwell, rules.end - start)
        if length * option.drain > own.energy:
            length = own.energy / option.drain
        if length < min(SHORTEST_WATCH, target.dwell):
            return False
        watch.start, watch.length, watch.x, watch.y = start, length, own.x, own.y
        watch.ground = own.ground
        watch.battery = own.battery - (start + length - own.ready)
        watch.refuge, watch.way_back = own.refuge, own.way_back
        watch.swap_at, watch.lands_first, watch.is_cut = NOTHING, False, False
    else:
        _watch_flown(sketch, state, option, now, swaps, watch)
    watch.worth = option.value * watch.length / target.dwell
    return bool(watch.worth > 0)


@inner_inline
def fly(sketch: Sketch, state: State, option: Record, watch: Record) -> None:
    own, seen = state.vehicles[option.vehicle], state.targets[option.target]
    if watch.swap_at != NOTHING:
        state.spares[sketch.vehicles[option.vehicle].type_, watch.swap_at] -= 1
    own.x, own.y, own.station, own.ready = watch.x, watch.y, NOTHING, watch.start + watch.length
    own.ground = watch.ground
    own.battery, own.refuge, own.way_back = watch.battery, watch.refuge, watch.way_back
    own.energy = max(0.0, own.energy - watch.length * option.drain)
    seen.due = max(own.ready + sketch.targets[option.target].gap, watch.start + SAME_MOMENT)
    seen.visits_left -= 1
    if watch.is_cut:
        pad = sketch.pads[option.vehicle, watch.refuge]
        own.x, own.y, own.ground, own.station = pad.x, pad.y, pad.ground, watch.refuge
        own.ready, own.battery, own.way_back = own.ready + watch.way_back, 0.0, 0.0
