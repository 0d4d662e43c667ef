"""`uav-mission fly` and `uav-mission demo`."""

import argparse
import importlib.util
import math
from pathlib import Path

from uav_mission_planner.cli import options, simulate, terminal
from uav_mission_planner.formats.errors import InputError

_EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
_DEMO_SPEED = 15.0


def register(commands: options.Commands) -> None:
    summary = "start the ROS 2 nodes and fly a mission; nothing arms until you say start"
    fly = commands.add_parser("fly", help=summary, description=summary)
    simulate.add_mission_and_events(fly)
    fly.add_argument("--sim", action="store_true", help="with simulated autopilots and crew")
    _add_shared_options(fly, "1")
    fly.set_defaults(run=run_fly)

    summary = "fly a shipped mission with simulated autopilots"
    demo = commands.add_parser("demo", help=summary, description=summary)
    _add_shared_options(demo, f"{_DEMO_SPEED:g}")
    demo.set_defaults(
        run=run_demo,
        sim=True,
        mission=_EXAMPLES / "demo.yaml",
        events=_EXAMPLES / "demo_events.yaml",
    )


def _add_shared_options(parser: argparse.ArgumentParser, default_speed: str) -> None:
    parser.add_argument(
        "--speed",
        type=_speed,
        metavar="X",
        help=f"simulate at up to X times real time (default: {default_speed})",
    )
    parser.add_argument(
        "--domain",
        type=options.whole_number(0, 232),
        metavar="N",
        help="the ROS domain; by default, a simulation takes one of its own",
    )
    parser.add_argument(
        "--record", type=Path, metavar="BAG", help="record to this new rosbag2 folder"
    )
    parser.add_argument(
        "--journal",
        type=Path,
        metavar="FILE",
        help="what a restart resumes from (default for real flight: the mission's name + .journal)",
    )
    simulate.add_flight_options(parser)


def _speed(text: str) -> float:
    try:
        speed = float(text)
    except ValueError:
        speed = math.nan
    if not 0.01 <= speed <= 1e6:
        raise argparse.ArgumentTypeError("give a number from 0.01 to 1000000, such as 20")
    return speed


def run_demo(arguments: argparse.Namespace) -> int:
    if not _has_ros() and arguments.record is None:
        terminal.complain("ROS 2 is not installed, so the demo runs through `simulate`.")
        return simulate.run(arguments)
    arguments.speed = arguments.speed or _DEMO_SPEED
    return run_fly(arguments)


def run_fly(arguments: argparse.Namespace) -> int:
    if arguments.record is not None:
        from uav_mission_planner.formats.bag_writer import require_new

        require_new(arguments.record)
    for option in ("events", "speed"):
        if not arguments.sim and getattr(arguments, option) is not None:
            raise InputError.about(f"--{option}", "is for simulated flights; add --sim")
    mission, _ = simulate.read_inputs(arguments)
    if not arguments.sim:
        from uav_mission_planner.nodes.flyable import require_flyable

        require_flyable(mission, arguments.mission, mission.vehicles)
    require_ros("fly")
    from uav_mission_planner.cli.flight import fly

    return fly(mission, arguments)


def require_ros(command: str) -> None:
    if not _has_ros():
        raise InputError.about(command, "needs ROS 2 (docs/ros.md); `simulate` works without it")


def _has_ros() -> bool:
    return all(importlib.util.find_spec(name) for name in ("rclpy", "uav_mission_planner.msg"))
