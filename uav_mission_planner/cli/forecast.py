"""`uav-mission forecast`."""

import argparse
import json
import math
from pathlib import Path

from uav_mission_planner.cli import options, terminal
from uav_mission_planner.formats.errors import InputError


def register(commands: options.Commands) -> None:
    summary = "say how much flight the estimator would count on at the end of a log"
    parser = commands.add_parser("forecast", help=summary, description=summary)
    parser.add_argument("type", type=Path, metavar="TYPE", help="as `calibrate` writes it")
    parser.add_argument("log", type=Path, metavar="LOG", help=options.LOG_HELP)
    options.add_vehicle_of_log(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from uav_mission_planner.calibration.forecast import estimates, time_to_reserve
    from uav_mission_planner.formats.logs.reading import read_log
    from uav_mission_planner.formats.type_file import read_type
    from uav_mission_planner.formats.validation import VERSION
    from uav_mission_planner.model.mission import Safety

    type_, records = read_type(arguments.type), read_log(arguments.log, arguments.vehicle)
    records = [each for each in records if each.airborne.any()] or records
    if len(records) > 1:
        names = ", ".join(each.name for each in records)
        raise InputError.about(
            arguments.log, f"holds the vehicles {names}; name one with --vehicle"
        )
    *_, estimate = estimates(type_, records[0])
    if math.isnan(estimate.charge):
        text = "has no battery gauge, and no voltage that the type has `voltages` for"
        raise InputError.about(arguments.log, f"{text}; give a log with either")
    if not records[0].airborne.any():
        terminal.complain(f"warning: {arguments.log} has no flight; this is of the battery at rest")
    reserve = Safety().reserve
    answer = {
        "version": VERSION,
        "time_to_reserve": round(time_to_reserve(estimate, reserve), 1),
        "charge": round(max(0.0, estimate.charge), 3),
        "endurance": round(estimate.least_endurance, 1),
        "reserve": reserve,
        "airborne": bool(records[0].airborne[-1]),
    }
    terminal.say(json.dumps(answer))
    return 0
