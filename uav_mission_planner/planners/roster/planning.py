"""A plan for a rostered mission, by a method that knows nothing of rosters."""

import math
from collections.abc import Callable, Sequence

from uav_mission_planner.model.plan import Plan, Unserved
from uav_mission_planner.planners.homing import secure_ways_home
from uav_mission_planner.planners.itinerary import Itinerary
from uav_mission_planner.planners.request import Request
from uav_mission_planner.planners.roster import paces
from uav_mission_planner.planners.roster.booking import book
from uav_mission_planner.planners.roster.relays import Relays
from uav_mission_planner.planners.roster.rolling import Rolling, Sorties
from uav_mission_planner.planners.roster.slots import EAGER, Pace, Roster
from uav_mission_planner.planners.roster.tidying import tidied

_NO_OVERSHOOT = 0.1  # s; what a few hand-overs without time to spare add up to
_NO_TIME = "outbid: the flight time that there is goes to other targets"
_LOST_IN_A_SORTIE = 0.15  # of a battery, roughly, on the way out and back


def plan_on_a_roster(
    request: Request, method: Callable[[Request], Plan], *, is_eager: bool
) -> Plan:
    """It has no objective yet. If the method `is_eager`, it gets each battery once that is full."""
    fleet = secure_ways_home(request)
    before, relays = fleet.itineraries, Relays(request, fleet.itineraries)
    roster, sorties = _best_roster(request, before, relays, is_eager=is_eager)
    rolling = Rolling(request, before, method)
    sorties = rolling.fill(roster, sorties, {t.id for beat in relays.beats for t in beat})
    after = [each.copy() for each in before]
    for each in after:
        for n, slot in enumerate(roster[each.vehicle.id]):
            each.begin(slot)
            for step in sorties.get((each.vehicle.id, n), ()):
                each.follow(step)
    fleet.itineraries = tidied(request, before, after)
    seen = {step.target for steps in sorties.values() for step in steps}
    seen |= {visit.target for visit in request.situation.visits}
    otherwise = fleet.with_absences(request.why_work_stopped(0) or _NO_TIME)
    unserved = (
        rolling.reasons.get(target.id, Unserved(target.id, otherwise))
        for target in request.mission.targets
        if target.id not in seen
    )
    return Plan(request.mission.kind, fleet.finish(request.mission), unserved=tuple(unserved))


def _best_roster(
    request: Request, fleet: Sequence[Itinerary], relays: Relays, *, is_eager: bool
) -> tuple[Roster, Sorties]:
    """That which keeps the gaps best, and then has the most time for work; and its relays."""
    end, best = request.mission.duration or math.inf, None
    wishes = paces.wishes_in(request.situation.intended, fleet)
    usual = [EAGER] if is_eager else [*paces.USUAL[:3]]
    ways = [(usual[0], wishes)] if any(wishes.values()) and not is_eager else []
    more: list[Pace] = [*paces.USUAL[3:], *relays.paces()] if relays.beats else []
    for pace, own in (*ways, *((pace, {}) for pace in (*usual, *more))):
        roster = book(request, fleet, pace, own)
        sorties, overshoot = relays.fill(roster)
        work = sum(
            min(slot.length, end - slot.start) - _LOST_IN_A_SORTIE * each.vehicle.type.endurance
            for each in fleet
            for slot in roster[each.vehicle.id]
        )
        # On a rolling horizon, the roster that flies most would only empty the shelves.
        rank = (max(overshoot, _NO_OVERSHOOT), 0.0 if request.situation.goes_on_for else -work)
        if best is None or rank < best[0]:
            best = (rank, roster, sorties)
        if request.out_of_time(0) or (pace in more and overshoot < _NO_OVERSHOOT):
            break
    assert best is not None
    return best[1:]
