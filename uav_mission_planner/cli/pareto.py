"""`uav-mission plan --pareto`: the best trade-offs among vehicles, fuel and finishing time."""

import argparse
from pathlib import Path

from uav_mission_planner import operations
from uav_mission_planner.cli import summary
from uav_mission_planner.cli.terminal import clock, counted, say, say_table
from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.output import check_writable, is_standard_output, write_text
from uav_mission_planner.formats.plan_file import plan_to_json
from uav_mission_planner.model.cooperation import Level
from uav_mission_planner.model.mission import Mission


def run(mission: Mission, arguments: argparse.Namespace) -> int:
    output: Path | None = arguments.output
    _check_options(mission, output, arguments.method)

    from uav_mission_planner.cli.solve_watch import watched
    from uav_mission_planner.planners.cooperate.pareto import pareto_front

    summary.warn_about(mission)
    with watched(mission.policy.objective) as control:
        front = pareto_front(
            mission, seed=arguments.seed, time_limit=arguments.time_limit, control=control
        )
    say(summary.describe_mission(mission))
    say()
    rows = []
    for number, each in enumerate(front.points, start=1):
        cost = f"{each.plan.objective.value:.7g}" if each.plan.objective else "-"
        rows.append((number, each.vehicles, f"{each.fuel:.5g}", clock(each.finish), cost))
    say_table(("plan", "vehicles", "fuel", "last landing", "cost"), rows)
    say()
    if front.is_complete:
        say(f"The front is complete, to within {front.resolution:.3g} s of the last landing.")
    else:
        say("The front is not complete: there may be other plans, and better ones.")
        say("A longer --time-limit finds more.")
    if output is None:
        say("Add -o PLAN.json to keep them, as PLAN-1.json, PLAN-2.json and so on.")
        return 0
    paths = [output.with_stem(f"{output.stem}-{n + 1}") for n in range(len(front.points))]
    for path in paths:
        check_writable(path, arguments.mission, *mission.files)
    for path, each in zip(paths, front.points, strict=True):
        write_text(path, plan_to_json(each.plan))
    names = " to ".join(map(str, dict.fromkeys((paths[0], paths[-1]))))
    say(f"Wrote {counted(len(paths), 'plan')}: {names}")
    return 0


def _check_options(mission: Mission, output: Path | None, method: str | None) -> None:
    operations.require_option(mission, "--pareto")
    if mission.level < Level.FUEL:
        text = f"needs fuel, which level {mission.level} ignores; use level {Level.FUEL} or above"
        raise InputError.about("--pareto", text)
    if method is not None:
        raise InputError.about("--method", "does not apply with --pareto; leave it out")
    if output is not None and is_standard_output(output):
        raise InputError.about("--pareto", "writes a file for each plan; give -o a file's name")
