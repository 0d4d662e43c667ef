"""Strict JSON, laid out for people as well as programs."""

import json
import math
from collections.abc import Iterable, Mapping

DECIMALS = 6


def to_json(data: Mapping[str, object], open_levels: int) -> str:
    """What lies deeper than `open_levels` stays on one line. NaN and infinity become null."""
    return _lay_out(_rounded(data), open_levels, "") + "\n"


def _rounded(value: object) -> object:
    if isinstance(value, Mapping):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(item) for item in value]
    if isinstance(value, float):
        # Adding zero turns -0.0 into 0.0.
        return round(float(value), DECIMALS) + 0.0 if math.isfinite(value) else None
    return value


def _lay_out(value: object, open_levels: int, indent: str) -> str:
    inner = indent + "  "
    if open_levels and isinstance(value, dict) and _has_collections(value.values()):
        rows = [f"{json.dumps(k)}: {_lay_out(v, open_levels - 1, inner)}" for k, v in value.items()]
        opening, closing = "{}"
    elif open_levels and isinstance(value, list) and _has_collections(value):
        rows = [_lay_out(item, open_levels - 1, inner) for item in value]
        opening, closing = "[]"
    else:
        return json.dumps(value, allow_nan=False)
    body = ",\n".join(inner + row for row in rows)
    return f"{opening}\n{body}\n{indent}{closing}"


def _has_collections(items: Iterable[object]) -> bool:
    return any(isinstance(item, dict | list) for item in items)
