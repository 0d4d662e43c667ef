"""Annealing: sweeps over the visits that try random changes at each, ever less tolerantly.

For most of a run a sortie may overdraw its allowance at a price, which it finds for itself and
which rises ever more steeply. The run's last part is strict.
"""

import math
from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.compiling import compiled, inner, whole
from uav_mission_planner.planners.monitor.search.frame_kernel import try_starts, try_station
from uav_mission_planner.planners.monitor.search.judge_kernel import Drafts, Terms, attempt
from uav_mission_planner.planners.monitor.search.problem import Nodes, Problem, Schedule
from uav_mission_planner.planners.monitor.search.proposal_kernel import propose
from uav_mission_planner.planners.monitor.search.repair_kernel import repair
from uav_mission_planner.planners.monitor.search.timetable_kernel import (
    Timetable,
    lay_out,
    reckon_lateness,
    staleness,
    total_overshoot,
    visits_of,
    worth_of,
)
from uav_mission_planner.planners.monitor.tables import Ints
from uav_mission_planner.planners.random_kernel import next_random

TRIES_A_VISIT = 4  # in one sweep
_THRESHOLD_COUNT = 1024
_THRESHOLDS = -np.log(
    (np.arange(_THRESHOLD_COUNT) + 0.5) / _THRESHOLD_COUNT
)  # how many temperatures a change may cost
_STAGES = 40  # of a call, at most; each has its own temperature
_HOPE = 0.5  # of a usual visit's worth; what better timing may make up for in a longer route
_PRICE_STEP = 0.1
_SORTIES_AT_FULL_HEAT = 30
_FROZEN_FROM = 0.985
_MOST_FINE = 200.0
_WORK_AN_ATTEMPT, _WORK_A_STOP = 4.0, 0.06  # in tries; what it takes to reckon a change exactly


class Cooling(NamedTuple):
    """Temperatures are shares of a usual visit's worth."""

    hottest: float
    coldest: float
    loosest: float  # by how many usual legs a sortie is too long when its price has doubled
    tightest: float
    strict_from: float  # the share of the run
    least_fine: float = 10.0  # seconds of flight that one of overshoot is worth at first


class Stretch(NamedTuple):
    """A part of a run, which goes from 0 to 1."""

    begin: float
    end: float
    sweeps: int
    seed: int


class Result(NamedTuple):
    visits: Nodes
    times: Floats
    staleness: float
    overshoot: float
    work: float  # in tries


class _Stage(NamedTuple):
    temperature: float
    hope: float
    terms: Terms


@inner
def _stage_at(table: Timetable, cooling: Cooling, share: float) -> _Stage:
    """Also sets the fines, which rise over a run until a `max_gap` outranks all else."""
    worth = flight = visits = 0.0
    for p in range(len(table.points)):
        table.points[p].fine = 0.0
    for s in range(len(table.sorties)):
        sortie = table.sorties[s]
        flight, visits = flight + sortie.flight, visits + sortie.size
        for stop in range(sortie.first + 1, sortie.first + 1 + sortie.size):
            worth += worth_of(table, stop)
    # Dropping a visit costs four times what adding one gains; the margin lies between the two.
    worth = worth / (2 * visits) if worth > 0 else staleness(table) / len(table.points) + 1e-9
    usual_leg = max(flight, 1.0) / max(visits, 1.0)
    price = worth / usual_leg
    for s in range(len(table.sorties)):
        if table.sorties[s].price < 0:
            table.sorties[s].price = price
    fine = price * cooling.least_fine * (_MOST_FINE / cooling.least_fine) ** share
    for p in range(len(table.points)):
        table.points[p].fine = fine if table.points[p].max_gap < np.inf else 0.0
    tightened = (cooling.tightest / cooling.loosest) ** min(
        1.0, share / max(cooling.strict_from, 0.01)
    )
    is_frozen = share >= _FROZEN_FROM
    terms = Terms(
        price / (usual_leg * cooling.loosest * tightened),
        share >= cooling.strict_from,
        1e-4 * price,
        1e-6 * worth,
    )
    heat = 0.0 if is_frozen else cooling.hottest * (cooling.coldest / cooling.hottest) ** share
    return _Stage(heat * worth, _HOPE * worth, terms)


