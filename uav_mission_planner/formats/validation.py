"""Validates a document against pydantic models, and words what they find."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Annotated, Any, ClassVar, NamedTuple, TypeVar, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, ValidationInfo
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from uav_mission_planner.formats.document import Spot
from uav_mission_planner.formats.errors import (
    MOST_PROBLEMS,
    Complaints,
    nearest,
    quoted,
    suggestion,
)
from uav_mission_planner.formats.quantities import WholeNumber

VERSION = 1


class Row(BaseModel):
    """A mapping in a file."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    example: ClassVar[str] = ""
    refused: ClassVar[Mapping[str, str]] = {}
    """Keys that are known but not taken, each with its message."""

    @classmethod
    def known_keys(cls) -> dict[str, Any]:
        return {field.alias or name: field.annotation for name, field in cls.model_fields.items()}

    def given(self, *names: str) -> dict[str, Any]:
        """Those of the named values that the file has, so that the model supplies the defaults."""
        return {name: value for name in names if (value := getattr(self, name)) is not None}


RowT = TypeVar("RowT", bound=Row)
ItemT = TypeVar("ItemT")

# A key with nothing after it, as when all its rows are commented out, is an empty collection.
OR_EMPTY = BeforeValidator(lambda value: {} if value is None else value)
OR_NO_ROWS = BeforeValidator(lambda value: [] if value is None else value)
Rows = Annotated[list[ItemT], OR_NO_ROWS]


def _refuse_blank(value: object) -> object:
    if value is None:
        raise ValueError("has no value; give one, or remove the key to take its default")
    return value


# May be left out, but not left blank: a forgotten `charge:` must not mean a full battery.
NOT_BLANK = BeforeValidator(_refuse_blank)
Defaulted = Annotated[ItemT | None, NOT_BLANK]


class _Owners(NamedTuple):
    kinds: tuple[str, ...]

    def refuse_elsewhere(self, value: object, info: ValidationInfo) -> object:
        if info.context not in (None, *self.kinds):
            owners = f"{' or '.join(self.kinds)}, not {info.context}"
            raise ValueError(f"belongs to missions of kind {owners}; remove it, or change `kind`")
        return value


def only_in(*kinds: str) -> BeforeValidator:
    return BeforeValidator(_Owners(kinds).refuse_elsewhere)


def kinds_of(field: FieldInfo, every: tuple[str, ...]) -> tuple[str, ...]:
    """The kinds of mission that take this key."""
    owners = (getattr(getattr(mark, "func", None), "__self__", None) for mark in field.metadata)
    return next((each.kinds for each in owners if isinstance(each, _Owners)), every)


def check_version(data: object, at: Spot) -> None:
    """Comes before all else: the other complaints about a newer file would only mislead."""
    if not isinstance(data, dict):
        return
    try:
        version = WholeNumber(low=1).parse(data.get("version", VERSION))
    except ValueError:
        text = f"{quoted(data['version'])} is not a version; write `version: {VERSION}`"
        raise (at / "version").error(text) from None
    if version > VERSION:
        raise (at / "version").error(
            f"version {version} is newer than this program, which reads version {VERSION}; "
            "upgrade uav-mission"
        )


def require(name: str, known: Collection[str], what: str, at: Spot) -> str:
    if name not in known:
        raise at.error(f"there is no {what} {quoted(name)}; {suggestion(name, known)}")
    return name


def validate(model: type[RowT], data: object, at: Spot, kind: str | None = None) -> RowT:
    """`kind` is that of the mission, where it is known."""
    try:
        return model.model_validate(data, context=kind)
    except ValidationError as error:
        details = error.errors(include_url=False)[: 2 * MOST_PROBLEMS]
    explained = set(_explained_absences(model, details))
    problems = Complaints()
    for each in details:
        if each["type"] != "missing" or each["loc"] not in explained:
            path = (*at.path, *(key for key in each["loc"] if key != "[key]"))
            problems.add(Spot(at.source, at.root, path).error(_wording(model, each)))
    raise problems.error()


def _explained_absences(
    model: type[Row], details: Sequence[ErrorDetails]
) -> Iterator[tuple[str | int, ...]]:
    """Keys that are missing only because a misspelt or a refused key stands in their place."""
    for detail in details:
        path = detail["loc"][:-1]
        if detail["type"] == "extra_forbidden" and (row := _row_at(model, path)):
            key, known = str(detail["loc"][-1]), row.known_keys()
            meant = known if key in row.refused else [nearest(key, known)]
            yield from ((*path, name) for name in meant if name)


def _wording(model: type[Row], detail: ErrorDetails) -> str:
    path, found = detail["loc"], detail["input"]
    match detail["type"]:
        case "value_error":
            return str(detail["ctx"]["error"])
        case "extra_forbidden":
            return _unknown_key(_row_at(model, path[:-1]) or model, str(path[-1]), found)
        case "missing":
            return f"is missing; add it{_example(_row_at(model, path[:-1]))}"
        case "model_type" | "dict_type":
            remedy = f"write `key: value` pairs{_example(_row_at(model, path))}"
            return f"{quoted(found)} is not a mapping; {remedy}"
        case "list_type":
            return f"{quoted(found)} is not a list; begin each row with `- `, or put them in [ ]"
        case "too_short":
            return f"is empty; add at least one{_example(_row_at(model, (*path, 0)))}"
        case "too_long":
            return f"has too many rows; keep to {detail['ctx']['max_length']:,}"
    return f"is not understood; {detail['msg'].lower()}"


def _example(row: type[Row] | None) -> str:
    return f", as in {row.example}" if row and row.example else ""


def _unknown_key(row: type[Row], key: str, value: object) -> str:
    if key in row.refused:
        return row.refused[key]
    if (plain := key.strip().lower()) in row.known_keys():
        return f"unknown key; keys are in lower case with no spaces, so write '{plain}'"
    if value is None and ":" in key:
        return "unknown key; put a space after the colon"
    return f"unknown key; {suggestion(key, row.known_keys())}"


def _row_at(annotation: Any, path: Sequence[str | int]) -> type[Row] | None:
    """The model that validates the mapping at `path`, if one does."""
    if get_origin(annotation) in (list, dict):
        return _row_at(get_args(annotation)[-1], path[1:]) if path else None
    if options := get_args(annotation):
        return next(filter(None, (_row_at(option, path) for option in options)), None)
    if isinstance(annotation, type) and issubclass(annotation, Row):
        return _row_at(annotation.known_keys().get(str(path[0])), path[1:]) if path else annotation
    return None
