"""What a crew's file holds, whatever its format."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from uav_mission_planner.formats.document import Node, Spot
from uav_mission_planner.formats.errors import Complaint, InputError, quoted
from uav_mission_planner.formats.field.airspace_rules import Rules

MAX_FEATURES = 100_000
MAX_PLACES = 1_000_000
MAX_NESTING = 100

Role = Literal["target", "area", "no_fly", "fence", "station", "rally"]
Shape = Literal["point", "line", "polygon"]
Place = tuple[float, float]
"""Latitude and longitude; or x and y, in a feature that is `in_metres`."""
Places = tuple[Place, ...]


@dataclass(frozen=True)
class Feature:
    at: Spot
    shape: Shape
    places: Places
    role: Role | None = None
    """None where the file does not say."""
    role_is_guessed: bool = False
    name: str = ""
    holes: tuple[Places, ...] = ()
    radius: float | None = None
    """Makes a point a circle, and a line that is to be avoided a strip."""
    height: float | None = None
    """Above the ground or the place of take-off, and never above sea level."""
    datum: float | None = None
    """How far above sea level a `height` of 0 is, if the file says."""
    follows_terrain: bool = False
    """The file says that `height` is above the ground below it."""
    spacing: float | None = None
    keys: Mapping[str, str] = field(default_factory=dict)
    """Those of a target, as text: which of them count depends on the mission's kind."""
    in_metres: bool = False
    is_obstacle: bool = False
    """Its words say that it is a thing, such as a mast or a cable, and no piece of airspace."""
    may_be_a_target: bool = False
    """It is taken for an obstacle only by what it is, such as a mast, which may be inspected."""
    edge_error: float = 0.0
    """How far the true edge may lie outside the one that is given."""
    rules: Rules | None = None
    """Of a zone in an airspace file."""

    @property
    def encloses(self) -> bool:
        return self.shape == "polygon" or (self.shape == "point" and self.radius is not None)

    @property
    def is_limit(self) -> bool:
        """Such a feature is never passed over for being damaged."""
        return self.role in ("no_fly", "fence")

    def problem(self, text: str) -> Complaint:
        return self.at.error(f"{quoted(self.name)} {text}" if self.name else text).problems[0]

    def height_above(self, elevation: float | None) -> float | None:
        """Above an origin that is `elevation` above sea level."""
        if self.height is None or self.datum is None or elevation is None:
            return self.height
        return self.height + self.datum - elevation

    @property
    def needs_the_ground(self) -> bool:
        """Whether, over terrain, its height has to be counted anew from the ground below it."""
        return self.height is not None and self.datum is not None and not self.follows_terrain


class FieldFile:
    """A reader fills this in."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.format = ""
        self.part = ""
        """The name of the file in an archive that is being read."""
        self.features: list[Feature] = []
        self.left: Counter[str] = Counter()
        """What a mission has no use for, and how often it came."""
        self.faults: list[Complaint] = []
        """What was meant to be a place, and could not be read."""
        self.warnings: list[Complaint] = []
        self.unread: list[Complaint] = []
        """What has a place that is not known, such as a network link, and so may hide a hazard."""
        self._places = 0

    def on_line(self, line: int) -> Spot:
        return Spot(self.source, Node(None, line))

    def add(self, feature: Feature) -> None:
        self.features.append(feature)
        self._places += len(feature.places) + sum(map(len, feature.holes))
        self._check_size()

    def leave(self, what: str) -> None:
        self.left[what] += 1

    def reject(self, error: InputError) -> None:
        self.faults += error.problems
        self._check_size()

    def warn(self, text: str, at: Spot | None = None) -> None:
        self.warnings += (at or Spot(self.source)).error(text).problems

    def _check_size(self) -> None:
        if len(self.features) + len(self.faults) > MAX_FEATURES or self._places > MAX_PLACES:
            raise TooLargeError.about(
                self.source,
                f"has more than {MAX_FEATURES:,} features or {MAX_PLACES:,} places; "
                "cut it down to where you will fly",
            )


class TooLargeError(InputError):
    """Ends the reading, where another error would cost only one feature."""
