"""Keeps a task off an aircraft until it may begin, and a watch going until it may end.

A sortie is uploaded only as far as its first gate: a wait at a task, or a watch with time to spare.
A way home follows. To open the gate is to upload the next part, so a vehicle that hears no more
does nothing out of turn, and lands.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

from uav_mission_planner.executive.policies.cooperate.precedence import Instant, orderings
from uav_mission_planner.executive.routes.homing import Homing
from uav_mission_planner.executive.routes.live_sortie import LiveSortie
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.flightplan.building import whole_stay
from uav_mission_planner.flightplan.legs import Leg
from uav_mission_planner.model.mission import Mission

PATIENCE = 240.0  # s of waiting that is on board at a time


def least_hold(gate: Leg, mission: Mission) -> float:
    """What it would be if nobody had to be waited for."""
    target = mission.target_by_id.get(gate.sight.target) if gate.sight else None
    return whole_stay(target.dwell) if target else 0.0


def up_to_the_gate(
    legs: Sequence[Leg], live: LiveSortie, fleet: FleetState, opened: Collection[Instant] = ()
) -> list[Leg]:
    """The sortie to upload for `legs`. It passes the gates that are `opened`."""
    uav, done = live.uav, fleet.history.latest
    awaiting = {
        late for early, late in orderings(fleet.mission.dependencies) if early.task not in done
    }
    on_board, passed = {leg.id for leg in uav.legs}, list[Leg]()
    for index, leg in enumerate(legs):
        if leg.sight and (target := fleet.mission.target_by_id.get(leg.sight.target)):
            start, end = Instant(target.id, False), Instant(target.id, True)
            is_new = leg.id not in on_board
            # A watch that has to outlast another is not begun sooner than it need be.
            waits = start in awaiting or end in awaiting or target.window.opens > fleet.now
            if is_new and waits and start not in opened:
                has_wait = bool(passed) and legs[index - 1].is_gate and not passed[-1].sight
                wait = passed.pop() if has_wait else live.new_leg(leg.place, leg.place)
                return _ending_at(passed, wait, legs[index:], live, fleet)
            if (end in awaiting if is_new else leg.is_gate) and end not in opened:
                return _ending_at(passed, leg, legs[index + 1 :], live, fleet)
        if leg.is_gate and leg.sight:
            leg = replace(leg, hold=max(least_hold(leg, fleet.mission), uav.held_at(leg)))
        passed.append(leg.ungated())
    return passed


def _ending_at(
    before: list[Leg], gate: Leg, withheld: Sequence[Leg], live: LiveSortie, fleet: FleetState
) -> list[Leg]:
    uav, homing = live.uav, Homing(live, fleet)
    least = max(least_hold(gate, fleet.mission), uav.held_at(gate))
    legs = homing.after([*before, replace(gate, hold=least)])
    spare = (homing.landing_charge(legs) - fleet.margins.alarm) * uav.gauge.endurance
    # However short of fuel, it stays long enough to be let through; the guard has the last word.
    wait = max(
        live.lead, min(PATIENCE, spare / max(uav.travel.energy.rate_in_a_hover(gate.sensor), 1e-9))
    )
    legs[len(before)] = replace(gate, hold=least + wait, is_gate=True, withheld=tuple(withheld))
    return legs
