"""`uav-mission`: picks the command, and turns its failures into exit statuses."""

import argparse
import io
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from uav_mission_planner.cli import (
    calibrate,
    check,
    export,
    fleet_size,
    fly,
    forecast,
    generate,
    import_files,
    plan,
    plot,
    replay,
    schema,
    simulate,
    terminal,
)
from uav_mission_planner.cli.terminal import BAD_INPUT, FAILED, INTERRUPTED, PIPE_CLOSED
from uav_mission_planner.formats.errors import InputError, printable
from uav_mission_planner.installation.collector import collect_seldom
from uav_mission_planner.planners.errors import (
    InfeasibleError,
    NotCoveredError,
    PlannerError,
    UndecidedError,
)

# Each offers `register(commands)`, and imports what is slow to load only when it runs.
COMMANDS = (
    import_files,
    plan,
    check,
    simulate,
    fly,
    replay,
    export,
    plot,
    fleet_size,
    calibrate,
    forecast,
    generate,
    schema,
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


class _ShowVersion(argparse.Action):
    """argparse's own action would have every command pay for looking the version up."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib import metadata

        try:
            version = metadata.version("uav-mission-planner")
        except metadata.PackageNotFoundError:
            version = "(not installed, so of unknown version)"
        terminal.say(f"{parser.prog} {version}")
        parser.exit()


def main(argv: Sequence[str] | None = None) -> int:
    collect_seldom()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = _run(sys.argv[1:] if argv is None else argv)
        print(end="", flush=True)  # A closed pipe shows here, where it can be caught.
    except InputError as error:
        print(error, file=sys.stderr)
        return BAD_INPUT
    except NotCoveredError as error:
        print(InputError.about("--method", str(error)), file=sys.stderr)
        return BAD_INPUT
    except InfeasibleError as error:
        verdict = "no plan yet" if isinstance(error, UndecidedError) else "infeasible"
        for line in f"{verdict}: {error}".split("\n"):
            terminal.complain(line)
        return FAILED
    except PlannerError as error:
        terminal.complain(f"no plan, through a fault in the planner; please report it: {error}")
        return FAILED
    except KeyboardInterrupt:
        terminal.complain("interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        terminal.abandon_output()
        return PIPE_CLOSED
    return status


def _run(argv: Sequence[str]) -> int:
    try:
        arguments = build_parser().parse_args(argv)
    except SystemExit as stop:
        return BAD_INPUT if stop.code else 0
    status: int = arguments.run(arguments)
    return status


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="uav-mission",
        description="Plans and flies observation missions for a fleet of drones.",
        epilog="Exit status: 0 done; 1 infeasible, nothing served, a check failed, or a vehicle "
        "was stranded; 2 bad input or usage.",
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in COMMANDS:
        command.register(commands)
    return parser
