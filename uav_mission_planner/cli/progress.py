"""A flight in the terminal: notices as they come, the fleet at a glance, and the report."""

import json
import math
import sys
import time
from collections import Counter
from types import TracebackType
from typing import Any

from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.cli.summary import describe_gaps, describe_objective
from uav_mission_planner.cli.terminal import FAILED, clock, say, say_table
from uav_mission_planner.formats.errors import printable
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.operator import FleetStatus, Level, Notice, VehicleStatus
from uav_mission_planner.model.plan import Objective

_STYLES = {Level.INFO: "", Level.WARNING: "yellow", Level.ERROR: "bold red"}
_LINE_PERIOD = 5.0  # s
_WORTH_SHOWING = 0.05  # s
_MOST_OF_A_CODE = 5


class Progress:
    """With `redraws`, a table that stays below the notices; otherwise a line now and then."""

    def __init__(self, *, redraws: bool) -> None:
        self._console = Console(highlight=False, soft_wrap=True)
        live = redraws and self._console.is_terminal
        self._live = Live(console=self._console, auto_refresh=False) if live else None
        self._line_at = 0.0
        self._last_line = ""

    def __enter__(self) -> "Progress":
        if self._live:
            self._live.start()
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if self._live:
            self._live.stop()

    def tell(self, notice: Notice) -> None:
        when = clock(notice.mission_time) if math.isfinite(notice.mission_time) else ""
        label = "" if notice.level == Level.INFO else f"{notice.level.name.lower()}: "
        self.say(f"{when}  {label}{notice.text}", notice.level)

    def say(self, line: str, level: Level = Level.INFO) -> None:
        self._console.print(Text(printable(line), _STYLES[level]))

    def show(self, status: FleetStatus, *, now: bool = False) -> None:
        if self._live:
            self._live.update(_table(status), refresh=True)
        elif now or time.monotonic() - self._line_at >= _LINE_PERIOD:
            self._line_at = time.monotonic()
            line = " | ".join([_totals(status), *(_in_brief(each) for each in status.vehicles)])
            if now or line != self._last_line:
                self._console.print(Text(printable(line), "dim"))
            self._last_line = line


def show_pads(mission: Mission) -> None:
    """The crew has to put each vehicle on its pad, and keep its other pads clear."""
    frame, allocations = Frame(mission.origin), allocate(mission)
    rows = []
    for vehicle in mission.vehicles:
        for station in mission.stations:
            if station.id not in allocations[vehicle.id].pads:
                continue
            x, y = allocations[vehicle.id].pads[station.id]
            offset = f"{x - station.place.x:+.0f}, {y - station.place.y:+.0f}"
            name = f"{station.id} (start)" if station.id == vehicle.start else station.id
            place = "{:.6f}, {:.6f}".format(*frame.to_global(x, y))
            height = f"{round(allocations[vehicle.id].layer, 1):g} m"
            height += " or more above the ground" * bool(mission.terrain)
            height += ", shared" * bool(allocations[vehicle.id].sector)
            rows.append((vehicle.id, height, name, offset, place))
    say_table(("vehicle", "flies at", "station", "pad: m east, north", "lat, lon"), rows)


def show_report(text: str) -> int:
    """Takes a report file's text, and gives the exit status."""
    report = json.loads(text)
    seen = sum(bool(times) for times in report["visits"].values())
    lowest = "unknown" if report["min_charge"] is None else f"{report['min_charge']:.0%}"
    say()
    say(f"{'Flown' if report['completed'] else 'Broken off'} after {clock(report['mission_time'])}")
    _show_findings(report["findings"])
    if "tasks" in report:
        _show_tasks(report)
    else:
        say(f"  targets seen: {seen} of {len(report['visits'])}")
    if gaps := report.get("longest_gaps"):
        say(f"  longest gaps: {describe_gaps(gaps)}")
    say(f"  {describe_objective(Objective(**report['objective']))}")
    say(f"  re-plans: {report['replans']}, swaps: {report['swaps']}, lowest charge: {lowest}")
    say(f"  stranded: {', '.join(report['stranded_vehicles']) or 0}")
    if report["separation_losses"] is not None:
        say(f"  separation losses: {report['separation_losses']}")
        apart = report["unavoidable_breaches"]
        aside = f", and {apart} that nothing could have prevented" if apart else ""
        say(f"  no-fly breaches: {report['no_fly_breaches']}{aside}")
    if (clearance := report.get("min_clearance")) is not None:
        say(f"  least height above the ground: {clearance:.0f} m")
    if (contacts := report.get("ground_contacts")) is not None:
        say(f"  ground contacts: {contacts}")
    for name, met in report.get("traffic", {}).items():
        nearest = f"{met['distance']:.0f} m from {met['vehicle']} at {clock(met['at'])}"
        verdicts = {None: "", 0: "; all stayed well clear"}
        verdict = verdicts.get(met["well_clear_losses"], "; NOT all stayed well clear")
        say(f"  traffic: {name} passed {nearest}{verdict}")
    sys.stdout.flush()
    return 0 if report["completed"] and not (report["stranded"] or contacts) else FAILED


def _show_findings(findings: list[dict[str, Any]]) -> None:
    """The first few of each code."""
    say("  needs attention:" if findings else "  nothing needs attention")
    counts: Counter[str] = Counter()
    for each in findings:
        counts[each["code"]] += 1
        if counts[each["code"]] <= _MOST_OF_A_CODE:
            say(f"    {clock(each['at'])}  {each['text']}")
    for code, count in counts.items():
        if count > _MOST_OF_A_CODE:
            say(f"    and {count - _MOST_OF_A_CODE} more of {code}, which the report lists")


def _show_tasks(report: dict[str, Any]) -> None:
    left = f"; not finished: {', '.join(report['unfinished'])}" if report["unfinished"] else ""
    say(f"  tasks finished: {len(report['tasks'])} of {len(report['visits'])}{left}")
    for name, task in report["tasks"].items():
        if (outside := task["outside_window_by"]) >= _WORTH_SHOWING:
            say(f"    {name}: {outside:.1f} s outside its window")
    if rows := report["dependencies"]:
        say(f"  dependencies kept: {sum(row['outcome'] == 'kept' for row in rows)} of {len(rows)}")
    for row in rows:
        missed_by = row["missed_by"] or 0.0
        how = f", {missed_by:.1f} s off" if missed_by >= _WORTH_SHOWING else ""
        say(f"    {row['first']} {row['relation']} {row['second']}: {row['outcome']}{how}")


def _totals(status: FleetStatus) -> str:
    when = clock(status.mission_time) if status.started else "not started"
    seen = f"seen {status.targets_seen}/{status.targets}"
    return f"{when}  {seen}, re-plans {status.replans}, swaps {status.swaps}"


def _charge(vehicle: VehicleStatus) -> str:
    return "?" if math.isnan(vehicle.charge) else f"{vehicle.charge:.0%}"


def _in_brief(vehicle: VehicleStatus) -> str:
    detail = f" ({vehicle.detail})" if vehicle.detail else ""
    return f"{vehicle.vehicle} {_charge(vehicle)} {vehicle.activity.value}{detail}"


def _table(status: FleetStatus) -> Group:
    table = Table("vehicle", "charge", "state", "at", "", box=None)
    for each in status.vehicles:
        cells = (each.vehicle, _charge(each), each.activity.value, each.station, each.detail)
        table.add_row(*(Text(printable(cell)) for cell in cells))
    return Group(Text(), Text(_totals(status), "bold"), table)
