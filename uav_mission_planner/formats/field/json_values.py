"""JSON as other programs write it: far larger and deeper than a mission, and read without lines."""

import json
from typing import Any

from uav_mission_planner.formats.document import Spot
from uav_mission_planner.formats.errors import InputError, quoted
from uav_mission_planner.formats.field.features import MAX_NESTING


def load_json(text: str, source: str) -> object:
    """Numbers stay text, so that an id keeps its spelling."""
    try:
        return json.loads(text, parse_int=str, parse_float=str, parse_constant=str, strict=False)
    except json.JSONDecodeError as error:
        fault = f"is not valid JSON at column {error.colno} ({error.msg.lower()})"
        remedy = "check the commas, quotes and brackets up to there"
        raise InputError.about(source, f"{fault}; {remedy}", error.lineno) from None
    except RecursionError:
        raise too_deep(source) from None


def too_deep(source: str, line: int | None = None) -> InputError:
    text = f"is nested over {MAX_NESTING} deep; check that this is the right file"
    return InputError.about(source, text, line)


def mapping(value: object, at: Spot) -> dict[str, Any]:
    """Empty, if the value is missing."""
    if value is not None and not isinstance(value, dict):
        raise at.error(f"{quoted(value)} is not a mapping; correct it, or save the file again")
    return value or {}


def rows(value: object, at: Spot, least: int = 0) -> list[Any]:
    """Empty, if the value is missing."""
    if value is not None and not isinstance(value, list):
        raise at.error(f"{quoted(value)} is not a list; correct it, or save the file again")
    if len(value or ()) < least:
        raise at.error(f"has {len(value or ())} values, and needs {least}; add the others")
    return value or []
