"""The policy of `collect`: keeps visits inside their windows, though no vehicle flies to time."""

import math
from collections.abc import Iterator
from dataclasses import replace

from uav_mission_planner.airspace.deconfliction.schemes import WithCorridors
from uav_mission_planner.checking.earnings import earned
from uav_mission_planner.executive.dispatch.uplink import Uplink
from uav_mission_planner.executive.policies.policy import Policy
from uav_mission_planner.executive.state.aircraft import Aircraft, FlightRules
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.outbox import ReplanQueue
from uav_mission_planner.flightplan.legs import Leg
from uav_mission_planner.model.mission import Mission, Target
from uav_mission_planner.model.situation import Visit
from uav_mission_planner.model.tasks import ALWAYS, Window

_DRIFT = 0.07  # share of its time by which an autopilot may run early or late
_LEAST_MARGIN, _MOST_MARGIN = 5.0, 30.0  # s; a greater error is seen in time, and planned for
_STOPS_JUDGED_EVERY, _STOPS_MENDED_EVERY = 3.0, 15.0  # s


class CollectPolicy(Policy):
    # Counted for a target that has moved away, a visit would keep that from ever being collected.
    rules = FlightRules(WithCorridors, Leg.is_wanted_in, keeps_visits_whole=True)

    def __init__(self, fleet: FleetState, uplink: Uplink, replans: ReplanQueue) -> None:
        super().__init__(fleet, uplink, replans)
        self._judge_stops_at: dict[str, float] = {}

    def as_planned(self, mission: Mission) -> Mission:
        """The margins shrink as a window comes near, so that a small delay drops no target."""
        return replace(
            mission, targets=tuple(_narrowed(t, self._fleet.now) for t in mission.targets)
        )

    def credited(self, visits: list[Visit], planned: Mission) -> Iterator[Visit]:
        """Moved in time, to earn within the margins of `planned` what they really do."""
        for visit in visits:
            target = self._fleet.mission.target_by_id.get(visit.target)
            if target and target.window != ALWAYS:
                inside = min(visit.end, target.window.closes) - max(
                    visit.start, target.window.opens
                )
                start = planned.target_by_id[target.id].window.opens
                visit = visit._replace(start=start, end=start + inside)
            yield visit

    def scored_in(self, planned: Mission, actual: Mission) -> Mission:
        """A visit that has slipped into a window's margin still earns."""
        return actual

    def wasted_stop(self, uav: Aircraft) -> str | None:
        mission, history = self._fleet.mission, self._fleet.history
        for leg, (_, end) in zip(uav.legs, uav.forecast(uav.legs), strict=True):
            if visit := uav.visit(leg, end):
                target, made = mission.target_by_id[visit.target], history.at(visit.target)
                unhurried = visit._replace(start=-math.inf, end=math.inf)
                most = earned(mission, target, (*made, unhurried))
                if most <= earned(mission, target, made):
                    return f"{uav.id} has nothing left to collect at {target.id}"
                if earned(mission, target, (*made, visit)) < most:
                    return f"{uav.id} would {_shortfall(visit, target)} {target.id}"
        return None

    def _newly_wasted_stop(self, uav: Aircraft) -> str | None:
        """Seldom after a find, since a stop that is about to begin can no longer be mended."""
        watched = self._fleet.clock.watched
        if watched < self._judge_stops_at.get(uav.id, 0.0):
            return None
        waste = self.wasted_stop(uav)
        self._judge_stops_at[uav.id] = watched + (
            _STOPS_MENDED_EVERY if waste else _STOPS_JUDGED_EVERY
        )
        return waste


def _shortfall(visit: Visit, target: Target) -> str:
    if visit.start < target.window.opens:
        return "be early at"
    return "be late at" if visit.end > target.window.closes else "stay too briefly at"


def _narrowed(target: Target, now: float) -> Target:
    """Never so far that the longest stop there no longer fits."""
    opens, closes = target.window
    early, late = (
        min(_MOST_MARGIN, _LEAST_MARGIN + _DRIFT * (edge - now)) if now < edge < math.inf else 0.0
        for edge in target.window
    )
    if not early + late:
        return target
    stays = (each.units * each.unit_time for each in (target.demands or {}).values())
    share = max(0.0, min(1.0, (closes - opens - max([target.dwell, *stays])) / (early + late)))
    return replace(target, window=Window(opens + share * early, closes - share * late))
