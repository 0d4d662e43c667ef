"""`uav-mission plot`."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from uav_mission_planner.cli import options, terminal
from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.output import check_writable, picture_type, write_bytes

if TYPE_CHECKING:
    from uav_mission_planner.formats.plots.story import Story
    from uav_mission_planner.model.mission import Mission
    from uav_mission_planner.model.plan import Plan


def register(commands: options.Commands) -> None:
    summary = "draw the map, timeline, profiles and battery curves of a plan or a flight"
    parser = commands.add_parser("plot", help=summary, description=summary)
    parser.add_argument("mission", type=Path, metavar="MISSION", help="a YAML or JSON file")
    parser.add_argument(
        "subject",
        type=Path,
        nargs="?",
        metavar="PLAN|REPORT",
        help="a plan, or the report of a flight; without one, it plans first",
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FILE", help="a .png, .svg or .pdf"
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from uav_mission_planner.cli.export import planned
    from uav_mission_planner.formats.mission_file import read_mission
    from uav_mission_planner.formats.report_reader import read_plan_or_report
    from uav_mission_planner.model.report import Report

    file_type, source = picture_type(arguments.output), arguments.subject
    mission = read_mission(arguments.mission)
    check_writable(arguments.output, arguments.mission, source, *mission.files)
    subject = planned(mission) if source is None else read_plan_or_report(source, mission)

    from uav_mission_planner.formats.plots import overview, story

    if isinstance(subject, Report):
        told = story.of_flight(mission, subject)
    else:
        told = _story_of_plan(mission, subject, source)
    write_bytes(arguments.output, overview.plot(mission, told, file_type))
    terminal.say(f"Wrote {arguments.output}")
    return 0


def _story_of_plan(mission: "Mission", plan: "Plan", source: Path | None) -> "Story":
    """One that fails the check is drawn too, as that may show why."""
    from uav_mission_planner.formats.plots.story import of_plan
    from uav_mission_planner.operations import at_level, judged

    mission = at_level(mission, None, plan)
    verdict = judged(mission, plan)
    for violation in verdict.violations:
        if violation.rule == "reference":
            raise InputError.about(
                source, f"{violation.text}; give the mission that it was made for"
            )
    if not verdict.feasible:
        terminal.complain("warning: the plan fails the check; `uav-mission check` says why")
    return of_plan(mission, plan, verdict)
