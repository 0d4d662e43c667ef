"""`uav-mission plan`."""

import argparse
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from uav_mission_planner import operations
from uav_mission_planner.cli import options, terminal
from uav_mission_planner.formats.output import check_writable, is_standard_output, write_text

if TYPE_CHECKING:
    from uav_mission_planner.model.mission import Mission
    from uav_mission_planner.model.plan import Plan


def register(commands: options.Commands) -> None:
    summary = "plan a mission, check the plan and print a summary"
    parser = commands.add_parser("plan", help=summary, description=summary)
    parser.add_argument("mission", type=Path, metavar="MISSION", help="a YAML or JSON file")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="PLAN",
        help="write the plan here, as JSON; with -, that is all that goes to standard output",
    )
    parser.add_argument("--method", metavar="M", help="the default depends on the mission's kind")
    options.add_time_limit(
        parser,
        "solve for at most this many seconds; `search` uses them all to improve its plan",
    )
    options.add_level(parser, "5")
    parser.add_argument(
        "--pareto",
        action="store_true",
        help="for cooperate: list the best trade-offs among vehicles, fuel and finishing time; "
        "-o PLAN.json keeps them as PLAN-1.json, PLAN-2.json and so on",
    )
    options.add_seed(parser)
    options.add_threads(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    threads = usable_threads(arguments.threads)
    from uav_mission_planner.cli import pareto, summary
    from uav_mission_planner.formats.mission_file import read_mission
    from uav_mission_planner.formats.plan_file import plan_to_json

    mission = operations.at_level(read_mission(arguments.mission), arguments.level)
    output: Path | None = arguments.output
    if output is not None:
        check_writable(output, arguments.mission, *mission.files)
    if arguments.pareto:
        return pareto.run(mission, arguments)

    operations.require_method(mission, arguments.method)
    from uav_mission_planner.cli import gaps

    plan, was_stopped = solved(
        mission,
        method=arguments.method,
        seed=arguments.seed,
        time_limit=arguments.time_limit,
        threads=threads,
    )
    if was_stopped:
        terminal.complain("stopped; this is the best plan so far")
    if output is not None:
        write_text(output, plan_to_json(plan))
    if output is None or not is_standard_output(output):
        summary.show_plan(mission, plan)
        gaps.show_missed(plan.missed_gaps)
        if plan.missed_gaps and not was_stopped:
            gaps.show_remedy(mission, arguments.seed)
        terminal.say("Add -o PLAN.json to keep the plan." if output is None else f"Wrote {output}")
    elif plan.missed_gaps:
        terminal.complain("warning: the plan does not keep every max_gap; see its `missed_gaps`")
    if mission.targets and not plan.has_visits:
        terminal.complain("the plan serves no target; its unserved targets say why")
        return terminal.FAILED
    return 0


def solved(mission: "Mission", **choices: Any) -> "tuple[Plan, bool]":
    """With its warnings and progress in the terminal; and whether Ctrl-C ended the solve."""
    # Numba is slow to load, and a mistake in a file need not wait for it.
    from uav_mission_planner.cli import summary
    from uav_mission_planner.cli.solve_watch import watched
    from uav_mission_planner.planners.solve import solve

    summary.warn_about(mission)
    with watched(mission.policy.objective) as control:
        plan = solve(mission, control=control, **choices)
    if control.stopped and not plan.has_visits:
        raise KeyboardInterrupt  # an empty plan must not replace an earlier one
    return plan, control.stopped


def usable_threads(wanted: int | None) -> int:
    """To be called first: the numerical libraries size their thread pools as they are imported."""
    threads = operations.thread_count(wanted)
    if wanted is not None:
        for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
            os.environ[variable] = str(threads)
    return threads
