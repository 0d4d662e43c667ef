"""The state of the fleet and of its mission. It says nothing to anyone."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

from uav_mission_planner.airspace.deconfliction.reservation import Reservation, zones_for
from uav_mission_planner.airspace.zones import Band
from uav_mission_planner.executive.estimation.wind import WindEstimate
from uav_mission_planner.executive.state import readiness
from uav_mission_planner.executive.state.aircraft import Aircraft, FlightRules
from uav_mission_planner.executive.state.batteries import BatterySupply
from uav_mission_planner.executive.state.history import History
from uav_mission_planner.executive.state.lifecycle import Battery
from uav_mission_planner.executive.state.zones import ZoneSchedule
from uav_mission_planner.ground.depot import Depot
from uav_mission_planner.ground.shelf import Place
from uav_mission_planner.model.batteries import Spare
from uav_mission_planner.model.clock import MissionClock
from uav_mission_planner.model.events import RefusedError
from uav_mission_planner.model.mission import Mission, Target
from uav_mission_planner.model.plan import Step
from uav_mission_planner.model.situation import Visit

GIVEN_UP_AFTER = 45.0  # s without a usable vehicle, before its work goes to others
_LEAST_MARGIN = 0.03  # of a battery
_LEAST_MARGIN_TIME = 5.0  # s
_LAST_RESORT = 0.1  # above the levels at which autopilots' failsafes come set


class ChargeMargins(NamedTuple):
    """The charges to land with, from high to low. The gaps keep decisions from flapping."""

    planned: float
    """Sorties are planned to this, so that the small errors of every flight cost no reserve.

    It rises with the distances that are flown, by what the wind may cost on the way home.
    """
    alarm: float
    """A sortie that is forecast to land with less is planned again."""
    reserve: float
    """The guard sends a vehicle home when it could only just land with this."""
    last_resort: float
    """It is kept even against a wind that comes up unforeseen, or by using a closed station."""
    slack: float
    """What those small errors may use: the least by which `planned` exceeds `reserve`."""

    @property
    def lendable(self) -> float:
        """What a vehicle may use of its reserve to stay out of another's way."""
        return self.reserve - self.last_resort

    @classmethod
    def of(cls, mission: Mission) -> "ChargeMargins":
        shortest = min((vehicle.type.endurance for vehicle in mission.vehicles), default=math.inf)
        margin, reserve = max(_LEAST_MARGIN, _LEAST_MARGIN_TIME / shortest), mission.safety.reserve
        return cls(
            reserve + margin, reserve + margin / 3, reserve, min(reserve, _LAST_RESORT), margin
        )


class PlanRecord(NamedTuple):
    """What the present plan counts on."""

    targets: Mapping[str, Target]
    made_at: float = -1.0
    """Negative before the first plan, and after a restart."""
    expected: frozenset[str] = frozenset()
    """The targets that are to be done."""
    is_rolling: bool = False
    """It ends before the mission does."""
    later: Mapping[str, tuple[Step, ...]] = MappingProxyType({})
    """`cooperate`: by vehicle, its steps from its next swap on. They are planned again then."""
    sorties_done: Mapping[str, int] = MappingProxyType({})
    """When it was made."""
    leaves_work: bool = False


class Request(NamedTuple):
    """Airspace that others are to clear for a vehicle, though no sortie of its own leads there."""

    claims: tuple[Reservation, ...]
    waits_for: tuple[str, ...] = ()
    """The vehicles that may still fly there."""
    why_waiting: str = ""


