"""Prices the day, drafts it in the sketch, and has the vehicles fly the best draft exactly."""

import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.model.mission import (
    IDEALISED_SAFETY,
    Mission,
    Point,
    Sensor,
    Station,
    Target,
    Vehicle,
    VehicleType,
)
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.planners.request import Effort, Request
from uav_mission_planner.planners.surveil import mappers
from uav_mission_planner.planners.surveil.day import Day
from uav_mission_planner.planners.surveil.lookahead.pricing import exact_prices, rough_prices
from uav_mission_planner.planners.surveil.lookahead.relaxation import Relaxation, relax
from uav_mission_planner.planners.surveil.lookahead.search import Draft, Search
from uav_mission_planner.planners.surveil.lookahead.sketch import (
    NOTHING,
    Indices,
    Sketch,
    sketch_of,
    state_of,
)
from uav_mission_planner.planners.surveil.valuation import value_earned


class Limits(NamedTuple):
    work: int
    """In the kernels' units."""
    work_an_option: int
    """A small mission needs less."""
    exact_up_to: int
    """The most columns for which the LP is solved to the end."""


_LIMITS = {
    Effort.QUICK: Limits(800_000, 40_000, 0),
    Effort.BACKGROUND: Limits(8_000_000, 100_000, 20_000),
    Effort.FULL: Limits(120_000_000, 100_000, 100_000),
}
_FEW_OPTIONS = 20  # below which the work falls with their square
_REDRAFTS = 3
_FEW_VISITS = 40
_UNBEATABLE_SHARE = 0.95  # of the bound
_TRUSTED_SHARE = 0.9  # of a draft's value, which must be left when it is flown exactly


def plan(request: Request) -> Plan:
    mission, situation, day = request.mission, request.situation, Day(request)
    earned = value_earned(mission, situation.visits)
    # The bound is for any plan, and so knows of no sectors.
    anywhere = _relaxation(request, day)
    lp = anywhere.among(day.in_range)
    if not len(lp.value):
        return day.as_plan(earned + anywhere.bound(np.zeros(len(lp.capacity))))
    prices = _prices(request, lp)
    bound, sketch = (
        earned + anywhere.bound(prices),
        sketch_of(mission, situation.now, day, lp, prices),
    )
    return _best_day(request, day, sketch, bound).as_plan(bound)


def hold_first_event(request: Request, day: Day) -> None:
    """Prices the day and maps the vehicles that are free first, which is all they wait for."""
    mission, lp = request.mission, _relaxation(request, day).among(day.in_range)
    sketch = sketch_of(mission, request.situation.now, day, lp, _prices(request, lp))
    _fly(request, day, sketch, Search(request, sketch, state_of(mission, day)).first_event())


def _relaxation(request: Request, day: Day) -> Relaxation:
    travels = [watcher.itinerary.travel for watcher in day.watchers]
    return relax(request.mission, request.situation, travels, day.valuation)


def _prices(request: Request, lp: Relaxation) -> Floats:
    limits, kept_for_the_rest = _LIMITS[request.effort], 0.65 * request.time_left(0)

    def time_left() -> float:
        left = request.time_left(0)
        return left if math.isinf(left) else left - kept_for_the_rest

    is_exact = len(lp.value) <= limits.exact_up_to
    return exact_prices(lp, time_left) if is_exact else rough_prices(lp, time_left)


def _best_day(request: Request, day: Day, sketch: Sketch, bound: float) -> Day:
    mission, limits = request.mission, _LIMITS[request.effort]
    may_use_the_time = request.effort is Effort.FULL and math.isfinite(request.deadline)
    options = len(sketch.options)
    work = limits.work_an_option * options * min(options, _FEW_OPTIONS) // _FEW_OPTIONS
    work = work if may_use_the_time else min(work, limits.work)
    before = _value(request, day)

    def report(share_done: float, value: float) -> None:
        request.control.on_progress(share_done, before + value)

    search = Search(request, sketch, state_of(mission, day))
    draft = search.best_draft(_intended(request, day, sketch), work, bound - before, report)
    promised = draft.value
    for _ in range(_REDRAFTS):
        refused = _fly(request, day, sketch, draft)
        if not refused or not day.may_grow():
            break
        sketch.options["value"][refused] = 0.0
        draft = Search(request, sketch, state_of(mission, day)).first_draft()
    value = _value(request, day)
    is_hurried = request.effort is Effort.QUICK and len(day.visits) > _FEW_VISITS
    is_trusted = is_hurried and value - before >= _TRUSTED_SHARE * promised
    if (
        is_trusted
        or value >= _UNBEATABLE_SHARE * bound
        or request.out_of_time(12 * len(day.visits))
    ):
        return day
    # The sketch can mislead, as straight legs do where there are long ways round.
    rival = Day(request)
    for each in (day, rival):
        each.map_with(mappers.metaheuristic)
    return max(day, rival, key=lambda each: _value(request, each))


def _value(request: Request, day: Day) -> float:
    return value_earned(request.mission, (*request.situation.visits, *day.visits))


def _fly(request: Request, day: Day, sketch: Sketch, draft: Draft) -> list[int]:
    """Returns the options that turn out not to be flyable."""
    stations, chosen, refused = request.mission.stations, draft.genes // 2, []
    options = sketch.options[chosen][["vehicle", "target", "sensor"]].tolist()
    ways = draft.watches[["swap_at", "lands_first"]].tolist()
    for index, (v, t, s), (swap_at, lands_first) in zip(
        chosen.tolist(), options, ways, strict=True
    ):
        if not day.may_grow():
            break
        if lands_first:
            day.send_home(v)
        if not day.book(v, t, s, None if swap_at == NOTHING else stations[swap_at].id):
            refused.append(index)
    return refused


def _intended(request: Request, day: Day, sketch: Sketch) -> Indices:
    """The genes of what the vehicles were to fly, as far as it is still on offer."""
    targets = {target.id: t for t, target in enumerate(request.mission.targets)}
    sensors, found = day.valuation.sensors, []
    for watcher, vehicle in zip(day.watchers, sketch.vehicles, strict=True):
        if not (steps := request.situation.intended.get(watcher.itinerary.vehicle.id)):
            continue
        first, swaps = int(vehicle["first_option"]), False
        own = sketch.options[first : first + vehicle["options"]]
        keys = (own["target"] * len(sensors) + own["sensor"]).tolist()
        index = {key: o for o, key in enumerate(keys, first)}
        for step in steps:
            swaps |= step.action == "swap"
            if step.target in targets and step.sensors and step.sensors[0] in sensors:
                o = index.get(targets[step.target] * len(sensors) + sensors.index(step.sensors[0]))
                if o is not None:
                    found.append((step.start, 2 * o + swaps))
                    swaps = False
    return np.array([gene for _, gene in sorted(found)], np.int64)


@cache
def warm_up() -> None:
    """Compiles the kernels, or loads them, by planning a mission that needs them all.

    Its targets lie so far apart that no plan meets the bound, which would end the search early.
    """
    type_ = VehicleType("any", speed=1, endurance=9)
    mission = Mission(
        "surveil",
        (Station("base", Point(0, 0)),),
        (Vehicle("one", type_, "base", sensors={"eye": Sensor(range=1)}),),
        (Target("east", 3, 0, dwell=2, max_visits=1), Target("west", -3, 0, dwell=2)),
        {type_.name: type_},
        duration=9.0,
        idealised=True,
        safety=IDEALISED_SAFETY,
    )
    request = Request(mission, Situation.at_start(mission), allocate(mission))
    for effort in (Effort.QUICK, Effort.FULL):
        plan(replace(request, effort=effort))
