"""The state that the parts of the executive share, and what they have to say to the outside."""

from dataclasses import dataclass, field
from typing import NamedTuple

from uav_mission_planner.airspace.berths import assign_berths
from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.ledger import Ledger
from uav_mission_planner.model.clock import WatchClock
from uav_mission_planner.model.fleet import Assignment
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.operator import Level, Notice
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.model.situation import Visit

GIVEN_UP_AFTER = 45.0  # s without a usable vehicle, before its work goes to others


class PlanChange(NamedTuple):
    revision: int
    reason: str
    plan: Plan


@dataclass
class Outputs:
    assignments: list[Assignment] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    plans: list[PlanChange] = field(default_factory=list)


class Board:
    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self.berths = assign_berths(mission)
        self.fleet = {v.id: Aircraft(v, self.berths[v.id], mission) for v in mission.vehicles}
        self.ledger = Ledger(mission)
        self.visits: list[Visit] = []
        self.seen: set[str] = set()
        self.removed: set[str] = set()
        self.min_charge: float | None = None
        self.outputs = Outputs()
        self.clock = WatchClock()
        self.caller_time = 0.0
        self.started_at: float | None = None
        self.reasons: dict[str, float] = {}
        """Why a new plan is wanted, and since when."""

    @property
    def now(self) -> float:
        """Seconds since the start."""
        return 0.0 if self.started_at is None else self.clock.elapsed - self.started_at

    @property
    def past_duration(self) -> bool:
        return self.mission.duration is not None and self.now >= self.mission.duration

    def start(self) -> None:
        self.started_at = self.clock.elapsed
        self.want_plan("start")

    def tell(self, text: str, level: Level = Level.INFO) -> None:
        self.outputs.notices.append(Notice(level, self.now, text))

    def want_plan(self, reason: str) -> None:
        if self.started_at is not None:
            self.reasons.setdefault(reason, self.clock.watched)

    def hindrance(self, aircraft: Aircraft) -> str | None:
        """Why it can be given no work now, if so."""
        told = aircraft.telemetry
        if aircraft.recalled or aircraft.held:
            return "recalled" if aircraft.recalled else "held"
        if told.taken_over:
            return "taken over"
        # It is switched off while its battery is changed.
        if not aircraft.awaiting_swap:
            if aircraft.silent:
                return "not heard"
            if told.blockers and not aircraft.legs:
                return ", ".join(told.blockers)
            if not aircraft.commandable:
                return "flying an assignment that is not ours"
        if aircraft.on_sortie:
            return None
        if aircraft.station is None:
            return "not at a station"
        if fault := aircraft.off_its_pad() or aircraft.doubtful_battery():
            return fault
        if told.armed and not aircraft.offer:
            return "armed on the ground"
        blocked = Airspace.of(self.mission).obstruction(aircraft.berth.pads[aircraft.station])
        return blocked and f"its pad is {blocked}"
