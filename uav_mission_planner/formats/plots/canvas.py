"""What all plots share: names stay text, and the same data gives the same file."""

import io
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from uav_mission_planner.formats.errors import printable
from uav_mission_planner.formats.palette import VEHICLE_COLOURS

# These hold whatever a matplotlibrc says.
_SETTINGS: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "uav-mission",
    "agg.path.chunksize": 10_000,
}
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_SHORT = 12  # characters
_LINES = ("-", "--", ":", "-.")

DISTINCT_LOOKS = len(VEHICLE_COLOURS) * len(_LINES)


def rendered(draw: Callable[[], Figure], file_type: str) -> bytes:
    """`file_type` is png, svg or pdf."""
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        file = io.BytesIO()
        draw().savefig(file, format=file_type, dpi=150, metadata=_UNDATED.get(file_type))
    return file.getvalue()


def look_of(number: int) -> dict[str, Any]:
    """Of a line: the colours in turn, and then again with the next kind of dash."""
    turn, colour = divmod(number, len(VEHICLE_COLOURS))
    return {"color": VEHICLE_COLOURS[colour], "linestyle": _LINES[turn % len(_LINES)]}


def fitted(text: str, width: int) -> str:
    """Given room, the end stays, as names often differ only there."""
    text, tail = printable(text), width // 3 if width > _SHORT else 0
    return text if len(text) <= width else f"{text[: width - tail - 1]}…{text[len(text) - tail :]}"
