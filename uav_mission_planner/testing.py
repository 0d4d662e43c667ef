"""For your own tests: makes a recorded flight a regression test."""

from os import PathLike
from pathlib import Path

__all__ = ["assert_replays"]


def assert_replays(bag: str | PathLike[str], *, mission: str | PathLike[str] | None = None) -> None:
    """Fails, showing the first difference, unless the planner decides as it did in `bag`.

    `mission` is needed only for a bag that `ros2 bag record` made.
    """
    __tracebackhide__ = True
    from uav_mission_planner.nodes.recording import Recording
    from uav_mission_planner.nodes.replay import replay

    verdict = replay(Recording(Path(bag), None if mission is None else Path(mission)))
    if verdict.difference:
        raise AssertionError(f"{bag} replays differently {verdict.difference}")
    if not verdict.decisions:
        raise AssertionError(f"{bag} holds no decision, so it tests nothing")
