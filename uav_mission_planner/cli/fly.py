"""`uav-mission fly` and `uav-mission demo`."""

import argparse
import math
from pathlib import Path

from uav_mission_planner.cli import options, simulate, terminal
from uav_mission_planner.cli.first_run import compiling_beside
from uav_mission_planner.dashboard.address import OFF, Address, tile_origin
from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.installation import ros
from uav_mission_planner.installation.folders import is_clone

_EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
_FLAT = (
    "The mission has no `terrain`, so the ground is taken as flat: heights are above the origin, "
    "and no hill is avoided."
)
_DEMO_KIND, _DEMO_SPEED = "monitor", 15.0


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
    parser.add_argument(
        "--dashboard",
        type=options.checked_text(lambda text: text == OFF or Address.parse(text)),
        metavar="WHERE",
        help="where the live page is served: PORT; IP or IP:PORT, this machine's address on the "
        "crew's network; or off (default: a free port, for this machine only)",
    )
    parser.add_argument(
        "--tiles",
        type=options.checked_text(tile_origin),
        metavar="URL",
        help="map tiles for the page, with {z}, {x} and {y} (default: none)",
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
    with compiling_beside(_DEMO_KIND, arguments.method):
        reason = ros.why_no_ros()
    if arguments.record is None and reason:
        terminal.complain(f"The demo runs through `simulate`, without ROS 2: {reason}")
        return simulate.run(argparse.Namespace(**vars(arguments), rough=False))
    arguments.speed = arguments.speed or _DEMO_SPEED
    return run_fly(arguments)


def run_fly(arguments: argparse.Namespace) -> int:
    if arguments.record is not None:
        from uav_mission_planner.formats.bag_writer import require_new

        require_new(arguments.record)
    for option in ("events", "speed"):
        if not arguments.sim and getattr(arguments, option) is not None:
            raise InputError.about(f"--{option}", "is for simulated flights; add --sim")
    usual = None if arguments.sim else options.usual_journal(arguments.mission)
    mission, _ = simulate.read_inputs(arguments, arguments.journal or usual)
    if not arguments.sim:
        from uav_mission_planner.nodes.flyable import require_flyable

        require_flyable(mission, arguments.mission, mission.vehicles)
    with compiling_beside(mission.kind, arguments.method):
        require_ros("fly")
    if not (mission.terrain or mission.idealised):
        terminal.complain(_FLAT)
    if arguments.sim and not is_clone():
        from uav_mission_planner.planners.solve import warm_up

        # Simulated vehicles would be reported silent for as long as the planner's node compiles.
        warm_up(mission.kind, arguments.method, over_terrain=bool(mission.terrain))
    from uav_mission_planner.cli.flight import fly

    return fly(mission, arguments)


def require_ros(command: str) -> None:
    if reason := ros.why_no_ros():
        raise InputError.about(command, f"needs ROS 2, unlike `simulate`: {reason}")
