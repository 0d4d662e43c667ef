"""`uav-mission schema`."""

import argparse
from pathlib import Path

from uav_mission_planner.cli import options
from uav_mission_planner.formats.output import write_text


def register(commands: options.Commands) -> None:
    summary = "print the JSON Schema of a mission, with which editors complete and check one"
    parser = commands.add_parser("schema", help=summary, description=summary)
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("-"), metavar="FILE", help="write it here"
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from uav_mission_planner.formats.mission_schema import schema_to_json

    write_text(arguments.output, schema_to_json())
    return 0