@inner
def _try_frame(
    problem: Problem,
    table: Timetable,
    stage: _Stage,
    spares: Ints,
    s: int,
    bits: int,
    unused: Nodes,
) -> None:
    legs, terms, limit = (
        problem.legs,
        stage.terms,
        stage.temperature * _THRESHOLDS[bits & _THRESHOLD_COUNT - 1],
    )
    # Each choice has its own bits of the one random number.
    moves_starts, distance, is_later = bits >> 10 & 3, bits >> 12 & 1023, bits >> 22 & 1
    is_single, more, is_shifted = bits >> 23 & 1, bits >> 24 & 3, bits >> 26 & 1
    if moves_starts:
        seconds = table.horizon - table.sorties[s].earliest
        seconds *= math.exp(-1 - distance / 128) * (1 if is_later else -1) * is_shifted
        # In a long chain, starts wander until sorties are squeezed empty, and those never recover.
        if not table.sorties[s].roster:
            limit *= min(1.0, _SORTIES_AT_FULL_HEAT / len(table.sorties)) ** 2
        try_starts(legs, table, terms, s, whole(1 if is_single else 2 + more), seconds, limit)
    else:
        station = len(table.points) + (bits >> 12 & 0xFFFF) % spares.shape[1]
        try_station(legs, table, terms, spares, s, station, bits >> 28, unused, limit)


@inner
def _sweep(
    problem: Problem, table: Timetable, stage: _Stage, drafts: Drafts, spares: Ints, state: int
) -> tuple[int, float]:
    """Returns the state of the random numbers, and the work done."""
    terms, work = stage.terms, 0.0
    for s in range(len(table.sorties)):
        sortie = table.sorties[s]
        if not sortie.is_open:
            continue
        # The shorter a sortie, the more depends on its start and stations.
        for _ in range(1 + 20 // (4 + sortie.size)):
            state, bits = next_random(state)
            _try_frame(problem, table, stage, spares, s, bits, drafts.first)
            work += _WORK_AN_ATTEMPT / 2 + 4 * _WORK_A_STOP * sortie.size
        reckon_lateness(table, s)
        tried = 0
        while tried < TRIES_A_VISIT * max(1, sortie.size):
            state, bits = next_random(state)
            limit, stop = (
                stage.temperature * _THRESHOLDS[bits >> 53],
                sortie.first + 1 + tried // TRIES_A_VISIT,
            )
            cost, a, b = propose(problem, table, terms, drafts, s, stop, bits, limit + stage.hope)
            if cost < limit:
                attempt(problem.legs, table, terms, drafts, a, b, limit)
                work += _WORK_AN_ATTEMPT + _WORK_A_STOP * sortie.size
            tried += 1
        work += tried
        if not terms.is_strict:
            excess = sortie.flight - sortie.allowance
            sortie.price = max(0.0, sortie.price + _PRICE_STEP * terms.stiffness * excess)
    return state, work


@compiled
def anneal(problem: Problem, schedule: Schedule, cooling: Cooling, stretch: Stretch) -> Result:
    """Changes the open sorties and the spares in place. After a strict end, they can be flown."""
    table = lay_out(problem, schedule)
    room = max(len(table.points), len(table.stops))
    drafts = Drafts(
        np.empty(room, np.uint32),
        np.empty(room, np.uint32),
        np.empty(room, np.uint32),
        np.empty(room, np.uint32),
    )
    state, work, was_strict = stretch.seed, float(len(schedule.visits)), False
    stages = min(_STAGES, (stretch.sweeps + 3) // 4)
    for number in range(stages):
        share = stretch.begin + (stretch.end - stretch.begin) * (number + 0.5) / stages
        stage = _stage_at(table, cooling, share)
        if stage.terms.is_strict and not was_strict:
            repair(problem, table, drafts.first)
            was_strict = True
        for _ in range(number, stretch.sweeps, stages):
            state, done = _sweep(problem, table, stage, drafts, schedule.spares, state)
            work += done
    if stretch.end >= cooling.strict_from:
        if not stages:
            _stage_at(table, cooling, 1.0)
        repair(problem, table, drafts.first)
    visits, times = visits_of(table)
    return Result(visits, times, staleness(table), total_overshoot(table), work)
