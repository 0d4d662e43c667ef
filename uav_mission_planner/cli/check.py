"""`uav-mission check`."""

import argparse
import math
from pathlib import Path

from uav_mission_planner import operations
from uav_mission_planner.cli import options
from uav_mission_planner.cli.terminal import counted, say
from uav_mission_planner.model.cooperation import FULL_LEVEL, Level

_MOST_VIOLATIONS_SHOWN = 50
_SCORE_TOLERANCE = 1e-4  # a plan file rounds its times


def register(commands: options.Commands) -> None:
    summary = "validate a mission, and check and score a plan for it from any planner"
    parser = commands.add_parser("check", help=summary, description=summary)
    parser.add_argument("mission", type=Path, metavar="MISSION", help="a YAML or JSON file")
    parser.add_argument("plan", type=Path, nargs="?", metavar="PLAN", help="a JSON file")
    options.add_level(parser, "the plan's own")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from uav_mission_planner.cli import summary
    from uav_mission_planner.formats.mission_file import read_mission
    from uav_mission_planner.formats.plan_file import read_plan

    mission = read_mission(arguments.mission)
    plan = None if arguments.plan is None else read_plan(arguments.plan, mission)
    mission = operations.at_level(mission, arguments.level, plan)
    say(summary.describe_mission(mission))
    summary.show_ground(mission)
    summary.warn_about(mission)
    if plan is None:
        say("The mission is valid.")
        return 0

    verdict = operations.judged(mission, plan)
    violations = verdict.violations
    if violations:
        say(f"The plan fails the check, with {counted(len(violations), 'violation')}:")
        for violation in violations[:_MOST_VIOLATIONS_SHOWN]:
            say(f"  [{violation.rule}] {violation.text}")
        if len(violations) > _MOST_VIOLATIONS_SHOWN:
            say(f"  and {len(violations) - _MOST_VIOLATIONS_SHOWN:,} more")
    else:
        limit = f" at level {mission.level}, which is not fit to fly"
        say(f"The plan is feasible{limit if mission.level < FULL_LEVEL else ''}.")
    if verdict.missed_gaps:
        from uav_mission_planner.cli.gaps import show_missed

        show_missed(verdict.missed_gaps)
    for note in verdict.notes:
        say(f"Note: {note}.")
    say(f"Objective: {summary.describe_objective(verdict.objective)}")
    claim = plan.objective if plan.level == mission.level else None
    if claim and not math.isclose(claim.value, verdict.objective.value, rel_tol=_SCORE_TOLERANCE):
        say(f"Note: the plan claims {claim.value:.7g}, which is not what it scores.")
    say(summary.describe_coverage(mission, plan))
    summary.SUMMARIES[mission.kind].totals(mission, verdict)
    if mission.level >= Level.FUEL:
        say(f"Lowest charge: {round(100 * verdict.min_charge)} %")
    return 0 if verdict.feasible else 1
