"""Reads what a feature is for from its properties, or guesses it from its name."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from pathlib import PurePath
from typing import get_args

from uav_mission_planner.formats.document import Spot
from uav_mission_planner.formats.errors import UNPRINTABLE, InputError, quoted, suggestion
from uav_mission_planner.formats.field.coordinates import HIGHEST, SIZE, parsed
from uav_mission_planner.formats.field.features import Feature, FieldFile, Role, TooLargeError
from uav_mission_planner.formats.quantities import LENGTH, TIME, Quantity

TARGET_KEYS = (
    "priority",
    "last_seen",
    "dwell",
    "max_visits",
    "min_gap",
    "value",
    "opens",
    "closes",
)
_NAMES = ("id", "name", "title", "label", "bezeichnung", "nom", "nombre", "incidentname", "address")
_HINTS = ("role", "type", "kind", "category", "class", "layer", "folder", "markersymbol", "power")
_NOTES = ("description", "desc", "notes", "note", "comment", "comments", "remarks")
_OUR_HEIGHTS = ("alt", "height")
_OTHER_HEIGHTS = ("altitude", "elevation")
_ABOVE_GROUND = ("agl", "altagl", "altitudeagl", "heightagl", "relalt", "relativealt")
_UNIT_KEYS = ("radiusunit", "radiusunits", "radiusuom", "unit", "units", "uom")
_OTHERS = ("radius", "spacing", "altitudemode", *_UNIT_KEYS)
KNOWN_KEYS = frozenset(
    (*_NAMES, *_HINTS, *_ABOVE_GROUND, *_OUR_HEIGHTS, *_OTHER_HEIGHTS, *_OTHERS)
) | {key.replace("_", "") for key in TARGET_KEYS}

_ROLES: dict[str, Role] = {role.replace("_", ""): role for role in get_args(Role)}
_NOT_IMPORTED = ("route", "pad", "takeoff", "observe", "land", "swap")
_NO_FLY = (
    r"no ?(fly|drones?) ?(zones?)?|do not fly|no ?go|nfzs?|tfrs?|keep ?out|exclusions?|avoid"
    r"|restricted|restrictions?|prohibited|forbidden|req authori[sz]ation|geo ?zones?"
    r"|danger (area|zone)s?|flugverbot\w*|sperrgebiete?"
)
_OBSTACLE = r"obstacles?|obstructions?|hazards?|danger(ous)?|hindernis(se)?"
_TALL_THING = (
    r"masts?|cranes?|pylons?|antennas?|chimneys?|turbines?|windmills?|towers?|stack|wires"
    r"|power ?lines?|cable ?(way|car)s?|zip ?lines?"
    r"|(overhead|voltage|transmission) (line|cable|wire)s?"
)
_FENCE = r"geo ?fence|inclusion|(flight|flying) (boundary|geography)"
_BARE_FENCE = r"(\w+ )?fences?( \d+)?"
_AREA = r"(search|survey) (area|sector|grid)s?|assignment"
_STATION = r"(home|base|launch|take ?off|station)( (point|site|pad|position))?( \d+)?"
_PRIORITIES = {"low": "1", "medium": "2", "high": "3"}  # as CalTopo has them
_HEIGHT = Quantity(LENGTH, -HIGHEST, HIGHEST)
_UNITS = {*LENGTH.units, *TIME.units, "nm", "feet", "meters", "metres", "sec", "seconds", "minutes"}


def words(text: str) -> list[str]:
    """In lower case and without accents. A capital in the middle of one begins the next."""
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})",
        " ",
        unicodedata.normalize("NFKD", text[:200]),
    )
    return re.findall(r"[^\W\d_]+|\d+", re.sub("[\u0300-\u036f]", "", spaced).casefold())


@lru_cache(maxsize=1024)
def key_and_unit(heading: str) -> tuple[str, str]:
    """`Last seen (min)` gives `lastseen` and `min`."""
    parts = words(heading)
    units = [part for part in parts[1:] if part in _UNITS]
    unit = units[-1] if units else ""
    return "".join(part for part in parts if part not in units), "nmi" if unit == "nm" else unit


class Marks:
    """Those of one placemark, row or GeoJSON feature, which may have several shapes."""

    def __init__(
        self, properties: Iterable[tuple[str, object]], file: FieldFile, folders: Sequence[str] = ()
    ) -> None:
        self._file = file
        names = (*reversed(folders), PurePath(file.part).stem, PurePath(file.source).stem)
        self._around = [*map(_phrase, filter(None, names))]
        properties = list(properties)
        self._given = _by_key(properties)
        self._notes = [str(text) for key, text in properties if key.lower() in _NOTES]
        self.name = next((self._given[key] for key in _NAMES if key in self._given), "")
        self._role_word = "".join(words(self._given.get("role", "")))
        self.role = _ROLES.get(self._role_word)
        types = (_phrase(self._given[key]) for key in _HINTS if key in self._given)
        if self.role is None and any(re.fullmatch("no ?fly( ?zone)?|nfz", each) for each in types):
            self.role = "no_fly"

    @property
    def may_be_a_limit(self) -> bool:
        return (self.role or self._guess_for_outline()) in ("no_fly", "fence")

    @contextmanager
    def reading(self) -> Iterator[None]:
        """A damaged feature is named and left, unless it may be a no-fly zone or a fence."""
        try:
            yield
        except TooLargeError:
            raise
        except InputError as error:
            if self.may_be_a_limit or self._is_tall_thing():
                raise
            lead = f"{quoted(self.name)}: " if self.name else ""
            self._file.reject(InputError(*(p._replace(text=lead + p.text) for p in error.problems)))

    def add(self, feature: Feature) -> None:
        """Takes the bare shape."""
        if self._role_word in _NOT_IMPORTED:
            self._file.leave("routes, pads and steps of a plan, which are planned afresh")
            return
        given, at = self._given, feature.at
        if self._role_word and self.role is None:
            remedy = suggestion(given["role"], get_args(Role))
            self._file.warn(f"the role {quoted(given['role'])} is not known; {remedy}", at)
        feature = _closed(feature)
        if feature.shape == "point" or self.role in (None, "no_fly"):
            feature = replace(feature, radius=self._size("radius", at))
        role = self.role or self._guess(feature)
        if role is None and self._is_tall_thing():
            role, feature = "no_fly", replace(feature, may_be_a_target=True)
        if role == "no_fly":
            feature = self._as_hazard(feature)
        elif role == "fence" and feature.shape == "point" and not feature.encloses:
            text = "is a lone point; give it a `radius`, or make it a polygon with one id"
            raise at.error(f"{quoted(self.name or role)} {text}")
        elif role == "fence":
            feature = replace(feature, shape="polygon") if feature.shape == "line" else feature
        elif role is None and feature.shape == "point" and feature.encloses:
            text = "is taken as a target; if it is to be avoided, give it the role no_fly"
            self._file.warn(f"{quoted(self.name or 'this')} {text}", at)
        if role in (None, "area") and any(_has(_OBSTACLE, _phrase(n)) for n in self._notes):
            text = "has a note that speaks of a hazard; read it, and draw a zone if one is needed"
            self._file.warn(f"{quoted(self.name or 'this')} {text}", at)
        keys = {key: given[bare] for key in TARGET_KEYS if (bare := key.replace("_", "")) in given}
        if word := _PRIORITIES.get(keys.get("priority", "").lower()):
            keys["priority"] = word
        is_limit = role in ("no_fly", "fence") and not feature.may_be_a_target
        height = None if is_limit else self._height(feature)
        marked = replace(feature, role=role, role_is_guessed=role != self.role, name=self.name)
        self._file.add(replace(marked, keys=keys, height=height, spacing=self._size("spacing", at)))

    def _as_hazard(self, feature: Feature) -> Feature:
        hints = (*self._own_hints(), *self._around)
        is_obstacle = self._is_tall_thing() or any(_has(_OBSTACLE, hint) for hint in hints)
        # A restriction that a mast stands in, or that is listed with obstacles, has its own size.
        is_obstacle &= not any(_has(_NO_FLY, hint) for hint in self._own_hints())
        return replace(feature, is_obstacle=is_obstacle)

    def has(self, key: str) -> bool:
        """A size of 0 stands for none."""
        return not re.fullmatch(r"0([.,]0*)?( \w+)?", self._given.get(key, "0"))

    def _size(self, key: str, at: Spot) -> float | None:
        if not self.has(key):
            return None
        text, unit = self._given[key], next(filter(None, map(self._given.get, _UNIT_KEYS)), "")
        is_bare = key == "radius" and text[-1].isdigit()
        return parsed(SIZE.parse, f"{text} {unit}".strip() if is_bare else text, at / key)

    def _height(self, feature: Feature) -> float | None:
        # Only a file that was written for us is sure to mean by `alt` what a mission does.
        is_ours = self.role is not None or feature.in_metres
        # Litchi's is above the take-off or the ground, as this key says.
        is_litchi = self._given.get("altitudemode") in ("0", "1")
        sure = (*_ABOVE_GROUND, *_OUR_HEIGHTS * is_ours, *("altitude",) * is_litchi)
        key = next((k for k in sure if k in self._given), None)
        if key is None:
            if doubtful := next(
                (k for k in (*_OUR_HEIGHTS, *_OTHER_HEIGHTS) if k in self._given), None
            ):
                self._file.warn(
                    f"`{doubtful}` is left out, as it may be above sea level; name it `agl` if it "
                    "is above the ground"
                )
            return feature.height
        try:
            return _HEIGHT.parse(self._given[key])
        except ValueError as error:
            self._file.warn(f"{error}. The height is left out", feature.at / key)
            return None

    def _guess(self, feature: Feature) -> Role | None:
        own, is_spot = self._own_hints(), feature.shape == "point" and not feature.encloses
        # What it says of itself outranks its folder, and its type a name such as Base.
        if any(_has(f"{_NO_FLY}|{_OBSTACLE}", hint) for hint in own):
            return "no_fly"
        among_obstacles = any(_has(_OBSTACLE, hint) for hint in self._around)
        if any(_has(_TALL_THING, h) and not _has(f"{_AREA}|{_FENCE}", h) for h in own):
            return "no_fly" if self._guess_for_outline() == "no_fly" else None
        if is_spot and not among_obstacles and any(re.fullmatch(_STATION, hint) for hint in own):
            return "station"
        guess = self._guess_for_outline()
        if guess == "fence" and feature.shape == "line":
            # A fence of wire is something to inspect.
            hints = (*self._own_hints(), *self._around)
            return guess if any(_has(_FENCE, hint) for hint in hints) else None
        return guess if feature.encloses or guess == "no_fly" else None

    def _guess_for_outline(self) -> Role | None:
        for hint in (*self._own_hints(), *self._around):
            if _has(f"{_NO_FLY}|{_OBSTACLE}", hint):
                return "no_fly"
            if _has(_FENCE, hint) or re.fullmatch(_BARE_FENCE, hint):
                return "fence"
            if _has(_AREA, hint):
                return "area"
        return None

    def _is_tall_thing(self) -> bool:
        hints = (*self._own_hints(), *self._around)
        return self.role in (None, "no_fly") and any(_has(_TALL_THING, hint) for hint in hints)

    def _own_hints(self) -> list[str]:
        return [_phrase(self._given[key]) for key in (*_HINTS, *_NAMES) if key in self._given]


def _by_key(properties: Iterable[tuple[str, object]]) -> Mapping[str, str]:
    given: dict[str, str] = {}
    for heading, value in properties:
        key, unit = key_and_unit(heading)
        key = "incidentname" if key.endswith("incidentname") else key
        if isinstance(value, str) and key.endswith("type") and key != "type":
            given["kind"] = f"{given.get('kind', '')} {value[:100]}".strip()
        elif isinstance(value, str) and key == "power":  # as OpenStreetMap has it
            given["power"] = "power line" if re.search("line|tower|pole", value) else ""
        elif key in KNOWN_KEYS and isinstance(value, str):
            text = " ".join(UNPRINTABLE.sub(" ", value).split())
            if text:
                given.setdefault(key, f"{text} {unit}" if unit and text[-1].isdigit() else text)
    return given


def _closed(feature: Feature) -> Feature:
    """A line that ends where it began is an outline."""
    places = feature.places
    if feature.shape == "line" and len(places) > 3 and places[0] == places[-1]:
        return replace(feature, shape="polygon", height=None)
    return feature


def _phrase(text: str) -> str:
    return " ".join(words(text))


def _has(pattern: str, phrase: str) -> bool:
    """Not where the word before denies it."""
    return re.search(rf"(?<!\bnon )(?<!\bnot )(?<!\bun )\b({pattern})\b", phrase) is not None
