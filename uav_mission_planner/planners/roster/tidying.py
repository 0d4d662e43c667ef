"""Books the swaps of a finished plan again, for the sorties that it really has.

Slots that stayed empty then cost no swap, and each battery comes off as soon as it has landed.
"""

from collections.abc import Sequence
from dataclasses import replace

from uav_mission_planner.model.plan import Step
from uav_mission_planner.planners.itinerary import Itinerary
from uav_mission_planner.planners.request import Request
from uav_mission_planner.planners.roster.booking import book, book_exactly
from uav_mission_planner.planners.roster.slots import EAGER, sorties_in, wish_for


def bring_home(request: Request, fleet: Sequence[Itinerary]) -> None:
    """For a fleet that has no work, with any swap that a vehicle needs to get to its end."""
    over = replace(request, mission=replace(request.mission, duration=-1.0))
    for each, slots in zip(fleet, book(over, fleet, EAGER).values(), strict=True):
        for slot in slots:
            each.begin(slot)


def tidied(
    request: Request, before: Sequence[Itinerary], after: Sequence[Itinerary]
) -> list[Itinerary]:
    """`after` went on from `before`, slot by slot. It stands if the sorties cannot be booked so."""
    for each in after:
        each.finish()
    sorties = {a.vehicle.id: _useful(b, a) for b, a in zip(before, after, strict=True)}
    wishes = {b.vehicle.id: [wish_for(s, b.time) for s in sorties[b.vehicle.id]] for b in before}
    if (roster := book_exactly(request, before, wishes)) is None:
        return list(after)
    fleet = [each.copy() for each in before]
    for each in fleet:
        for slot, sortie in zip(roster[each.vehicle.id], sorties[each.vehicle.id], strict=True):
            each.begin(slot)
            for step in sortie:
                each.follow(step)
    return fleet


def _useful(before: Itinerary, after: Itinerary) -> list[list[Step]]:
    """Without the last changes of station, if they lead to no more work and are not needed."""
    sorties = list(sorties_in(after.steps[len(before.steps) :]))
    while sorties and not any(step.target for step in sorties[-1]):
        first = sorties[-1][0]
        if first.action != "takeoff" or before.travel.required_end not in (None, first.station):
            break
        sorties.pop()
    return sorties
