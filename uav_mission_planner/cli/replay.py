"""`uav-mission replay`."""

import argparse
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from uav_mission_planner import operations
from uav_mission_planner.cli import fly, options
from uav_mission_planner.cli.terminal import clock, counted, say

_NOT_EXACT = (
    "This bag was not made by --record. It lacks the planner's own order and timing of inputs, "
    "its settings, and how long each solve took, so a difference after the first plan may be "
    "only that. Assignments are compared, to 20 m and 5 s."
)


def register(commands: options.Commands) -> None:
    summary = "run a recorded flight through the planner again, and compare the decisions"
    parser = commands.add_parser("replay", help=summary, description=summary)
    parser.add_argument("bag", type=Path, metavar="BAG", help="a rosbag2 folder")
    parser.add_argument(
        "--method", metavar="M", help="also show what this method would have planned"
    )
    parser.add_argument("--mission", type=Path, help="for a bag that `ros2 bag record` made")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    fly.require_ros("replay")
    from uav_mission_planner.nodes.recording import Recording
    from uav_mission_planner.nodes.replay import replay
    from uav_mission_planner.planners.solve import method_names, warm_up

    recording = Recording(arguments.bag, arguments.mission)
    beginning = recording.beginning()
    kind = beginning.mission.kind
    operations.check_method(arguments.method, kind, method_names(kind))
    if not recording.is_exact:
        say(_NOT_EXACT)

    def ask_the_other(now: float, request: Any, outcome: Any) -> None:
        other = replace(request, method=arguments.method, time_limit=None).solve()
        say(f"{clock(now)}  {_compared(outcome.plan, other.plan)}")

    warm_up(kind, beginning.settings.method)
    began = time.perf_counter()
    verdict = replay(recording, ask_the_other if arguments.method else None)
    took = time.perf_counter() - began
    if recording.bag.cut_short:
        say("The bag was cut short; it is replayed as far as it goes.")
    if verdict.taken_from_bag:
        say(f"Plans that had hit the time limit, and came from the bag: {verdict.taken_from_bag}")
    work = f"{counted(verdict.inputs, 'input')} and {counted(verdict.solves, 'solve')}"
    say(f"{clock(verdict.mission_time)} of flight, {work}, in {took:.1f} s")
    say(f"The solves of the recorded plans took {verdict.live_solve_time:.1f} s live.")
    if verdict.difference:
        say(f"DIFFERENT after {counted(verdict.decisions, 'decision')}: {verdict.difference}")
        return 1
    say(f"The same: all {counted(verdict.decisions, 'decision')}")
    return 0


def _compared(flown: Any, other: Any) -> str:
    if flown is None or other is None:
        return "no plan" if flown is None else "the other method finds no plan"

    def next_targets(plan: Any) -> dict[str, str]:
        return {
            v.id: next((s.target for s in v.steps if s.target), "nothing") for v in plan.vehicles
        }

    before = next_targets(flown)
    changes = [
        f"{name} to {to}, not {before[name]}"
        for name, to in next_targets(other).items()
        if to != before[name]
    ]
    values = ", ".join(f"{plan.method} {plan.objective.value:.6g}" for plan in (flown, other))
    return f"{flown.objective.name}: {values}; {'; '.join(changes) or 'the same next targets'}"
