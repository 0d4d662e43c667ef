"""Which recording did which `cooperate` task, by where it was made, with what, and for how long."""

import math
from collections import defaultdict
from collections.abc import Mapping

from uav_mission_planner.executive.outcomes import judged
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.situation import Visit
from uav_mission_planner.simulation.camera import Shot

_OVER_IT, _AT_HEIGHT = 5.0, 2.0  # m
_SAME_AIM = 0.1  # m
_ROUNDING = 0.5  # s; ArduPilot holds for whole seconds


class Recordings:
    def __init__(self) -> None:
        self._whole: defaultdict[str, list[Visit]] = defaultdict(list)

    def take(self, mission: Mission, vehicle: str, shot: Shot) -> None:
        """One that was cut short does no task."""
        sensors = mission.vehicle_by_id[vehicle].sensors
        name = list(sensors)[shot.camera - 1] if shot.camera else None
        for target in mission.targets:
            height = sensors[name].alt if name and target.alt is None else target.alt
            if (
                math.dist(shot.aim or (math.inf, math.inf), target.xy) <= _SAME_AIM
                and math.dist(shot.place.xy, target.xy) <= _OVER_IT
                and (height is None or abs(shot.place.alt - height) <= _AT_HEIGHT)
                and target.affinity(name or "") > 0
                and shot.end - shot.start >= target.dwell - _ROUNDING
            ):
                self._whole[target.id].append(Visit(target.id, vehicle, shot.start, shot.end, name))

    def done(self, mission: Mission) -> dict[str, Visit]:
        """Of a task that was done twice, or of tasks at one place, the recording that fits best."""
        visits = [visit for own in self._whole.values() for visit in own]
        done: dict[str, Visit] = {}
        for visit in visits:
            done = max(done, self._with(done, visit), key=len)
        while True:
            others = (self._with(done, visit) for visit in visits if visit not in done.values())
            best = min((done, *others), key=lambda choice: _misfit(mission, choice))
            if best is done:
                return done
            done = best

    def _with(self, done: Mapping[str, Visit], visit: Visit) -> dict[str, Visit]:
        """A task that had its recording gets another, if there is one."""
        rivals = [v for v in done.values() if _recording(v) == _recording(visit)]
        changed = {task: v for task, v in done.items() if v not in rivals} | {visit.target: visit}
        used = set(map(_recording, changed.values()))
        for rival in rivals:
            for other in self._whole[rival.target]:
                if _recording(other) not in used:
                    changed.setdefault(rival.target, other)
        return changed


def _recording(visit: Visit) -> tuple[str, float]:
    return visit.vehicle, visit.start


def _misfit(mission: Mission, done: Mapping[str, Visit]) -> tuple[float, ...]:
    outcomes = list(judged(mission, done))
    windows = ((t.window, done[t.id].start, t.dwell) for t in mission.targets if t.id in done)
    outside = sum(
        max(0.0, w.opens - start, start + dwell - w.closes) for w, start, dwell in windows
    )
    broken = sum(each.outcome == "broken" for each in outcomes)
    return -len(done), broken, outside + sum(each.missed_by or 0.0 for each in outcomes)
