"""`uav-mission fleet-size`."""

import argparse
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from uav_mission_planner import operations
from uav_mission_planner.cli import options, terminal
from uav_mission_planner.cli.plan import usable_threads
from uav_mission_planner.formats.errors import InputError, quoted
from uav_mission_planner.formats.output import check_writable, picture_type, write_bytes
from uav_mission_planner.planners.errors import InfeasibleError

if TYPE_CHECKING:
    from uav_mission_planner.model.mission import Mission
    from uav_mission_planner.planners.sizing.study import Series

_MOST_TYPES = 3  # unless they are named
_LEAST_RANGE = 4
_MOST_VEHICLES, _MOST_SPARES = 1000, 10_000


class _Sizing(NamedTuple):
    """The policy by which a kind of mission is sized."""

    lasts_as_its_batteries: bool = False
    refusal: str = ""


_CHOOSES_ITS_OWN = (
    "a cooperate plan chooses its own number of vehicles; list all that could fly, and "
    "run `uav-mission plan --pareto` to see what each number of them gives"
)
_SIZING = defaultdict(_Sizing, monitor=_Sizing(True), cooperate=_Sizing(refusal=_CHOOSES_ITS_OWN))


def register(commands: options.Commands) -> None:
    summary = "plan a mission with more and fewer vehicles of each type, and compare"
    parser = commands.add_parser("fleet-size", help=summary, description=summary)
    parser.add_argument("mission", type=Path, metavar="MISSION", help="a YAML or JSON file")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="plot to this .png, .svg or .pdf file"
    )
    parser.add_argument(
        "--vehicles",
        type=options.whole_number(1, _MOST_VEHICLES),
        metavar="N",
        help="try up to this many (default: twice the mission's, and at least 4)",
    )
    parser.add_argument(
        "--type",
        action="append",
        dest="types",
        metavar="NAME",
        help="try a fleet of only this type; may be repeated (default: the 3 commonest)",
    )
    parser.add_argument(
        "--spares",
        type=options.whole_number(0, _MOST_SPARES),
        metavar="N",
        help="try up to this many spare batteries (default for monitor: twice the mission's)",
    )
    parser.add_argument("--method", metavar="M", help="the default depends on the mission's kind")
    options.add_time_limit(
        parser, "solve for at most this many seconds for each fleet (default: 1)", 1.0
    )
    options.add_seed(parser)
    options.add_threads(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    threads = usable_threads(arguments.threads)
    from uav_mission_planner.formats.mission_file import read_mission

    mission, output = read_mission(arguments.mission), arguments.output
    file_type = picture_type(output) if output else ""
    if output is not None:
        check_writable(output, arguments.mission, *mission.files)
    _check_options(mission, arguments)

    from uav_mission_planner.cli import gaps, sizing_table, summary
    from uav_mission_planner.planners.solve import solve

    operations.require_method(mission, arguments.method)
    terminal.say(summary.describe_mission(mission))
    mission, limit = _with_horizon(mission), arguments.time_limit
    plan = partial(
        solve, method=arguments.method, seed=arguments.seed, time_limit=limit, threads=threads
    )
    study, was_stopped = sizing_table.work_out(mission, _series(mission, arguments), plan, limit)
    sizing_table.show(mission, study)
    if was_stopped:
        raise KeyboardInterrupt  # a part must not replace an earlier plot
    gaps.show_least_fleet(mission, arguments.seed)
    if all(each.objective is None for _, results in study for each in results):
        raise InfeasibleError("none of these fleets has a plan")
    if output is not None:
        from uav_mission_planner.formats.plots.sizing import plot

        write_bytes(output, plot(mission, study, file_type))
    terminal.say("Add -o FILE.png for a plot." if output is None else f"Wrote {output}")
    return 0


def _check_options(mission: "Mission", arguments: argparse.Namespace) -> None:
    if refusal := _SIZING[mission.kind].refusal:
        raise InputError.about(arguments.mission, refusal)
    for name in arguments.types or ():
        if name not in mission.types:
            text = f"{quoted(name)} is no vehicle type; use one of: {', '.join(mission.types)}"
            raise InputError.about("--type", text)
    if arguments.spares is not None and mission.policy.max_sorties <= 1:
        raise InputError.about(
            "--spares", f"does not apply: in {mission.kind}, nobody swaps a battery"
        )


def _with_horizon(mission: "Mission") -> "Mission":
    """Staleness grows with the horizon, which would otherwise grow with the batteries."""
    from uav_mission_planner.planners.sizing.fleets import battery_life

    if mission.is_endless or mission.duration or not _SIZING[mission.kind].lasts_as_its_batteries:
        return mission
    duration = max(1.0, battery_life(mission))
    terminal.say(
        f"It has no duration, so every fleet is judged over {terminal.clock(duration)}, "
        "which its own batteries last."
    )
    return replace(mission, duration=duration)


def _series(mission: "Mission", arguments: argparse.Namespace) -> "Sequence[Series]":
    from uav_mission_planner.planners.sizing import fleets, study

    flown = Counter(each.type.name for each in mission.vehicles)
    types = arguments.types or sorted(mission.types, key=lambda name: -flown[name])[:_MOST_TYPES]
    if not arguments.types and len(mission.types) > len(types):
        terminal.say(
            f"Of its {len(mission.types)} types, {len(types)} are tried alone; see --type."
        )
    most = arguments.vehicles or min(_MOST_VEHICLES, max(_LEAST_RANGE, 2 * len(mission.vehicles)))
    series = study.vehicle_series(mission, most, list(dict.fromkeys(types)))
    spares = arguments.spares
    if spares is None and _SIZING[mission.kind].lasts_as_its_batteries:
        own = max(len(fleets.spares_of(mission)), len(mission.vehicles))
        spares = min(_MOST_SPARES, max(_LEAST_RANGE, 2 * own))
    return series if spares is None else [*series, study.spare_series(mission, spares)]
