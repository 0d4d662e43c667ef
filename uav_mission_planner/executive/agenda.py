"""The tasks that each vehicle is still meant to do, and how far it has really got."""

from dataclasses import dataclass, replace

from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.board import GIVEN_UP_AFTER, Board
from uav_mission_planner.executive.gates import least_hold
from uav_mission_planner.executive.legs import Leg
from uav_mission_planner.executive.precedence import Instant
from uav_mission_planner.model.mission import Target


@dataclass(frozen=True)
class Errand:
    aircraft: Aircraft
    target: Target
    watch: Leg
    way: float
    """The seconds that are left of the way to it, from the errand before."""
    stay: float
    """The seconds that are left of its dwell."""
    is_let_in: bool
    """Its watch is on board, or being uploaded."""

    @property
    def start(self) -> Instant:
        return Instant(self.target.id, False)

    @property
    def end(self) -> Instant:
        return Instant(self.target.id, True)

    @property
    def watched_for(self) -> float:
        return self.aircraft.held_at(self.watch)


class Agenda:
    """One vehicle's sortie, past its gate too, as if it never had to wait."""

    def __init__(self, each: Aircraft, board: Board) -> None:
        self.aircraft = each
        sent = [] if each.silent_for > GIVEN_UP_AFTER else each.latest_legs()
        self.is_grounded = bool(each.queue) and not (each.on_sortie or each.offer)
        self.legs = each.next_sortie if self.is_grounded else _past_the_gate(sent, board)
        self.errands: list[Errand] = []
        let_in, left_at, times = (
            {leg.id for leg in sent},
            each.measured_at,
            each.forecast(self.legs),
        )
        for leg, (arrives, leaves) in zip(self.legs, times, strict=True):
            if leg.sight and each.visit(leg, leaves):
                target = board.mission.target_by_id[leg.sight.target]
                way, stay = arrives - left_at, leaves - arrives
                self.errands.append(Errand(each, target, leg, way, stay, leg.id in let_in))
                left_at = leaves
        self.way_home = times[-1][1] - left_at if times else 0.0


def _past_the_gate(legs: list[Leg], board: Board) -> list[Leg]:
    for index, leg in enumerate(legs):
        if leg.is_gate:
            gate = replace(leg, hold=least_hold(leg, board.mission))
            return [*legs[:index], gate, *(leg.withheld or legs[index + 1 :])]
    return legs
