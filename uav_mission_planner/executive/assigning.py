"""Gives a vehicle its part of a new plan, with an upload only if its sortie changes."""

import math
from dataclasses import replace

from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.board import Board
from uav_mission_planner.executive.commitment import Commitment
from uav_mission_planner.executive.dispatch import Dispatcher
from uav_mission_planner.executive.gates import up_to_the_gate
from uav_mission_planner.executive.legs import Leg, first_sortie, legs_for
from uav_mission_planner.model.fleet import Order
from uav_mission_planner.model.plan import Step


def assign(
    each: Aircraft, commitment: Commitment, steps: list[Step], board: Board, dispatcher: Dispatcher
) -> None:
    each.queue = steps
    if not each.on_sortie:
        if board.traits.keeps_in_step and steps:
            start, targets, each.takes_off_at = steps[0].start, board.planned_targets, math.inf
            ids = each.waypoint_ids
            each.next_sortie = legs_for(steps, each.travel, each.place, start, ids, targets)
        return
    if not commitment.keeps_swap:
        each.swap_at = None
    state = commitment.state
    legs = [leg for leg in commitment.legs if not each.has_passed(leg)]
    if state.station is None and steps:
        sortie, each.queue = first_sortie(steps)
        onward = legs_for(
            sortie,
            each.travel,
            state.place,
            state.ready_at,
            each.waypoint_ids,
            board.planned_targets,
        )
        legs = _joined(legs, onward, each.legs)
    if board.traits.keeps_in_step:
        legs = up_to_the_gate(legs, dispatcher.course(each), board)
    each.going_home, each.hover = commitment.must_land, None
    if legs == each.legs and not each.telemetry.paused:
        each.legs = [replace(new, id=old.id) for old, new in zip(each.legs, legs, strict=True)]
    else:
        dispatcher.send(each, Order.FLY, legs)


def _joined(kept: list[Leg], onward: list[Leg], on_board: list[Leg]) -> list[Leg]:
    """Mends a leg that was cut short, if the new plan goes on to the same place after all."""
    whole = next((leg for leg in on_board if kept and leg.id == kept[-1].id), None)
    if whole is None or whole.place == kept[-1].place or onward[0] != whole:
        return [*kept, *onward]
    mended = replace(whole, due=onward[0].due, zones_known=onward[0].zones_known)
    return [*kept[:-1], mended, *onward[1:]]
