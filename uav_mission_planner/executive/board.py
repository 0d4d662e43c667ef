"""The state that the parts of the executive share, and what they have to say to the outside."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from uav_mission_planner.airspace.berths import assign_berths
from uav_mission_planner.airspace.columns import flies_in_layers
from uav_mission_planner.executive import readiness
from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.history import History
from uav_mission_planner.executive.ledger import Ledger, Shelf, Swap
from uav_mission_planner.executive.margins import Levels
from uav_mission_planner.executive.wind import WindEstimate
from uav_mission_planner.model.clock import WatchClock
from uav_mission_planner.model.fleet import Assignment
from uav_mission_planner.model.kinds import TRAITS
from uav_mission_planner.model.mission import Mission, Target
from uav_mission_planner.model.operator import Level, Notice
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.model.report import Picture
from uav_mission_planner.model.situation import Visit

GIVEN_UP_AFTER = 45.0  # s without a usable vehicle, before its work goes to others
NO_GO = "it has had no go"


class PlanChange(NamedTuple):
    revision: int
    reason: str
    plan: Plan


@dataclass
class Outputs:
    assignments: list[Assignment] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    plans: list[PlanChange] = field(default_factory=list)
    visits: list[Visit] = field(default_factory=list)
    swaps: list[Swap] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)


@dataclass
class Wishes:
    """What the next plan is for."""

    reasons: dict[str, None] = field(default_factory=dict)
    since: float = 0.0
    freed: set[str] = field(default_factory=set)
    """Vehicles whose sorties may be changed, though they could be flown as they are."""
    pressing: bool = False
    """It must not wait for uploads that are under way, nor for a solve that can wait."""
    opportunity: bool = False
    """Changing other sorties too may pay, which is to be tried afterwards."""


class Board:
    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        """As it is now, with the wind as it has been learnt."""
        self.traits = TRAITS[mission.kind]
        self.levels = Levels.of(mission)
        self.berths = assign_berths(mission)
        self.has_columns = self.traits.works_at_site and flies_in_layers(mission, self.berths)
        """Whether vehicles leave their layers to work, each in columns of its own."""
        self.fleet = {v.id: Aircraft(v, self.berths[v.id], mission) for v in mission.vehicles}
        self.ledger = Ledger(mission)
        self.history = History(keeps_whole=self.traits.works_at_site)
        slowest = min((vehicle.type.speed for vehicle in mission.vehicles), default=1.0)
        self.wind = WindEstimate(mission.wind, slowest)
        self.urgent: dict[str, float] = {}
        """Targets that must not wait, and since when."""
        self.planned_at = -1.0
        self.planned_targets = mission.target_by_id
        """As the present plan knew them."""
        self.expected: set[str] = set()
        """The targets that the present plan counts on being done."""
        self.removed: dict[str, tuple[Target, float]] = {}
        """Targets that count in the score until the time at which they were removed."""
        self.pictures: list[Picture] = []
        self.min_charge: float | None = None
        self.outputs = Outputs()
        self.wishes = Wishes()
        self.clock = WatchClock()
        self.caller_time = 0.0
        self.started_at: float | None = None

    @property
    def now(self) -> float:
        """Seconds since the start."""
        return 0.0 if self.started_at is None else self.clock.elapsed - self.started_at

    @property
    def past_duration(self) -> bool:
        return self.mission.duration is not None and self.now >= self.mission.duration

    @property
    def has_planned(self) -> bool:
        """False after a restart too, until the first new plan."""
        return self.planned_at >= 0

    def start(self) -> None:
        self.started_at = self.clock.elapsed
        self.want_plan("start")

    def change(self, mission: Mission) -> None:
        self.mission = mission
        for each in self.fleet.values():
            each.learn(mission)

    def tell(self, text: str, level: Level = Level.INFO) -> None:
        self.outputs.notices.append(Notice(level, self.now, text))

    def want_plan(
        self,
        reason: str,
        freed: Iterable[str] = (),
        *,
        pressing: bool = False,
        opportunity: bool = False,
    ) -> None:
        if self.started_at is None:
            return
        wishes = self.wishes
        if not wishes.reasons:
            wishes.since = self.clock.watched
        if pressing and not wishes.pressing:
            # The operator is shown only the first few.
            wishes.reasons = {reason: None, **wishes.reasons}
        wishes.reasons[reason] = None
        wishes.freed.update(freed)
        wishes.pressing |= pressing
        wishes.opportunity |= opportunity

    def want_again(self, unmet: Wishes) -> None:
        for reason in unmet.reasons:
            self.want_plan(reason, unmet.freed, pressing=unmet.pressing)
        self.wishes.opportunity |= unmet.opportunity

    def hindrance(self, aircraft: Aircraft) -> str | None:
        hindrance = readiness.hindrance(aircraft, self.fleet.values())
        return hindrance or (NO_GO if self.is_go_overdue(aircraft) else None)

    def is_go_overdue(self, aircraft: Aircraft) -> bool:
        waited_for = aircraft.permit.waited_for(self.clock.watched)
        return waited_for > GIVEN_UP_AFTER and not aircraft.awaiting_swap

    def visits_so_far(self) -> list[Visit]:
        """Those that still matter to a plan, with the pictures that await their camera's word."""
        awaited = (visit for each in self.fleet.values() for visit in each.camera.awaited)
        known = self.mission.target_by_id
        return [*self.history.binding(self.mission), *(v for v in awaited if v.target in known)]

    def has_had_its_sortie(self, aircraft: Aircraft) -> bool:
        """Where there is only one, no plan has anything more for it."""
        is_down = not (aircraft.on_sortie or aircraft.offer)
        return self.traits.one_sortie and aircraft.has_flown and is_down

    def spare_batteries(self, asking: Aircraft) -> dict[Shelf, int]:
        """Those that no other vehicle is on its way to."""
        others = (each for each in self.fleet.values() if each is not asking)
        return self.ledger.unreserved((e.swap_at, e.vehicle.type.name) for e in others if e.swap_at)
