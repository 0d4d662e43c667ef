"""`uav-mission simulate`."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from uav_mission_planner import operations
from uav_mission_planner.cli import options, terminal
from uav_mission_planner.cli.terminal import talking_beside
from uav_mission_planner.formats.output import check_writable, write_text

if TYPE_CHECKING:
    from uav_mission_planner.model.events import Event
    from uav_mission_planner.model.mission import Mission


def register(commands: options.Commands) -> None:
    summary = "fly a mission with simulated autopilots in virtual time; needs no ROS"
    parser = commands.add_parser("simulate", help=summary, description=summary)
    add_mission_and_events(parser)
    add_flight_options(parser)
    parser.add_argument(
        "--rough", action="store_true", help="with gusts, sagging gauges and errors of position"
    )
    parser.set_defaults(run=run)


def add_mission_and_events(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mission", type=Path, metavar="MISSION", help="a YAML or JSON file")
    parser.add_argument("--events", type=Path, metavar="FILE", help="what happens, and when")


def add_flight_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--report", type=Path, metavar="FILE", help="write the report here, as JSON"
    )
    parser.add_argument("--method", metavar="M", help="the default depends on the mission's kind")
    options.add_seed(parser)


def read_inputs(
    arguments: argparse.Namespace, journal: Path | None = None
) -> "tuple[Mission, list[Event]]":
    """Finds every fault in the files and options before anything flies."""
    from uav_mission_planner.formats.events_file import read_events
    from uav_mission_planner.formats.kept_mission import resumed_mission

    mission = resumed_mission(arguments.mission, journal)
    script = read_events(arguments.events, mission) if arguments.events else []
    if arguments.report:
        inputs = (arguments.mission, arguments.events, *mission.files)
        check_writable(arguments.report, *inputs)
    operations.require_method(mission, arguments.method)
    operations.require_system_ids(mission, arguments.mission)
    return mission, script


def run(arguments: argparse.Namespace) -> int:
    mission, script = read_inputs(arguments)
    from uav_mission_planner.cli import progress, summary
    from uav_mission_planner.formats.report_file import report_to_json
    from uav_mission_planner.model.operator import Level, Notice
    from uav_mission_planner.simulation.conditions import ROUGH, Conditions
    from uav_mission_planner.simulation.loop import Simulation

    with talking_beside(arguments.report):
        terminal.say(summary.describe_mission(mission))
        shown = progress.Progress(redraws=False)

        def tell(notice: Notice) -> None:
            # The simulated crew has set every parameter, so its long preflights are no news.
            if flight.world.started or notice.level > Level.INFO:
                shown.tell(notice)

        flight: Simulation = Simulation(
            mission,
            script,
            seed=arguments.seed,
            method=arguments.method,
            conditions=ROUGH if arguments.rough else Conditions(),
            on_notice=tell,
        )
        text = report_to_json(flight.run())
    return finish(text, arguments.report)


def finish(report_text: str, path: Path | None) -> int:
    from uav_mission_planner.cli.progress import show_report

    if path:
        write_text(path, report_text)
    with talking_beside(path):
        return show_report(report_text)
