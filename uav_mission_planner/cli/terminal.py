"""Plain lines for the terminal. Whatever they quote from a user's file stays mere text."""

import contextlib
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from uav_mission_planner.formats.errors import InputError, printable
from uav_mission_planner.formats.output import is_standard_output

FAILED = 1
BAD_INPUT = 2
# What a shell reports for a program that SIGINT or SIGPIPE ended.
INTERRUPTED = 130
PIPE_CLOSED = 141


def say(line: str = "") -> None:
    try:
        print(printable(line), flush=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        abandon_output()
        text = f"cannot be written ({error.strerror}); send it elsewhere"
        raise InputError.about("standard output", text) from None


def abandon_output() -> None:
    """Python flushes once more as it exits, and would meet the same failure again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def complain(line: str) -> None:
    print(printable(line), file=sys.stderr)


def say_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """The first column, of names, is set to the left; the others to the right."""
    cells = [[printable(str(cell)) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for name, *figures in cells:
        aligned = (cell.rjust(width) for cell, width in zip(figures, widths[1:], strict=True))
        say("  ".join((name.ljust(widths[0]), *aligned)).rstrip())


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


@contextlib.contextmanager
def talking_beside(report: Path | None) -> Iterator[None]:
    """Leaves standard output to the report, if that is where it goes."""
    aside = report is not None and is_standard_output(report)
    with contextlib.redirect_stdout(sys.stderr if aside else sys.stdout):
        yield
