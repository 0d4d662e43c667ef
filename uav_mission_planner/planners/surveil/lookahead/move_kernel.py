"""Random changes to an agenda, and a quick test of whether one can pay."""

import math

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.airspace.compiling import inner
from uav_mission_planner.planners.random_kernel import lcg_uniform
from uav_mission_planner.planners.surveil.lookahead.agenda import Agenda, Roster
from uav_mission_planner.planners.surveil.lookahead.sketch import (
    NOTHING,
    Indices,
    Sketch,
    State,
)

_LONGEST_CHAIN = 4


@inner
def _any_slot(roster: Roster, owner: int, random: NDArray[np.uint64]) -> int:
    count = roster.first[owner + 1] - roster.first[owner]
    if count == 0:
        return NOTHING
    return int(roster.slots[roster.first[owner] + int(lcg_uniform(random) * count)])


@inner
def _edit(genes: Indices, edits: Indices, slot: int, gene: int) -> None:
    edits[0, 0] += 1
    edits[edits[0, 0], 0], edits[edits[0, 0], 1] = slot, genes[slot]
    genes[slot] = gene


@inner
def propose(sketch: Sketch, start: State, agenda: Agenda, spread: float) -> bool:
    """A vehicle takes on a surveil. Whoever it displaces there takes on another, and so on."""
    genes, edits, random, options = agenda.genes, agenda.edits, agenda.random, sketch.options
    v, empty = int(lcg_uniform(random) * len(sketch.vehicles)), int(NOTHING)
    first_slot, freed = empty, empty
    if lcg_uniform(random) < 0.8:
        first_slot = _any_slot(agenda.of_vehicles, v, random)
    if first_slot != NOTHING:
        freed = options[genes[first_slot] >> 1].target
        _edit(genes, edits, first_slot, empty)
        if lcg_uniform(random) < 0.02:
            return True
    own_slot, keeps_target_times = first_slot, lcg_uniform(random) < 0.6
    for link in range(_LONGEST_CHAIN):
        vehicle = sketch.vehicles[v]
        if vehicle.options == 0:
            return link > 0
        o = vehicle.first_option + int(-spread * math.log(lcg_uniform(random))) % vehicle.options
        can_close_the_ring = (
            link > 0 and freed != NOTHING and agenda.option_for[v, freed] != NOTHING
        )
        if can_close_the_ring and lcg_uniform(random) < 0.5:
            o = agenda.option_for[v, freed]
        t, rival = options[o].target, empty
        booked = agenda.of_targets.first[t + 1] - agenda.of_targets.first[t]
        is_full = booked >= min(start.targets[t].visits_left, sketch.targets[t].surveils)
        if t != freed and lcg_uniform(random) < (0.97 if is_full else 0.2):
            rival = _any_slot(agenda.of_targets, t, random)
        if rival != NOTHING:
            if genes[rival] == NOTHING:
                return False
            v = options[genes[rival] >> 1].vehicle
            _edit(genes, edits, rival, empty)
        slot = own_slot
        if keeps_target_times and (rival != NOTHING or (t == freed and link > 0)):
            slot = first_slot if rival == NOTHING else rival
        if slot == NOTHING or genes[slot] != NOTHING or lcg_uniform(random) < 0.1:
            slot = int(lcg_uniform(random) * len(genes))
            while genes[slot] != NOTHING:
                slot = (slot + 1) % len(genes)
        needs_swaps = sketch.vehicles[options[o].vehicle].fresh_battery < sketch.rules[0].horizon
        _edit(genes, edits, slot, 2 * o + int(lcg_uniform(random) < (0.2 if needs_swaps else 0.05)))
        if rival == NOTHING or lcg_uniform(random) < 0.15:
            break
        own_slot = rival
    return True


@inner
def _most_earned(sketch: Sketch, start: State, agenda: Agenda, v: int) -> float:
    """By the vehicle after the edits, if it never had to fly or to wait for a target."""
    rules, roster, edits = sketch.rules[0], agenda.of_vehicles, agenda.edits
    energy, time, total = start.vehicles[v].energy, max(rules.now, start.vehicles[v].ready), 0.0
    slot, index = NOTHING, roster.first[v]
    while True:
        following = roster.slots[index] if index < roster.first[v + 1] else len(agenda.genes)
        listed = following
        for edit in range(1, edits[0, 0] + 1):
            if slot < edits[edit, 0] < following:
                following = edits[edit, 0]
        if following == len(agenda.genes):
            return total
        slot, index = following, index + (following == listed)
        gene = agenda.genes[slot]
        if gene != NOTHING and sketch.options[gene >> 1].vehicle == v:
            option = sketch.options[gene >> 1]
            dwell = sketch.targets[option.target].dwell
            length = max(0.0, min(dwell, rules.end - time))
            if length * option.drain > energy:
                length = energy / option.drain
            energy, time = max(0.0, energy - length * option.drain), time + length
            total += option.value * length / dwell


@inner
def most_gained(sketch: Sketch, start: State, agenda: Agenda) -> float:
    """Most moves fail this test, which takes a fraction of the time of playing the day."""
    edits, gain, count = agenda.edits, 0.0, 0
    for index in range(2 * edits[0, 0]):
        row = 1 + index // 2
        gene = edits[row, 1] if index % 2 else agenda.genes[edits[row, 0]]
        if gene != NOTHING:
            v, is_new = sketch.options[gene >> 1].vehicle, True
            for earlier in range(count):
                is_new &= edits[earlier, 2] != v
            if is_new:
                edits[count, 2] = v
                count += 1
                gain += _most_earned(sketch, start, agenda, v) - agenda.earned[v]
    return gain
