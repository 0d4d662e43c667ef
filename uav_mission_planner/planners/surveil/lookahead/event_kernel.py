"""Plays the sketch forward. At each mapping event the free vehicles bid, at the LP's prices."""

import math
from typing import NamedTuple

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.compiling import compiled, inner
from uav_mission_planner.planners.records import Record, Records
from uav_mission_planner.planners.surveil.lookahead.flight_kernel import fly, next_event, try_watch
from uav_mission_planner.planners.surveil.lookahead.matching_kernel import match
from uav_mission_planner.planners.surveil.lookahead.sketch import NOTHING, Indices, Sketch, State
from uav_mission_planner.planners.surveil.watcher import INSTANT

_LOOKS_A_DAY = 60  # of a vehicle that waits for prices to fall
_WORK_OF_A_TRY = 7


class Policy(NamedTuple):
    """How the prices of the morning are used through the day."""

    tolerance: float
    """The loss at which a surveil is still flown, as a share of its value."""
    target_slack: float
    """With less of the day to spare than this share, a target's price falls."""
    energy_slack: float
    """Energy gets cheaper once the time left is under so many times what it takes to spend it."""
    time_weight: float
    """On the price of a vehicle's time."""
    least_time_price: float
    urgency: float
    """The bonus for a priced target with no time to spare, as a share of the value."""


class Market(NamedTuple):
    """The kernel's memory."""

    wakes: Floats
    """By vehicle: when it next bids."""
    pressure: Floats
    """By target: from 0 with time to spare, to 1 with none."""
    leaders: Floats
    """The highest weights of the vehicle that is bidding."""
    bidders: Records
    bids: Records
    lots: Records
    reached: Indices
    watch: Records
    sensors: int


@inner
def _bid(
    sketch: Sketch,
    state: State,
    policy: Policy,
    market: Market,
    v: int,
    now: float,
    bidder: Record,
    needed: int,
) -> int:
    """Only its `needed` best options can be part of the best matching. Returns the work done."""
    rules, vehicle, own, watch = (
        sketch.rules[0],
        sketch.vehicles[v],
        state.vehicles[v],
        market.watch[0],
    )
    time_price = max(policy.time_weight * vehicle.time_price, policy.least_time_price)
    spending = (rules.end - now) / (policy.energy_slack * own.energy)
    leaders, wanted = market.leaders, min(needed, len(market.leaders))
    for index in range(wanted):
        leaders[index] = -math.inf
    cutoff, wake, lowest, work = -math.inf, math.inf, 0.0, vehicle.options // 2 + 1
    for o in range(vehicle.first_option, vehicle.first_option + vehicle.options):
        option = sketch.options[o]
        target, seen = sketch.targets[option.target], state.targets[option.target]
        if seen.visits_left <= 0 or option.value == 0:
            continue
        pressure, cost = market.pressure[option.target], 0.0
        if vehicle.energy_price > 0 and option.drain > 0:
            cost = (
                vehicle.energy_price
                * option.drain
                * target.dwell
                * min(1.0, spending * option.drain)
            )
        gain, price = option.value - cost, target.price * (1 - pressure)
        bonus = policy.urgency * pressure * option.value if target.price > 0 else 0.0
        hoped = gain - price + bonus - time_price * target.dwell
        if hoped <= cutoff:
            continue
        away = math.sqrt((target.x - own.x) ** 2 + (target.y - own.y) ** 2) - option.reach
        flight = max(0.0, away) / vehicle.speed
        hoped -= time_price * flight
        if hoped <= cutoff:
            continue
        work += _WORK_OF_A_TRY if rules.flies else 0
        if not try_watch(sketch, state, option, now, False, watch):
            continue
        done = watch.length / target.dwell
        profit, allowed = gain * done - price, policy.tolerance * watch.worth
        if profit + allowed < 0:
            wake = min(wake, now + rules.horizon / _LOOKS_A_DAY)
        elif seen.due - flight > now + INSTANT:
            wake = min(wake, seen.due - flight)
        else:
            time_cost = time_price * (watch.start + watch.length - now)
            bid = market.bids[bidder.end_of_bids]
            bid.weight, bid.target, bid.option = (
                min(hoped, profit + bonus - time_cost),
                option.target,
                o,
            )
            bidder.end_of_bids += 1
            lowest = min(lowest, bid.weight - INSTANT * option.value)
            if needed <= len(leaders):
                cutoff = _note_leader(leaders, wanted, bid.weight)
    # Time passes for one that goes without, too, so any of its bids is better than none.
    for b in range(bidder.first_bid, bidder.end_of_bids):
        market.bids[b].weight -= lowest
    market.wakes[v] = now + 2 * INSTANT if bidder.end_of_bids > bidder.first_bid else wake
    return int(work)


@inner
def _note_leader(leaders: Floats, wanted: int, weight: float) -> float:
    """Returns the lowest of the `wanted` highest so far."""
    for index in range(wanted):
        if weight > leaders[index]:
            leaders[index], weight = weight, leaders[index]
    return float(leaders[wanted - 1])


@inner
def _hold_event(
    sketch: Sketch, state: State, policy: Policy, market: Market, genes: Indices, mapped: int
) -> tuple[int, int]:
    """Appends to the `mapped` genes. Returns their number, and the work: 0 at the day's end."""
    rules, now = sketch.rules[0], math.inf
    for wake in market.wakes:
        now = min(now, wake)
    now = next_event(rules, now)
    if now >= rules.end or mapped + len(market.wakes) > len(genes):
        return mapped, 0
    for t in range(len(sketch.targets)):
        target = sketch.targets[t]
        visits = min(state.targets[t].visits_left, target.surveils)
        spare = rules.end - now - visits * (target.dwell + target.gap + rules.interval) + target.gap
        market.pressure[t] = min(1.0, max(0.0, 1 - spare / (policy.target_slack * rules.horizon)))

    free, count, bids, work = 0, 0, 0, len(sketch.targets) // 2 + 1
    for wake in market.wakes:
        free += wake <= now + INSTANT
    for v in range(len(market.wakes)):
        if market.wakes[v] <= now + INSTANT:
            bidder = market.bidders[count]
            bidder.first_bid, bidder.end_of_bids = bids, bids
            work += _bid(
                sketch, state, policy, market, v, now, bidder, (free - 1) * market.sensors + 1
            )
            for b in range(bids, bidder.end_of_bids):
                market.bids[b].bidder = count
            count, bids = count + 1, bidder.end_of_bids
    match(market.bidders, count, market.bids, market.lots, market.reached)

    for index in range(count):
        if market.bidders[index].won != NOTHING:
            o = market.bids[market.bidders[index].won].option
            option, watch = sketch.options[o], market.watch[0]
            # Tried again, as another vehicle may just have taken the spare that it counted on.
            if try_watch(sketch, state, option, now, False, watch):
                fly(sketch, state, option, watch)
                market.wakes[option.vehicle] = state.vehicles[option.vehicle].ready
                genes[mapped] = 2 * o
                mapped += 1
    return mapped, work


@compiled
def hold_events(
    sketch: Sketch,
    state: State,
    policy: Policy,
    market: Market,
    genes: Indices,
    mapped: int,
    allowance: int,
) -> tuple[int, int]:
    """As `_hold_event`, until the work exceeds the `allowance` or the day ends."""
    total = 0
    while total <= allowance:
        mapped, work = _hold_event(sketch, state, policy, market, genes, mapped)
        if work == 0:
            break
        total += work
    return mapped, total
