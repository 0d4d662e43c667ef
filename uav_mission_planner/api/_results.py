"""What the API hands out. Each wraps or copies the model, so that the model is free to change."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from uav_mission_planner import operations
from uav_mission_planner.formats.output import check_writable, write_text
from uav_mission_planner.model import mission as model
from uav_mission_planner.model import plan as planned


@dataclass(frozen=True, kw_only=True)
class Mission:
    """A valid mission. Vehicles, stations and targets are given by their ids."""

    name: str
    kind: str
    vehicles: tuple[str, ...]
    stations: tuple[str, ...]
    targets: tuple[str, ...] = field(repr=False)
    """With the points of the areas."""
    _model: model.Mission = field(repr=False, hash=False)
    _inputs: tuple[Path, ...] = field(repr=False, compare=False)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What is allowed, but probably not meant."""
        return tuple(operations.doubts(self._model))


@dataclass(frozen=True, kw_only=True)
class Objective:
    name: str
    """`staleness` or `cost`, where lower is better, or `value`, where higher is."""
    value: float
    bound: float | None
    """No plan can beat it. None where none is known."""


@dataclass(frozen=True, kw_only=True)
class Step:
    """One action, in seconds from the mission's start. The time before it is travel and waiting."""

    action: str
    start: float
    end: float
    target: str | None
    station: str | None
    charge: float | None
    """Predicted, at `end`, as a fraction."""


@dataclass(frozen=True, kw_only=True)
class _Stored:
    _json: str = field(repr=False)
    _inputs: tuple[Path, ...] = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """All that its file holds, as docs/reference/files.md describes it."""
        data: dict[str, Any] = json.loads(self._json)
        return data

    def save(self, path: str | PathLike[str]) -> None:
        """As JSON, whole or not at all, and never over the mission's or the events' files."""
        check_writable(Path(path), *self._inputs)
        write_text(Path(path), self._json)


@dataclass(frozen=True, kw_only=True)
class Plan(_Stored):
    method: str
    status: str
    """`feasible`, or `optimal` where that is proven. A loaded plan merely claims it."""
    objective: Objective | None
    """None only for a loaded plan that claims none."""
    steps: Mapping[str, tuple[Step, ...]] = field(repr=False, hash=False)
    """By vehicle."""
    unserved: Mapping[str, str] = field(hash=False)
    """The reason, by target."""
    _model: planned.Plan = field(repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class Violation:
    rule: str
    text: str


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """It is true only if the plan is feasible, so `if check(...)` does what it says."""

    feasible: bool
    violations: tuple[Violation, ...]
    objective: Objective
    """As the checker works it out, whatever the plan claims."""
    min_charge: float
    notes: tuple[str, ...]
    """What was not checked."""

    def __bool__(self) -> bool:
        return self.feasible


@dataclass(frozen=True, kw_only=True)
class Report(_Stored):
    """The simulator's ground truth."""

    completed: bool
    mission_time: float
    stranded_vehicles: tuple[str, ...]
    min_charge: float
    separation_losses: int
    no_fly_breaches: int
    replans: int
    swaps: int
    objective: Objective
    visits: Mapping[str, tuple[float, ...]] = field(repr=False, hash=False)
    """Times, by target."""
    min_clearance: float | None
    """The least height above the ground, away from the pads; None without an elevation model."""
    ground_contacts: int | None
