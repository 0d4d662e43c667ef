"""`uav-mission calibrate`."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from uav_mission_planner.cli import options, terminal
from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.output import (
    check_writable,
    is_standard_output,
    picture_type,
    write_bytes,
    write_text,
)

if TYPE_CHECKING:
    from uav_mission_planner.calibration.fit import Calibration


def register(commands: options.Commands) -> None:
    summary = "fit a vehicle type to the logs of its flights"
    parser = commands.add_parser("calibrate", help=summary, description=summary)
    parser.add_argument("logs", type=Path, nargs="+", metavar="LOG", help=options.LOG_HELP)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="TYPE",
        help="write the type here, as YAML",
    )
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="of fit against flight; by default, TYPE.fit.png"
    )
    options.add_vehicle_of_log(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    output, logs, picture = arguments.output, arguments.logs, arguments.plot
    check_writable(output, *logs)
    if picture is None and not is_standard_output(output):
        picture = output.with_suffix(".fit.png")
    if picture is not None:
        picture_type(picture)
        check_writable(picture, output, *logs)
    from uav_mission_planner.calibration.fit import CalibrationError, calibrate
    from uav_mission_planner.formats.logs.reading import read_log
    from uav_mission_planner.formats.plots.calibration import plot
    from uav_mission_planner.formats.type_file import type_to_yaml

    records = {path: read_log(path, arguments.vehicle) for path in logs}
    try:
        fitted = calibrate([each for own in records.values() for each in own])
    except CalibrationError as error:
        raise InputError.about(logs[0] if len(logs) == 1 else "the logs", str(error)) from None
    doubts = list(fitted.doubts)
    for path, own in records.items():
        if not (flown := [each.name for each in own if any(each.flights())]):
            doubts.append(f"{path} has no flight of 20 s or more, and is left out")
        elif flown[1:]:
            doubts.append(f"{', '.join(flown)} in {path} are taken as one type; see --vehicle")
    heading = _heading(fitted)
    write_text(output, type_to_yaml(fitted.type, [heading, *(f"Note: {d}." for d in doubts)]))
    for doubt in doubts:
        terminal.complain(f"warning: {doubt}")
    with terminal.talking_beside(output):
        terminal.say(heading)
        _show(fitted)
        if picture is not None:
            write_bytes(picture, plot(fitted, picture_type(picture)))
            terminal.say(f"Wrote {output} and {picture}")
        if not is_standard_output(output):
            terminal.say(
                f"Use it in a mission as `vehicle_types: {{quad: {{file: {output.name}}}}}`."
            )
    return 0


def _heading(fitted: "Calibration") -> str:
    minutes = sum(each.flight.steps.sum() for each in fitted.flights) / 60
    return (
        f"Fitted to {terminal.counted(len(fitted.flights), 'flight')}, of {minutes:.0f} min in all."
    )


def _show(fitted: "Calibration") -> None:
    from uav_mission_planner.calibration.motion import measured_energy

    type_, say = fitted.type, terminal.say
    capacity = f", on {1000 * each:.0f} mAh" if (each := type_.battery.capacity) else ""
    say(f"  endurance: {type_.endurance / 60:.1f} min{capacity}")
    say(f"  speed: {type_.speed:.1f} m/s; up {type_.climb_rate:.1f}, down {type_.sink_rate:.1f}")
    if type_.battery.gauge_sags:
        say("  its gauge sags under load, so the voltage and the current are used instead")
    if power := fitted.power:
        flights = [each.flight for each in fitted.flights if measured_energy(each.flight) > 0]
        errors = [abs(power.energy(each) / measured_energy(each) - 1) for each in flights]
        say(f"  power: {power.level:.0f} W, and {type_.climb_cost:.0%} more in a climb")
        if flights[1:]:
            say(f"  that gives each flight's energy to {sum(errors) / len(errors):.1%} on average")
