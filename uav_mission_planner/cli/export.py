"""`uav-mission export`."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from uav_mission_planner import operations
from uav_mission_planner.cli import options, terminal
from uav_mission_planner.cli.plan import solved
from uav_mission_planner.cli.terminal import talking_beside
from uav_mission_planner.formats import output
from uav_mission_planner.formats.errors import Complaint, InputError
from uav_mission_planner.model.cooperation import FULL_LEVEL

if TYPE_CHECKING:
    from uav_mission_planner.formats.export.bundle import Bundle
    from uav_mission_planner.model.mission import Mission
    from uav_mission_planner.model.plan import Plan
    from uav_mission_planner.model.report import Report

_OF_A_SORTIE = ("plan", "waypoints")
_FORMATS = (*_OF_A_SORTIE, "kml", "geojson", "csv", "html")
_MOST_SHOWN = 5


def register(commands: options.Commands) -> None:
    summary = "write a plan for QGroundControl, Mission Planner, maps, spreadsheets and the crew"
    parser = commands.add_parser("export", help=summary, description=summary)
    parser.add_argument("mission", type=Path, metavar="MISSION", help="a YAML or JSON file")
    parser.add_argument(
        "plan",
        type=Path,
        nargs="?",
        metavar="PLAN",
        help="a plan; or a flight's report, for its pictures. Without one, it plans first",
    )
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help="a folder, which gets every format; or a file, whose ending names its format",
    )
    parser.add_argument(
        "--format",
        choices=_FORMATS,
        type=str.lower,
        metavar="F",
        help=f"only this one of: {', '.join(_FORMATS)} (the crew sheet)",
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from uav_mission_planner.formats.export.bundle import Bundle
    from uav_mission_planner.formats.mission_file import read_mission
    from uav_mission_planner.formats.report_reader import read_plan_or_report
    from uav_mission_planner.model.report import Report

    path = Path(arguments.output)
    is_folder, wanted = _destination(arguments.output, arguments.format)
    mission = read_mission(arguments.mission)
    inputs = [arguments.mission, arguments.plan, *mission.files]
    if is_folder:
        output.check_folder(path)
    else:
        output.check_writable(path, *inputs)
    wanted = _possible(wanted, mission, arguments.mission)
    plan = (
        planned(mission) if arguments.plan is None else read_plan_or_report(arguments.plan, mission)
    )
    if isinstance(plan, Report):
        return _export_pictures(mission, plan, wanted, arguments, is_folder, inputs)
    if not _passes(mission, plan):
        return 1

    bundle = Bundle(mission, plan)
    if (files := _files(bundle, wanted)) is None:
        return 1
    stale: Sequence[Path] = ()
    if is_folder:
        stale = bundle.stale_in(path, files)
        output.write_set(path, files, stale, inputs)
    elif len(files) == 1:
        output.write_bytes(path, *files.values())
    else:
        remedy = f"give a folder, as in `-o sorties --format {wanted[0]}`"
        raise InputError.about(path, f"holds one sortie, and the plan has {len(files):,}; {remedy}")
    with talking_beside(path):
        _tell(path, list(files), stale, bundle)
    return 0


def _export_pictures(
    mission: "Mission",
    report: "Report",
    wanted: Sequence[str],
    arguments: argparse.Namespace,
    is_folder: bool,
    inputs: Sequence[Path],
) -> int:
    from uav_mission_planner.formats.export.pictures import FORMATS, pictures_text

    path, formats = Path(arguments.output), [each for each in wanted if each in FORMATS]
    if not report.pictures:
        fault = "is a flight's report, and lists no pictures; give a plan, or use `plot`"
        raise InputError.about(arguments.plan, fault)
    if not formats:
        fault = f"is a flight's report, whose pictures are exported as {', '.join(FORMATS)}"
        raise InputError.about(arguments.plan, f"{fault}; for {wanted[0]}, give a plan")
    files = {f"pictures.{f}": pictures_text(mission, report.pictures, f).encode() for f in formats}
    if is_folder:
        output.write_set(path, files, (), inputs)
    else:
        output.write_bytes(path, *files.values())
    with talking_beside(path):
        written = f"{path}: {', '.join(files)}" if is_folder else path
        terminal.say(f"Wrote {terminal.counted(len(report.pictures), 'picture')} to {written}")
    return 0


def planned(mission: "Mission") -> "Plan":
    """As `uav-mission plan MISSION` would."""
    return solved(mission, threads=operations.thread_count(None))[0]


def _destination(text: str, chosen: str | None) -> tuple[bool, Sequence[str]]:
    """Whether it is a folder, and the formats."""
    path = Path(text)
    ending = path.suffix[1:].lower()
    if not text:
        raise InputError.about("--output", "is empty; give a folder or a file")
    is_stream = output.is_standard_output(path)
    if not is_stream and (path.is_dir() or text.endswith(os.sep) or not (ending or path.exists())):
        return True, [chosen] if chosen else _FORMATS
    if chosen and ending in _FORMATS and ending != chosen:
        raise InputError.about(path, f"does not suit --format {chosen}; end it in .{chosen}")
    if not chosen and ending not in _FORMATS:
        remedy = f"end it in .{', .'.join(_FORMATS)}, or in / for a folder, or add --format"
        raise InputError.about(path, f"names no format; {remedy}")
    return False, [chosen or ending]


def _possible(wanted: Sequence[str], mission: "Mission", source: Path) -> list[str]:
    from uav_mission_planner.formats.export.bundle import why_nowhere

    faults = {each: fault for each in wanted if (fault := why_nowhere(mission, each))}
    if faults:
        key, text = next(iter(faults.values()))
        problem = Complaint(str(source), None, key, f"{text} to export {', '.join(faults)}")
        if len(faults) == len(wanted):
            raise InputError(problem)
        terminal.complain(f"warning: {problem}")
    return [each for each in wanted if each not in faults]


def _passes(mission: "Mission", plan: "Plan") -> bool:
    if plan.level < FULL_LEVEL:
        text = f"the plan is of level {plan.level}, which is not fit to fly; plan without --level"
        terminal.complain(f"nothing is exported, as {text}")
        return False
    if violations := operations.judged(mission, plan).violations:
        count = terminal.counted(len(violations), "violation")
        terminal.complain(f"nothing is exported, as the plan fails the check, with {count}:")
        for violation in violations[:_MOST_SHOWN]:
            terminal.complain(f"  [{violation.rule}] {violation.text}")
    return not violations


def _files(bundle: "Bundle", wanted: Sequence[str]) -> dict[str, bytes] | None:
    """None if all that was asked for is sorties, and there are none to be had."""
    from uav_mission_planner.formats.export.uploads import UnflyableError

    files: dict[str, bytes] = {}
    fault = "" if bundle.sorties else "nothing flies in this plan"
    for file_type in wanted:
        try:
            files |= bundle.files(file_type)
        except UnflyableError as error:
            fault = str(error)
    if fault and wanted[0] in _OF_A_SORTIE:
        terminal.complain(f"{'warning: ' if files else ''}no sortie is exported: {fault}")
    return files or None


def _tell(path: Path, names: Sequence[str], stale: Sequence[Path], bundle: "Bundle") -> None:
    endings = [name.rpartition(".")[2] for name in names]
    counts = [terminal.counted(n, f".{e} file") for e in _OF_A_SORTIE if (n := endings.count(e))]
    others = [name for name, end in zip(names, endings, strict=True) if end not in _OF_A_SORTIE]
    if path.is_dir():
        terminal.say(f"Wrote to {path}: {', '.join(counts + others)}")
    elif not output.is_standard_output(path):
        terminal.say(f"Wrote {path}")
    if stale:
        count = terminal.counted(len(stale), "file")
        terminal.say(f"Set aside {count} of an earlier export, with the ending {output.STALE}")
    for caution in bundle.cautions() if counts else ():
        terminal.say(caution)
    if "waypoints" in endings and bundle.has_boundaries:
        terminal.say("A .waypoints file holds no fence and no zones; only the .plan does.")
