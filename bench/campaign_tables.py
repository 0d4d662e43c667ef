"""Sums up the flights of a campaign."""

import statistics
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from stopwatch import print_table

from uav_mission_planner.executive.policies.cooperate.setbacks import WINDOW_TOLERANCE
from uav_mission_planner.model.operator import Level, Notice
from uav_mission_planner.model.report import Report

_OUTCOMES = ("kept", "broken", "not flown")


class Flight(NamedTuple):
    seed: int
    kind: str
    report: Report
    errors: list[str]

    @property
    def is_safe(self) -> bool:
        report = self.report
        return not (report.stranded_vehicles or report.separation_losses or report.no_fly_breaches)


def note_errors(errors: list[str], notice: Notice, *, show: bool) -> None:
    if show:
        print(f"{notice.mission_time:7.1f}  {notice.text}")
    if notice.level == Level.ERROR:
        errors.append(notice.text)


def worse_by(kind: str, value: float, other: float) -> float:
    """As a share of `other`."""
    return (1 if kind == "monitor" else -1) * (value / other - 1) if other else 0.0


def print_safety(first: str, groups: Iterable[tuple[str, Sequence[Flight]]]) -> None:
    counts = ("stranded", "separation losses", "breaches", "counted apart", "below the reserve")
    counts += ("below 10 %",)
    rows = ([name, *safety_cells([each.report for each in flights])] for name, flights in groups)
    print_table([first, "missions", *counts, "lowest charge"], rows)


def safety_cells(reports: Sequence[Report]) -> list[object]:
    return [
        len(reports),
        sum(len(report.stranded_vehicles) for report in reports),
        sum(report.separation_losses for report in reports),
        sum(report.no_fly_breaches for report in reports),
        sum(report.unavoidable_breaches for report in reports),
        sum(report.min_charge < 0.2 for report in reports),
        sum(report.min_charge < 0.1 for report in reports),
        f"{min(report.min_charge for report in reports):.1%}",
    ]


def print_cooperation(groups: Iterable[tuple[str, Sequence[Flight]]]) -> None:
    rows = []
    for name, flights in groups:
        reports = [each.report for each in flights]
        tasks = [task for report in reports for task in report.tasks.values()]
        judged = [each for report in reports for each in report.dependencies]
        counts = Counter(each.outcome for each in judged)
        worst = max((each.missed_by or 0.0 for each in judged), default=0.0)
        outside = [task.outside_window_by for task in tasks]
        finished = f"{len(tasks)} of {sum(len(report.visits) for report in reports)}"
        late = [
            sum(each > WINDOW_TOLERANCE for each in outside),
            f"{max(outside, default=0):.1f} s",
        ]
        rows.append([name, finished, *map(counts.__getitem__, _OUTCOMES), f"{worst:.1f} s", *late])
    print_table(["", "tasks finished", *_OUTCOMES, "worst miss", "windows missed", "worst"], rows)


def print_broken(name: str, flights: Iterable[Flight]) -> None:
    for flight in flights:
        for each in flight.report.dependencies:
            if each.outcome == "broken":
                print(f"seed {flight.seed}, {name}: {each.dependency} missed by {each.missed_by}")


def spread(shares: Sequence[float]) -> list[str]:
    deciles = statistics.quantiles(shares, n=10)
    return [f"{statistics.median(shares):+.1%}", f"{deciles[0]:+.1%} to {deciles[-1]:+.1%}"]


def spread_within(shares: Sequence[float]) -> list[str]:
    within = f"{sum(share <= 0.15 for share in shares)} of {len(shares)}"
    return [*spread(shares), f"{statistics.mean(shares):+.1%}", within]


def in_brief(report: Report) -> Report:
    return replace(report, visits={}, flown=None, pictures=[], longest_gaps=None)


def print_mishaps(name: str, flights: Iterable[Flight]) -> None:
    for each in flights:
        is_low = each.report.min_charge < 0.1
        if not (each.is_safe and each.report.completed) or each.errors or is_low:
            print(f"seed {each.seed}, {name}: {in_brief(each.report)} {each.errors[:2]}")
