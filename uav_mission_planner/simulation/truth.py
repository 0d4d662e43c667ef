"""What really happened on a simulated flight, whatever the planner believed."""

import copy
import math
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.checking.scores import horizon, score
from uav_mission_planner.checking.verdict import Usage
from uav_mission_planner.executive.reporting.findings import Findings, landing_under_reserve
from uav_mission_planner.executive.reporting.flight_log import FlightLog
from uav_mission_planner.model.mission import XY, Mission, Point
from uav_mission_planner.model.operator import Activity, FleetStatus, Level, Notice
from uav_mission_planner.model.report import Doing, Report
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.simulation.airspace_watch import AirspaceWatch
from uav_mission_planner.simulation.autopilot import Autopilot
from uav_mission_planner.simulation.camera import Shot
from uav_mission_planner.simulation.ground_watch import GroundWatch
from uav_mission_planner.simulation.referees import REFEREES
from uav_mission_planner.simulation.traffic import Sky

_AT_A_STATION = 5.0  # m
_KNOWN_BETTER = ("under_reserve", "stranded", "well_clear_lost")  # than the planner knows them


class Truth:
    def __init__(self, mission: Mission, seed: int = 0) -> None:
        self.sky = Sky(mission, seed)
        self._at_start = self.mission = mission
        self.swaps: Counter[str] = Counter()
        self.min_charge = min((vehicle.charge for vehicle in mission.vehicles), default=1.0)
        self.referee = REFEREES[mission.kind](mission)
        self._airspace = AirspaceWatch(mission)
        self._ground = GroundWatch(mission)
        self._last_charge: dict[str, float] = {}
        self._usage: dict[str, Usage] = {}
        self._log, self._findings = FlightLog(mission), Findings()
        self._landed_at: dict[str, float] = {}

    def change(self, mission: Mission, now: float) -> None:
        self.referee.change(mission, now)
        self.mission = mission
        self._airspace.change(mission, now)
        self._log.change(mission, now)

    def watch(
        self,
        places: Mapping[str, Point],
        dt: float,
        unreachable: Collection[str],
        corners: Mapping[str, list[XY]] = {},
        now: float = 0.0,
    ) -> None:
        """`places` are those of the vehicles in the air that are ours to command."""
        for code, text in self._airspace.watch(places, dt, unreachable, corners, now):
            self._findings.hear(Notice(Level.ERROR, now, text, code))

    def watch_ground(
        self, places: Mapping[str, Point], landings: Mapping[str, XY | None], now: float
    ) -> None:
        for code, text in self._ground.watch(places, landings):
            self._findings.hear(Notice(Level.ERROR, now, text, code))

    def watch_traffic(self, places: Mapping[str, Point], dt: float, now: float) -> None:
        for code, text in self.sky.advance(places, now, dt):
            self._findings.hear(Notice(Level.ERROR, now, text, code))

    def hear(self, notice: Notice) -> None:
        """Some findings only the planner can make, such as that it has refused an update."""
        if notice.finding not in _KNOWN_BETTER:
            self._findings.hear(notice)

    def note_landing(self, name: str, charge: float, now: float) -> None:
        self._landed_at[name] = now
        if short := landing_under_reserve(name, charge, self.mission, now):
            self._findings.hear(short)

    def note_lost(self, name: str, place: Point, now: float) -> None:
        text = f"{name} was lost at {self._in_degrees(place.xy)}"
        self._findings.hear(Notice(Level.ERROR, now, text, "lost_vehicle"))

    def follow(
        self,
        now: float,
        present: Mapping[str, Autopilot],
        status: FleetStatus,
        unreachable: Collection[str],
        taken_over: Collection[str],
    ) -> None:
        """`present` leaves out the vehicles that are lost."""
        swapping = {v.vehicle for v in status.vehicles if v.activity == Activity.AWAITING_SWAP}
        for name in self.mission.vehicle_by_id:
            if (each := present.get(name)) is None:
                self._log.note(name, now, None, {"silent": True})
                continue
            doing: dict[Doing, bool] = {
                "flying": each.navigator.flying,
                "swapping": name in swapping,
                "silent": name in unreachable,
                "taken_over": name in taken_over,
            }
            self._log.note(name, now, (each.airframe.place, each.airframe.charge), doing)

    def note_aloft(self, name: str, charge: float, now: float, dt: float) -> None:
        vehicle, so_far = self.mission.vehicle_by_id[name], self._usage.get(name)
        # A charge that has risen is that of a new battery.
        drop = max(0.0, self._last_charge.get(name, vehicle.charge) - charge)
        self._last_charge[name] = charge
        burnt = drop * vehicle.fuel + (so_far.fuel if so_far else 0.0)
        self._usage[name] = Usage(burnt, dt + (so_far.aloft if so_far else 0.0), now)

    def take(self, vehicle_id: str, shot: Shot) -> None:
        """`shot` is in mission time."""
        self._log.observed(vehicle_id, shot.start, shot.end)
        self.referee.take(vehicle_id, shot)

    def report(
        self, now: float, down_at: Mapping[str, XY], replans: int, completed: bool
    ) -> Report:
        """`down_at` leaves out the vehicles that are in the air, lost or taken over."""
        referee = self.referee
        removed = tuple(target for target, _ in referee.removed.values())
        mission = replace(self.mission, targets=self.mission.targets + removed)
        end = horizon(mission, Situation.at_start(mission), self.swaps)
        ended_early = {name: at for name, (_, at) in referee.removed.items()}
        reach = self._at_start.station_radius + _AT_A_STATION
        report = Report(
            source="simulator",
            completed=completed,
            mission_time=now,
            stranded_vehicles=[
                name
                for name, place in down_at.items()
                if all(math.dist(place, station.place.xy) > reach for station in mission.stations)
            ],
            min_charge=self.min_charge,
            separation_losses=self._airspace.separation_losses,
            no_fly_breaches=self._airspace.breaches,
            unavoidable_breaches=self._airspace.unavoidable_breaches,
            replans=replans,
            swaps=self.swaps.total(),
            objective=score(mission, referee.visits, end, ended_early),
            visits=referee.visits.start_times(mission),
            flown=self._log.flown(),
            pictures=referee.pictures,
            traffic=dict(self.sky.encounters),
        )
        if mission.elevation_model:
            clearance, contacts = self._ground.min_clearance, self._ground.contacts
            report = replace(report, min_clearance=clearance, ground_contacts=contacts)
        findings = copy.deepcopy(self._findings)
        for name in report.stranded_vehicles:
            text = f"{name} is down at {self._in_degrees(down_at[name])}, away from any station"
            findings.hear(Notice(Level.ERROR, self._landed_at.get(name, now), text, "stranded"))
        report = referee.completed(report, self._usage.values())
        return findings.added_to(report, self.mission, referee.visits)

    def _in_degrees(self, place: XY) -> str:
        return "{:.6f}, {:.6f}".format(*Frame(self.mission.origin).to_global(*place))
