"""Types of command-line values, for argparse."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from uav_mission_planner import operations
from uav_mission_planner.formats.quantities import Dimension, Quantity, WholeNumber
from uav_mission_planner.model.cooperation import FULL_LEVEL

if TYPE_CHECKING:
    Commands = argparse._SubParsersAction[Any]
else:
    Commands = argparse._SubParsersAction

ValueT = TypeVar("ValueT")


def whole_number(low: int, high: int) -> Callable[[str], int]:
    return _keeping_its_message(WholeNumber(low, high).parse)


def quantity(dimension: Dimension, low: float, high: float) -> Callable[[str], float]:
    return _keeping_its_message(Quantity(dimension, low, high).parse)


def checked_text(parse: Callable[[str], object]) -> Callable[[str], str]:
    """For a value that a node parses again; a mistake is best told before anything starts."""
    return _keeping_its_message(lambda text: (parse(text), text)[1])


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed",
        type=_keeping_its_message(operations.SEED.parse),
        default=0,
        metavar="N",
        help="the same seed gives the same result (default: 0)",
    )


def add_time_limit(
    parser: argparse.ArgumentParser, text: str, default: float | None = None
) -> None:
    parser.add_argument(
        "--time-limit",
        type=_keeping_its_message(operations.TIME_LIMIT.parse),
        default=default,
        metavar="S",
        help=text,
    )


def add_level(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--level",
        type=whole_number(1, FULL_LEVEL),
        metavar="N",
        help="for cooperate, the rules that hold: 1 sensors, 2 adds time, 3 fuel, 4 flight "
        f"profiles, 5 dependencies. Only level 5 is fit to fly (default: {default})",
    )


def add_threads(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--threads",
        type=_keeping_its_message(operations.THREADS.parse),
        metavar="N",
        help="use at most this many threads (default: one for each core)",
    )


def _keeping_its_message(parse: Callable[[str], ValueT]) -> Callable[[str], ValueT]:
    def convert(text: str) -> ValueT:
        try:
            return parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


LOG_HELP = "a .tlog, a PX4 .ulg, an ArduPilot .bin, or the folder of a bag"


def add_vehicle_of_log(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--vehicle", metavar="ID", help="of several: its id in a bag, or its system id in a .tlog"
    )


def usual_journal(mission: Path) -> Path:
    """Of a real flight."""
    return Path(f"{mission}.journal")
