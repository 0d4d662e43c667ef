"""Anneals an agenda."""

import math
from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.compiling import compiled, inner
from uav_mission_planner.planners.random_kernel import lcg_uniform
from uav_mission_planner.planners.records import Records
from uav_mission_planner.planners.surveil.lookahead.agenda import MOST_EDITS, Agenda, Roster
from uav_mission_planner.planners.surveil.lookahead.flight_kernel import fly, try_watch
from uav_mission_planner.planners.surveil.lookahead.move_kernel import most_gained, propose
from uav_mission_planner.planners.surveil.lookahead.sketch import NOTHING, Indices, Sketch, State

_WORK_OF_A_MOVE = 30


class Cooling(NamedTuple):
    temperature: float
    spread: float
    """The mean rank, among a vehicle's options, of those that it tries."""
    work_of_a_play: int
    work: int


@inner
def _play(sketch: Sketch, start: State, state: State, genes: Indices, watches: Records) -> float:
    """The value, less a little for lateness. A surveil that cannot be flown gets a length of 0."""
    for v in range(len(start.vehicles)):
        state.vehicles[v] = start.vehicles[v]
    for t in range(len(start.targets)):
        state.targets[t] = start.targets[t]
    for type_ in range(start.spares.shape[0]):
        for station in range(start.spares.shape[1]):
            state.spares[type_, station] = start.spares[type_, station]
    rules, score = sketch.rules[0], 0.0
    decay = rules.haste / rules.horizon
    for slot in range(len(genes)):
        if genes[slot] != NOTHING:
            option, watch = sketch.options[genes[slot] >> 1], watches[slot]
            if try_watch(sketch, state, option, rules.now, genes[slot] & 1 == 1, watch):
                fly(sketch, state, option, watch)
                score += watch.worth * max(0.5, 1 - decay * (watch.start - rules.now))
            else:
                watch.length = 0.0
    return score


@inner
def _enrol(roster: Roster, genes: Indices, options: Records, by_vehicle: np.bool_) -> None:
    for owner in range(len(roster.first)):
        roster.first[owner] = 0
    for gene in genes:
        if gene != NOTHING:
            roster.first[
                options[gene >> 1].vehicle if by_vehicle else options[gene >> 1].target
            ] += 1
    for owner in range(1, len(roster.first)):
        roster.first[owner] += roster.first[owner - 1]
    for slot in range(len(genes) - 1, -1, -1):
        if genes[slot] != NOTHING:
            option = options[genes[slot] >> 1]
            owner = option.vehicle if by_vehicle else option.target
            roster.first[owner] -= 1
            roster.slots[roster.first[owner]] = slot


@inner
def _adopt(sketch: Sketch, agenda: Agenda, score: float) -> None:
    """Makes the genes that were last played the present ones, without those not flown."""
    genes = agenda.genes
    for v in range(len(agenda.earned)):
        agenda.earned[v] = 0.0
    for slot in range(len(genes)):
        if genes[slot] != NOTHING:
            if agenda.watches[slot].length > 0:
                agenda.earned[sketch.options[genes[slot] >> 1].vehicle] += agenda.watches[
                    slot
                ].worth
            else:
                genes[slot] = NOTHING
    _enrol(agenda.of_vehicles, genes, sketch.options, np.bool_(True))
    _enrol(agenda.of_targets, genes, sketch.options, np.bool_(False))
    agenda.scores[0] = score
    if score > agenda.scores[1]:
        agenda.scores[1] = score
        for slot in range(len(genes)):
            agenda.best[slot] = genes[slot]


@inner
def _anneal(sketch: Sketch, start: State, state: State, agenda: Agenda, cooling: Cooling) -> None:
    temperature, spread, work_of_a_play, allowance = cooling
    genes, edits, work = agenda.genes, agenda.edits, 0
    _adopt(sketch, agenda, _play(sketch, start, state, genes, agenda.watches))
    while work < allowance and agenda.of_vehicles.first[-1] + MOST_EDITS < len(genes):
        edits[0, 0] = 0
        work += _WORK_OF_A_MOVE
        least_gain = temperature * math.log(lcg_uniform(agenda.random))
        if (
            propose(sketch, start, agenda, spread)
            and most_gained(sketch, start, agenda) >= least_gain
        ):
            work += work_of_a_play
            score = _play(sketch, start, state, genes, agenda.watches)
            if score - agenda.scores[0] >= least_gain:
                _adopt(sketch, agenda, score)
                continue
        for edit in range(edits[0, 0], 0, -1):
            genes[edits[edit, 0]] = edits[edit, 1]


@compiled
def anneal(sketch: Sketch, start: State, state: State, agenda: Agenda, cooling: Cooling) -> None:
    _anneal(sketch, start, state, agenda, cooling)


@compiled
def play(sketch: Sketch, start: State, state: State, genes: Indices, watches: Records) -> float:
    return float(_play(sketch, start, state, genes, watches))
