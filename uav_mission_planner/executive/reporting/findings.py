"""A report's findings and longest gaps, whether it comes from telemetry or from a simulator."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from uav_mission_planner.checking.gaps import longest_gaps, way_there
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.history import History
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.operator import Level, Notice, listed
from uav_mission_planner.model.report import Finding, Report

_MOST_OF_A_CODE = 200
_MOST_NAMED = 10
_GAP_TOLERANCE = 1.0  # s
_WORTH_TELLING = 0.005  # of a battery, as less does not show in a percentage


class Findings:
    """Keeps the notices that carry a finding, each once however often it is heard."""

    def __init__(self) -> None:
        self._by_code: defaultdict[str, set[Finding]] = defaultdict(set)
        self._of_targets: dict[str, Notice] = {}

    def hear(self, notice: Notice) -> None:
        if notice.targets:
            self._of_targets |= dict.fromkeys(notice.targets if notice.finding else (), notice)
        elif notice.finding and len(alike := self._by_code[notice.finding]) < _MOST_OF_A_CODE:
            alike.add(Finding(notice.finding, notice.mission_time, notice.text))

    def added_to(self, report: Report, mission: Mission, visits: History) -> Report:
        """`mission` is as it was at the end."""
        told = (finding for alike in self._by_code.values() for finding in alike)
        gaps = _longest_gaps(report, mission, visits) if mission.policy.revisits else None
        findings = (*told, *self._neglects(report, mission), *_of_tasks(report))
        findings += (*_of_gaps(report, mission, gaps or {}),)
        in_order = sorted(findings, key=lambda finding: (finding.at, finding.text))
        return replace(report, findings=in_order, longest_gaps=gaps)

    def _neglects(self, report: Report, mission: Mission) -> Iterator[Finding]:
        """Those that no later plan has mended."""
        for name, notice in self._of_targets.items():
            last = max(report.visits.get(name, ()), default=None)
            if name in mission.target_by_id and (last is None or last < notice.mission_time):
                when = "never seen" if last is None else f"last seen at {last / 60:.1f} min"
                text = f"{name} was {when}" if notice.targets[1:] else notice.text
                yield Finding(notice.finding, notice.mission_time, text)


def of_a_landing(uav: Aircraft, mission: Mission, now: float) -> Iterator[Notice]:
    """Whoever flew it, and whether or not its sortie was flown out."""
    told = uav.telemetry
    if not uav.station:
        text = f"{uav.id} is down at {told.latitude:.6f}, {told.longitude:.6f}"
        level, code = (
            (Level.WARNING, "taken_over") if told.taken_over else (Level.ERROR, "stranded")
        )
        yield Notice(level, now, text, code)
    if short := landing_under_reserve(uav.id, uav.charge, mission, now):
        yield short


def landing_under_reserve(name: str, charge: float, mission: Mission, now: float) -> Notice | None:
    reserve = mission.safety.reserve
    if not charge < reserve - _WORTH_TELLING:
        return None
    text = f"{name} landed with {charge:.0%} charge, under the reserve of {reserve:.0%}"
    return Notice(Level.WARNING, now, text, "under_reserve")


def _of_tasks(report: Report) -> Iterator[Finding]:
    if (tasks := report.tasks) is None:
        return
    if unfinished := [name for name in report.visits if name not in tasks]:
        text = f"not finished: {listed(unfinished, _MOST_NAMED)}"
        yield Finding("task_unfinished", report.mission_time, text)
    for (first, relation, second), outcome, missed_by in report.dependencies:
        if outcome == "broken":
            how = f", by {missed_by:.1f} s" if missed_by else ""
            at = max(tasks[first].start, tasks[second].start)
            yield Finding("dependency_broken", at, f"{first} {relation} {second} was broken{how}")


def _of_gaps(report: Report, mission: Mission, gaps: Mapping[str, float]) -> Iterator[Finding]:
    """The wait for a first visit may last as long as the flight there."""
    for target in (each for each in mission.targets if each.max_gap < math.inf):
        first = min(report.visits.get(target.id, ()), default=math.inf)
        excused = first if first <= way_there(mission, target) else 0.0
        if (gap := gaps.get(target.id, 0.0)) > max(target.max_gap, excused) + _GAP_TOLERANCE:
            text = f"{target.id} went unseen for {gap / 60:.1f} min, and its max_gap is"
            yield Finding(
                "gap_missed", report.mission_time, f"{text} {target.max_gap / 60:.3g} min"
            )


def _longest_gaps(report: Report, mission: Mission, visits: History) -> dict[str, float]:
    """From the start, or from when a target was placed, to the end or to its removal."""
    end, flown = mission.duration or report.mission_time, report.flown
    end = end if report.completed else min(end, report.mission_time)
    placed, removed = (flown.placed_targets, flown.removed_targets) if flown else ({}, {})
    periods = {
        name: (placed[name].at if name in placed else 0.0, min(end, removed.get(name, end)))
        for name in report.visits
    }
    tallies = {name: each for name, each in visits.tallies.items() if name in periods}
    periods |= {name: (each.last.end, periods[name][1]) for name, each in tallies.items()}
    gaps = longest_gaps(visits, periods)
    return gaps | {name: max(gaps[name], each.longest_gap) for name, each in tallies.items()}
