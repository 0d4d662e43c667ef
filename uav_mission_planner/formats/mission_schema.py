"""The JSON Schema of a mission, made from the rows that validate one. Editors know draft 7 best."""

import json
from collections.abc import Sequence
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import PlainValidator
from pydantic.fields import FieldInfo

from uav_mission_planner.formats import mission_rows as rows
from uav_mission_planner.formats import task_values, validation
from uav_mission_planner.formats.key_help import FILE_HELP, key_help
from uav_mission_planner.formats.validation import VERSION, Row
from uav_mission_planner.formats.value_schemas import NAME, Schema, value_schema

_PLACES = (("x", "y"), ("lat", "lon"))
_TAKE_A_FILE = (rows.TargetRow, rows.AreaRow, rows.ZoneRow, rows.FenceRow)
_DEGREE_LIMITS = {"lat": 90, "lon": 180}
_NAMES: Schema = {"type": "array", "items": NAME, "uniqueItems": True}


def schema_to_json() -> str:
    return json.dumps(mission_schema(), indent=1) + "\n"


def mission_schema() -> Schema:
    definitions: dict[str, Schema] = {}
    missions = {kind: _Describer(kind, definitions).mission() for kind in rows.KINDS}
    first, *others = (each["properties"] for each in missions.values())
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": f"uav-mission-planner mission, version {VERSION}",
        "type": "object",
        "required": ["kind"],
        # These are offered before a kind has been chosen.
        "properties": {k: v for k, v in first.items() if all(o.get(k) == v for o in others)},
        "allOf": [
            {"if": {"properties": {"kind": {"const": kind}}, "required": ["kind"]}, "then": each}
            for kind, each in missions.items()
        ],
        "definitions": definitions,
    }


class _Describer:
    def __init__(self, kind: str, definitions: dict[str, Schema]) -> None:
        self._kind, self._definitions = kind, definitions

    def mission(self) -> Schema:
        schema = self._row(rows.MissionRow)
        schema["properties"]["version"]["const"] = VERSION
        schema["properties"]["$schema"] = {"description": "Where this schema is", "type": "string"}
        if self._kind == "surveil":
            schema["required"].append("duration")
        return schema

    def _row(self, row: type[Row]) -> Schema:
        fields = {
            field.alias or name: field
            for name, field in row.model_fields.items()
            if self._kind in validation.kinds_of(field, rows.KINDS)
        }
        properties = {key: self._key(row, key, field) for key, field in fields.items()}
        required = [key for key, field in fields.items() if field.is_required()]
        schema = {"type": "object", "properties": properties, "additionalProperties": False}
        needs = _needs(row, required, properties)
        if row in _TAKE_A_FILE or row is rows.VehicleTypeRow:
            text = FILE_HELP if row in _TAKE_A_FILE else "A type that `uav-mission calibrate` wrote"
            properties["file"] = {"description": f"{text}.", "type": "string"}
            needs = {"if": {"required": ["file"]}, "else": needs}
        if row is rows.ZoneRow:
            text = "The zones of the `file` that need authorisation and have it, by id or name."
            properties["granted"] = {"description": text, "anyOf": [NAME, _NAMES]}
        if row is rows.TargetRow:
            spacing = self._key(rows.AreaRow, "spacing", rows.AreaRow.model_fields["spacing"])
            properties["spacing"], needs["dependencies"] = spacing, {"spacing": ["file"]}
        return schema | needs

    def _key(self, row: type[Row], key: str, field: FieldInfo) -> Schema:
        schema = dict(self._value(field.annotation, field.metadata))
        if limit := _DEGREE_LIMITS.get(key):
            schema.update(minimum=-limit, maximum=limit)
        sentences = filter(None, (key_help(row, key), schema.pop("description", None)))
        # Draft 7 ignores whatever stands beside a `$ref`.
        body = {"allOf": [schema]} if "$ref" in schema else schema
        return {"description": ". ".join(sentences) + ".", **body}

    def _value(self, annotation: Any, marks: Sequence[Any] = ()) -> Schema:
        if get_origin(annotation) is Annotated:
            annotation, *inner = get_args(annotation)
            marks = [*inner, *marks]
        marks = [each for mark in marks for each in getattr(mark, "metadata", [mark])]
        takes_null = validation.OR_EMPTY in marks or validation.OR_NO_ROWS in marks
        if get_origin(annotation) in (Union, UnionType) and NoneType in get_args(annotation):
            (annotation,) = set(get_args(annotation)) - {NoneType}
            takes_null = validation.NOT_BLANK not in marks
        schema = self._bare(annotation, marks)
        takes_null &= not any(getattr(mark, "min_length", 0) for mark in marks)
        return _or_null(schema) if takes_null else schema

    def _bare(self, annotation: Any, marks: Sequence[Any]) -> Schema:
        origin, arguments = get_origin(annotation), get_args(annotation)
        if origin is Annotated:
            return self._value(annotation)
        if annotation == str | rows.PlaceRow:
            return {"anyOf": [NAME, self._reference(rows.PlaceRow)]}
        if parser := next((mark for mark in marks if isinstance(mark, PlainValidator)), None):
            return value_schema(parser.func, self._kind)
        if origin is list:
            return {"type": "array", "items": self._value(arguments[0]), **_sizes(marks, "Items")}
        if origin is dict:
            return self._by_name(arguments[1], marks)
        return {} if annotation is object else self._reference(annotation)

    def _by_name(self, item: Any, marks: Sequence[Any]) -> Schema:
        if task_values.WANTED_NAMES in marks and self._kind == "cooperate":
            return _NAMES
        schema = {"type": "object", "additionalProperties": self._value(item)}
        if task_values.OR_NAMES in marks and self._kind in task_values.KINDS_WITH_NAMED_SENSORS:
            return {"anyOf": [schema, _NAMES]}
        return schema | _sizes(marks, "Properties")

    def _reference(self, row: type[Row]) -> Schema:
        """Kinds share a definition where they agree."""
        schema, name = self._row(row), row.__name__.removesuffix("Row")
        if self._definitions.setdefault(name, schema) != schema:
            name += f"To{self._kind.title()}"
            self._definitions[name] = schema
        return {"$ref": f"#/definitions/{name}"}


def _needs(row: type[Row], required: list[str], properties: Schema) -> Schema:
    """The keys that must be there, with the choices that are judged only as a row is built."""
    choices: Sequence[Sequence[str]] = ()
    if row is rows.VehicleTypeRow:
        required, choices = [], (required, ("profiles",))
    elif row is rows.TerrainRow:
        choices = (("file",), ("grid",))
    elif row is rows.AreaRow:
        choices = (("spacing",), ("footprint",))
    elif issubclass(row, rows.GroundRow):
        choices = (*_PLACES, ("polygon",), ("locations",))
    offered = [{"required": list(keys)} for keys in choices if keys[0] in properties]
    needs: Schema = {"required": required, **({"anyOf": offered} if offered else {})}
    if row is rows.ZoneRow:
        needs["dependencies"] = {"x": ["radius"], "lat": ["radius"], "granted": ["file"]}
    return needs


def _sizes(marks: Sequence[Any], what: str) -> Schema:
    return {
        end + what: size
        for mark in marks
        for end in ("min", "max")
        if (size := getattr(mark, f"{end}_length", None))
    }


def _or_null(schema: Schema) -> Schema:
    if "type" not in schema:
        return {"anyOf": [schema, {"type": "null"}]}
    types = schema["type"] if isinstance(schema["type"], list) else [schema["type"]]
    return schema | {"type": list(dict.fromkeys([*types, "null"]))}
