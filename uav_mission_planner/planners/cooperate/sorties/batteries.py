"""The batteries that further sorties can count on, and which of them each swap then takes."""

import math
from collections.abc import Sequence
from dataclasses import replace

from uav_mission_planner.ground.depot import Depot
from uav_mission_planner.ground.shelf import Place
from uav_mission_planner.model.batteries import Spare
from uav_mission_planner.model.plan import VehiclePlan
from uav_mission_planner.planners.cooperate.sorties.timing import Supply
from uav_mission_planner.planners.request import Request

_SETTLES = 1.0  # s, that cover the rounding of the books


def supplies(request: Request) -> dict[Place, Supply]:
    """A battery that comes off is taken to be down to the reserve."""
    mission, situation, found = request.mission, request.situation, {}
    flown = (s.charge for n, s in situation.vehicles.items() if situation.has_launched(n))
    lacks = 1 - max(0.0, min([mission.safety.reserve, *flown]))
    for place, shelf in Depot(mission, situation.spares).shelves.items():
        booked = (s for s in situation.spares if s.station == place[0] and s.until < math.inf)
        # Swaps that are booked come first with the crew.
        opens = max((s.until + mission.types[s.type].swap_time for s in booked), default=-math.inf)
        full_at, busy_until = [], [-math.inf] * shelf.chargers
        for spare, begins in shelf.turns():
            full = shelf.reaches(spare, begins, 1.0)
            full += _SETTLES if spare.charge < 1 else 0.0
            busy_until += [min(full, spare.until)] if begins < spare.until else []
            full_at += [max(full, opens)] if spare.until == math.inf and full < math.inf else []
        if not mission.is_rostered:
            full_at = [-math.inf] * situation.stock.get(place, 0)
        chargers = [max(opens, e) for e in sorted(busy_until)[len(busy_until) - shelf.chargers :]]
        found[place] = Supply(sorted(full_at), chargers, lacks * shelf.charge_time + _SETTLES)
    return found


def with_batteries(request: Request, vehicles: Sequence[VehiclePlan]) -> tuple[VehiclePlan, ...]:
    """Each battery comes off as its vehicle lands, and each swap takes the fullest."""
    mission, states = request.mission, request.situation.vehicles
    shelves, steps = Depot(mission, request.situation.spares).shelves, {}
    on_board, moves = {name: state.battery for name, state in states.items()}, []
    for each in vehicles:
        steps[each.id], state = list(each.steps), states[each.id]
        landed, charge = max(state.ready_at, request.situation.now), state.charge
        for n, step in enumerate(each.steps if mission.is_rostered else ()):
            if step.action == "swap":
                moves += [(min(landed, step.start), False, each.id, n, charge)]
                moves += [(step.start, True, each.id, n, 1.0)]
            landed, charge = step.end, step.charge or 0.0
    for time, goes_in, name, n, charge in sorted(moves):
        swap = steps[name][n]
        place = (str(swap.station), mission.vehicle_by_id[name].type.name)
        if goes_in:
            charges = shelves[place].charges(time + _SETTLES / 2)
            on_board[name] = battery = max(charges, key=charges.__getitem__)
            shelves[place].book(battery, time)
            steps[name][n] = swap._replace(battery=battery)
        elif old := on_board[name]:
            since = shelves[place].put(Spare(old, *place, charge, time))
            steps[name][n] = swap._replace(unloads_at=since if since < swap.start else None)
    return tuple(replace(each, steps=tuple(steps[each.id])) for each in vehicles)