class FleetState:
    def __init__(self, mission: Mission, rules: FlightRules) -> None:
        self.mission = mission
        """As it is now, with the wind as it has been learnt."""
        self.clock, self.margins = MissionClock(), ChargeMargins.of(mission)
        self.deconfliction = rules.deconfliction(mission)
        self.by_id = {
            v.id: Aircraft(v, mission, self.deconfliction, rules) for v in mission.vehicles
        }
        self.batteries = BatterySupply(mission)
        self.history = History(keeps_whole=rules.keeps_visits_whole)
        self.wind = WindEstimate(mission.wind)
        self.plan = PlanRecord(mission.target_by_id)
        self.urgent: dict[str, float] = {}
        """Targets that must not wait, and since when."""
        self.removed: dict[str, tuple[Target, float]] = {}
        """Targets that count in the score until the time at which they were removed."""
        self.claims: tuple[Reservation, ...] = ()
        """What vehicles hold, or ask for, beyond their allocations."""
        self.requests: dict[str, Request] = {}
        allocations = self.deconfliction.allocations.values()
        self.zones = ZoneSchedule(
            Band.of(mission, (each.layer for each in allocations if not each.grounded)),
            max((uav.travel.energy.longest_endurance() for uav in self), default=0.0),
        )
        if (at_first := self.zones.applied(mission, 0.0)) is not mission:
            self.change(at_first)

    def __iter__(self) -> Iterator[Aircraft]:
        return iter(self.by_id.values())

    def __getitem__(self, name: str) -> Aircraft:
        if name not in self.by_id:
            raise RefusedError(f"the mission has no vehicle {name!r}")
        return self.by_id[name]

    @property
    def now(self) -> float:
        """Seconds since the start."""
        return self.clock.now

    @property
    def past_duration(self) -> bool:
        return self.mission.duration is not None and self.now >= self.mission.duration

    @property
    def is_last_sortie(self) -> bool:
        """No swap follows the sorties under way, so the work that they leave is left for good."""
        return self.mission.policy.max_sorties <= 1

    def hindrance(self, uav: Aircraft) -> str | None:
        """Why it can be given no work now, if so."""
        hindrance = readiness.hindrance(uav) or (None if uav.legs else self.why_waiting(uav))
        return hindrance or ("it has had no go" if self.is_go_overdue(uav) else None)

    def why_waiting(self, uav: Aircraft) -> str | None:
        """For airspace, if it does."""
        request = self.requests.get(uav.id)
        return request.why_waiting if request and request.waits_for else None

    def hovers_for_airspace(self, uav: Aircraft) -> bool:
        """It has no sortie, and its way to its layer is not yet known to be free."""
        if (request := self.requests.get(uav.id)) is None or uav.latest_legs():
            return False
        return bool(request.waits_for or request.claims[0].radius)

    def is_go_overdue(self, uav: Aircraft) -> bool:
        waited_for = uav.state.permit.waited_for(self.clock.watched)
        return waited_for > GIVEN_UP_AFTER and not uav.awaiting_swap

    def lacks_only_a_go(self, uav: Aircraft) -> bool:
        return self.is_go_overdue(uav) and not readiness.hindrance(uav)

    def may_come_back(self, uav: Aircraft) -> bool:
        """A silent vehicle may be flying for as long as its battery could last."""
        if uav.state.is_recalled or uav.telemetry.taken_over:
            return False
        if uav.silent and uav.on_sortie:
            return uav.charge_at(self.now, uav.travel.energy.longest_endurance()) > 0
        return uav.silent_for < GIVEN_UP_AFTER

    def has_a_further_sortie(self, uav: Aircraft) -> bool:
        """Where a plan hands out one at a time: it may have another, and a spare waits for it."""
        type_, station = uav.vehicle.type, uav.station or uav.vehicle.end or uav.home_station
        if not self.is_last_sortie or uav.sorties_done + 1 >= type_.max_sorties:
            return False
        is_open = self.mission.station_by_id[str(station)].open and not self.past_duration
        return is_open and self.spare_batteries(uav).get((str(station), type_.name), 0) > 0

    def booked_spares(self) -> tuple[Spare, ...]:
        """The books, with the bookings that no plan makes: those of sorties handed out singly."""
        waiting = (u for u in self if self.is_last_sortie and u.state.battery != Battery.CALLED)
        starts = {
            u.booking.battery: u.booking.start for u in waiting if u.booking and u.state.swap_at
        }
        return tuple(
            s._replace(until=max(self.now, starts[s.battery])) if s.battery in starts else s
            for s in self.batteries.spares(self.now)
        )

    def next_swap(self, uav: Aircraft) -> Step | None:
        """That it could book, for a full battery. One that has none at all takes the fullest."""
        name, type_ = self.batteries.on_board[uav.id], uav.vehicle.type
        old = Spare(name or "", str(uav.station), type_.name, max(0.0, uav.charge), self.now)
        depot = Depot(self.batteries.as_learnt(self.mission), self.booked_spares())
        swap = depot.full_swap(old, (self.mission.duration or math.inf) - type_.swap_time)
        return swap or (None if name else depot.swap(old, (self.now, math.inf), 1.0, 0.0, 0.0))

    def has_had_its_sortie(self, uav: Aircraft) -> bool:
        """No plan has anything more for it."""
        return self.is_last_sortie and uav.has_flown and not (uav.on_sortie or uav.uploads.pending)

    def visits_so_far(self) -> list[Visit]:
        """Those that still matter to a plan, with the pictures that await their camera's word."""
        awaited = (visit for uav in self for visit in uav.camera.awaited)
        known = self.mission.target_by_id
        return [*self.history.binding(self.mission), *(v for v in awaited if v.target in known)]

    def spare_batteries(self, asking: Aircraft) -> dict[Place, int]:
        """Those that no other vehicle is on its way to."""
        others = (uav for uav in self if uav is not asking)
        return self.batteries.unreserved(
            (u.state.swap_at, u.vehicle.type.name) for u in others if u.state.swap_at
        )

    def change(self, mission: Mission) -> None:
        """Also to be called when the zones' times say so. Its zones are closed as they hold."""
        before, mission = self.mission, self.zones.applied(mission, self.now, self.mission.no_fly)
        # A zone that is added for later passes through `no_fly`, and outdates no leg.
        is_same = {*mission.no_fly} == {*before.no_fly}
        if is_same and mission.airspace_revision != before.airspace_revision:
            mission = replace(mission, airspace_revision=before.airspace_revision)
        self._take(mission)

    def renumber_airspace(self, above: int) -> None:
        self.change(self.mission)
        revision = max(above, self.mission.airspace_revision) + 1
        self._take(replace(self.mission, airspace_revision=revision))

    def _take(self, mission: Mission) -> None:
        self.mission = mission
        self.batteries.change(mission, self.now)
        for uav in self:
            uav.learn(mission)

    def note_request(self, uav: Aircraft, request: Request | None) -> None:
        if request:
            self.requests[uav.id] = request
        else:
            self.requests.pop(uav.id, None)

    def claim(self, claims: tuple[Reservation, ...]) -> list[Aircraft]:
        """Returns those whose allocations change."""
        self.claims, standing = claims, self.deconfliction.allocations
        return [
            u for u in self if u.give_way(zones_for(self.mission, u.id, standing[u.id], claims))
        ]

    def plan_to(self, charge: float) -> None:
        least = ChargeMargins.of(self.mission).planned
        self.margins = self.margins._replace(planned=max(least, charge))

    def adopt(self, plan: PlanRecord) -> None:
        self.plan = plan

    def forget_served_urgencies(self) -> None:
        for name, since in list(self.urgent.items()):
            latest = self.history.latest.get(name)
            if name not in self.mission.target_by_id or (latest and latest.end >= since):
                del self.urgent[name]
