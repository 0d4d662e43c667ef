"""Reads the public team orienteering files, with or without time windows, as `collect` missions.

A unit of length is a metre, and takes a second. Distances are not rounded.
"""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from uav_mission_planner.formats import values
from uav_mission_planner.formats.errors import Complaint, InputError
from uav_mission_planner.formats.mission_rows import MAX_ROWS, MAX_TARGETS
from uav_mission_planner.formats.quantities import NUMBER, Quantity, WholeNumber
from uav_mission_planner.formats.text_file import read_text
from uav_mission_planner.model.mission import (
    IDEALISED_SAFETY,
    Mission,
    Point,
    Station,
    Target,
    Vehicle,
    VehicleType,
)
from uav_mission_planner.model.tasks import Window

_COORDINATE = Quantity(NUMBER, -values.MAX_DISTANCE, values.MAX_DISTANCE)
_AMOUNT = Quantity(NUMBER, 0, values.MAX_TIME / 2)
_LIMIT = Quantity(NUMBER, 0.001, values.MAX_TIME)
_FORMS = "a team orienteering file begins with `n`, `m` and `tmax`, or with Cordeau's four numbers"


class _Line(NamedTuple):
    path: Path
    number: int
    words: list[str]

    def error(self, field: str, text: str) -> InputError:
        return InputError(Complaint(str(self.path), self.number, field, text))

    def read(self, column: int, field: str, kind: Quantity | WholeNumber) -> float:
        try:
            return kind.parse(self.words[column])
        except ValueError as error:
            raise self.error(field, str(error)) from None

    def place(self, column: int) -> tuple[float, float]:
        return self.read(column, "x", _COORDINATE), self.read(column + 1, "y", _COORDINATE)


def read_orienteering(path: Path, vehicles: int | None = None) -> Mission:
    """`vehicles` overrides the file's number. Files with windows give none, and default to 1."""
    rows = enumerate(read_text(path).lstrip("\ufeff").splitlines(), start=1)
    lines = [_Line(path, number, text.split()) for number, text in rows if text.strip()]
    if len(lines) < 3:
        raise InputError.about(path, f"is too short; {_FORMS}")
    if [(line.words[0].lower(), len(line.words)) for line in lines[:3]] == [
        (key, 2) for key in ("n", "m", "tmax")
    ]:
        return _plain(lines, vehicles)
    if len(lines[0].words) == 4:
        return _with_windows(lines, vehicles or 1)
    raise lines[0].error("", f"is not understood; {_FORMS}")


def _plain(lines: Sequence[_Line], vehicles: int | None) -> Mission:
    """Routes run from the first node to the last."""
    nodes = lines[3:]
    _require_count(lines[0], lines[0].read(1, "n", WholeNumber(2, MAX_TARGETS)), nodes)
    for node in nodes:
        if len(node.words) != 3:
            raise node.error("", "is not a node; write x, y and the score, with spaces between")
    targets = [
        Target(f"t{index}", *node.place(0), dwell=0.0, value=node.read(2, "score", _AMOUNT))
        for index, node in enumerate(nodes[1:-1], start=1)
    ]
    stations = [Station(n, Point(*nodes[i].place(0))) for n, i in (("start", 0), ("end", -1))]
    count = vehicles or int(lines[1].read(1, "m", WholeNumber(1, MAX_ROWS)))
    return _mission(lines[0].path, stations, targets, count, lines[2].read(1, "tmax", _LIMIT), None)


def _with_windows(lines: Sequence[_Line], vehicles: int) -> Mission:
    nodes = lines[2:]
    _require_count(lines[0], lines[0].read(2, "customers", WholeNumber(0, MAX_TARGETS)) + 1, nodes)
    for node in nodes:
        if len(node.words) < 7:
            raise node.error("", "is not a node; write id, x, y, service time, score and a window")
    targets = []
    for index, node in enumerate(nodes[1:], start=1):
        dwell, value = node.read(3, "service time", _AMOUNT), node.read(4, "score", _AMOUNT)
        opens, latest = node.read(-2, "opens", _AMOUNT), node.read(-1, "closes", _AMOUNT)
        if latest < opens:
            raise node.error("closes", f"is before the window opens at {opens:g}; exchange them")
        # The file bounds the start of the service, and a mission its end.
        window = Window(opens, latest + dwell)
        targets.append(Target(f"t{index}", *node.place(1), dwell=dwell, value=value, window=window))
    depot, horizon = (
        Station("depot", Point(*nodes[0].place(1))),
        nodes[0].read(-1, "closes", _LIMIT),
    )
    return _mission(lines[0].path, [depot], targets, vehicles, horizon, horizon)


def _require_count(header: _Line, count: float, nodes: Sequence[_Line]) -> None:
    if count != len(nodes):
        text = f"announces {count:g} nodes, but {len(nodes)} follow; check that the file is whole"
        raise header.error("", text)


def _mission(
    path: Path,
    stations: Sequence[Station],
    targets: Sequence[Target],
    count: int,
    endurance: float,
    duration: float | None,
) -> Mission:
    kind = VehicleType("uav", 1.0, endurance, climb_rate=math.inf, sink_rate=math.inf, floor=0.0)
    start, end, charge = stations[0], stations[-1], 1.0
    if math.dist(start.place, end.place) > endurance:
        # No route exists, which the records count as a value of 0: the fleet stays where it is.
        end, charge = start, 0.0
    fleet = (Vehicle(f"uav{n + 1}", kind, start.id, end.id, charge=charge) for n in range(count))
    return Mission(
        "collect",
        tuple(stations),
        tuple(fleet),
        tuple(targets),
        {kind.name: kind},
        name=path.stem,
        duration=duration,
        idealised=True,
        safety=IDEALISED_SAFETY,
    )
