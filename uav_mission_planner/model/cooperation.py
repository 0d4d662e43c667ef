"""What a `cooperate` mission adds: flight profiles, dependencies, and what a plan costs."""

from collections.abc import Mapping
from enum import IntEnum
from typing import Literal, NamedTuple, get_args


class Level(IntEnum):
    """Each of the paper's levels adds rules to those before it."""

    SENSORS = 1
    TIME = 2
    FUEL = 3
    PROFILES = 4
    DEPENDENCIES = 5


FULL_LEVEL = Level.DEPENDENCIES.value


class Profile(NamedTuple):
    speed: float
    fuel_per_km: float

    @property
    def burn(self) -> float:
        """Fuel a second."""
        return self.speed * self.fuel_per_km / 1000


class Profiles(NamedTuple):
    climb: Profile
    descend: Profile
    economy: Profile
    dash: Profile


ProfileName = Literal["climb", "descend", "economy", "dash"]

Relation = Literal[
    "precedes",
    "meets",
    "overlaps",
    "starts",
    "during",
    "finishes",
    "equals",
    "starts_after",
    "ends_before",
    "same_vehicle",
    "different_vehicle",
]

PAPERS_RELATIONS: tuple[Relation, ...] = tuple(
    each for each in get_args(Relation) if each not in ("starts_after", "ends_before")
)


class Dependency(NamedTuple):
    first: str
    relation: Relation
    second: str

    def __str__(self) -> str:
        return " ".join(self)


class Moment(NamedTuple):
    """The start or the end of a dependency's first (0) or second (1) task."""

    task: int
    is_end: bool


_START, _END = Moment(0, False), Moment(0, True)
_OTHERS_START, _OTHERS_END = Moment(1, False), Moment(1, True)
_SAME_START = ((_START, _OTHERS_START), (_OTHERS_START, _START))
_SAME_END = ((_END, _OTHERS_END), (_OTHERS_END, _END))

NO_LATER_THAN: Mapping[Relation, tuple[tuple[Moment, Moment], ...]] = {
    "precedes": ((_END, _OTHERS_START),),
    "meets": ((_END, _OTHERS_START), (_OTHERS_START, _END)),
    "overlaps": ((_START, _OTHERS_START), (_OTHERS_START, _END), (_END, _OTHERS_END)),
    "starts": (*_SAME_START, (_END, _OTHERS_END)),
    "during": ((_OTHERS_START, _START), (_END, _OTHERS_END)),
    "finishes": ((_OTHERS_START, _START), *_SAME_END),
    "equals": (*_SAME_START, *_SAME_END),
    "starts_after": ((_OTHERS_START, _START),),
    "ends_before": ((_END, _OTHERS_END),),
}
"""The temporal relations, as pairs of moments. The checker spells them out for itself."""

EQUAL_TIMES: frozenset[Relation] = frozenset({"meets", "starts", "finishes", "equals"})
SYNC_TOLERANCE = 5.0  # s by which times that should be equal may differ in flight


class Weights(NamedTuple):
    """A plan's cost for each vehicle used, unit of fuel burnt, and second to the last landing."""

    vehicles: float = 0.9
    fuel: float = 0.1
    finish: float = 0.0
