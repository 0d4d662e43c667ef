"""`uav-mission generate`."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from uav_mission_planner.cli import options, terminal
from uav_mission_planner.formats.errors import InputError, quoted, suggestion
from uav_mission_planner.formats.output import check_writable, is_standard_output, write_text
from uav_mission_planner.formats.quantities import NUMBER

if TYPE_CHECKING:
    from uav_mission_planner.model.mission import Mission


def register(commands: options.Commands) -> None:
    summary = "write a random mission like those in the papers"
    parser = commands.add_parser("generate", help=summary, description=summary)
    parser.set_defaults(run=run)
    kinds = parser.add_subparsers(title="kinds", metavar="KIND", required=True)

    monitor = _add_kind(kinds, "monitor", "points to keep fresh, after Mersheeva and Friedrich")
    monitor.set_defaults(make=_monitor)
    monitor.add_argument(
        "--family",
        default="random",
        metavar="NAME",
        help="optimum (tiny), patrolling (the best patrol is known), life (a grid) or random "
        "(the default)",
    )
    for name, most, text in (
        ("--points", 10_000, "how many (default: 100; patrolling: 45; optimum: always 6)"),
        ("--vehicles", 1000, "how many (default: 4; patrolling: always 5; optimum: always 2)"),
        ("--rounds", 100, "for patrolling: the duration, in tours of the grid (default: 2)"),
    ):
        monitor.add_argument(name, type=options.whole_number(1, most), metavar="N", help=text)

    surveil = _add_kind(kinds, "surveil", "a day of surveillance, after Machovec et al.")
    surveil.set_defaults(make=_surveil)
    surveil.add_argument(
        "--sweep",
        metavar="NAME",
        help="what to vary from the baseline: min-gap, targets, vehicles, drain or energy",
    )
    surveil.add_argument(
        "--value",
        type=options.quantity(NUMBER, 0, 1000),
        metavar="X",
        help="the point of the sweep; leave it out to be told the paper's",
    )

    collect = _add_kind(kinds, "collect", "tasks of value, after COPA or Mufalli et al.")
    collect.set_defaults(make=_collect)
    source = collect.add_mutually_exclusive_group()
    source.add_argument(
        "--family",
        metavar="NAME",
        help="copa (windows, locations and heights; the default) or mufalli (sensors)",
    )
    source.add_argument(
        "--from",
        dest="source",
        type=Path,
        metavar="FILE",
        help="a team orienteering benchmark file, with or without time windows",
    )
    for name, most, text in (
        ("--targets", 10_000, "how many (default: 100)"),
        ("--locations", 20, "for copa: how many to a target (default: 10)"),
        ("--vehicles", 1000, "how many (default: 15; mufalli: 8; --from: the file's, or 1)"),
        ("--stock", 1000, "for mufalli: how many of each sensor (default: unlimited)"),
    ):
        collect.add_argument(name, type=options.whole_number(1, most), metavar="N", help=text)

    cooperate = _add_kind(kinds, "cooperate", "interdependent tasks, after Ramirez-Atencia et al.")
    cooperate.set_defaults(make=_cooperate)
    for name, default in (("--tasks", 8), ("--vehicles", 5)):
        cooperate.add_argument(
            name,
            type=options.whole_number(1, 1000),
            default=default,
            metavar="N",
            help=f"how many (default: {default})",
        )
    cooperate.add_argument(
        "--fixed-times", action="store_true", help="give each task a window as long as its dwell"
    )


def _add_kind(kinds: options.Commands, name: str, summary: str) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = kinds.add_parser(name, help=summary, description=summary)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("-"),
        metavar="FILE",
        help="write the mission here (default: standard output)",
    )
    options.add_seed(parser)
    return parser


def run(arguments: argparse.Namespace) -> int:
    from uav_mission_planner.cli.summary import describe_mission
    from uav_mission_planner.formats.mission_writer import mission_to_yaml

    check_writable(arguments.output, getattr(arguments, "source", None))
    mission = arguments.make(arguments)
    write_text(arguments.output, mission_to_yaml(mission))
    if not is_standard_output(arguments.output):
        terminal.say(describe_mission(mission))
        terminal.say(f"Wrote {arguments.output}")
    return 0


def _monitor(arguments: argparse.Namespace) -> "Mission":
    from uav_mission_planner.scenarios.monitor import FAMILIES, SettingError, generate

    family = arguments.family
    if family not in FAMILIES:
        text = f"there is no family {quoted(family)}; {suggestion(family, FAMILIES)}"
        raise InputError.about("--family", text)
    if family == "patrolling" and arguments.seed:
        raise InputError.about("--seed", "nothing in the family 'patrolling' is random")
    try:
        return generate(
            family=family,
            points=arguments.points,
            vehicles=arguments.vehicles,
            rounds=arguments.rounds,
            seed=arguments.seed,
        )
    except SettingError as error:
        raise InputError.about(f"--{error.setting}", error.reason) from None


def _collect(arguments: argparse.Namespace) -> "Mission":
    from uav_mission_planner.formats.orienteering import read_orienteering
    from uav_mission_planner.scenarios import collect

    family = "copa" if arguments.family is None else arguments.family
    if family not in collect.FAMILIES:
        text = f"there is no family {quoted(family)}; {suggestion(family, collect.FAMILIES)}"
        raise InputError.about("--family", text)
    names = ("targets", "locations", "vehicles", "stock", "seed")
    given = {name: value for name in names if (value := getattr(arguments, name))}
    foreign = {"stock" if family == "copa" else "locations"}
    if arguments.source:
        foreign = set(names) - {"vehicles"}
    if misplaced := next((name for name in given if name in foreign), None):
        what = "a mission from a file" if arguments.source else f"the family '{family}'"
        raise InputError.about(f"--{misplaced}", f"does not apply to {what}; leave it out")
    if arguments.source:
        return read_orienteering(arguments.source, arguments.vehicles)
    return collect.copa(**given) if family == "copa" else collect.mufalli(**given)


def _cooperate(arguments: argparse.Namespace) -> "Mission":
    from uav_mission_planner.scenarios.cooperate import generate

    return generate(
        tasks=arguments.tasks,
        vehicles=arguments.vehicles,
        fixed_times=arguments.fixed_times,
        seed=arguments.seed,
    )


def _surveil(arguments: argparse.Namespace) -> "Mission":
    from uav_mission_planner.scenarios.surveil import SWEEPS, generate

    sweep, value = arguments.sweep, arguments.value
    if sweep is None and value is not None:
        text = f"needs a sweep to apply to; add --sweep with one of: {', '.join(SWEEPS)}"
        raise InputError.about("--value", text)
    if sweep is not None and sweep not in SWEEPS:
        text = f"there is no sweep {quoted(sweep)}; {suggestion(sweep, SWEEPS)}"
        raise InputError.about("--sweep", text)
    if sweep is not None and value is None:
        points = ", ".join(f"{each:g}" for each in SWEEPS[sweep])
        raise InputError.about("--sweep", f"needs --value; the paper's are {points}")
    try:
        return generate(seed=arguments.seed, sweep=sweep, value=value)
    except ValueError as error:
        raise InputError.about("--value", str(error)) from None
