"""Brings the entries of a planner's journal up to date.

Version 1 kept legs, visits and swaps by the order of their fields. A journal that has been resumed
holds entries of both versions, so each entry's own shape tells which it is.
"""

from collections.abc import Mapping, Sequence
from typing import Any

_ROWS = {
    "visit": ("target", "vehicle", "start", "end", "sensor", "location", "units"),
    "swap": ("time", "vehicle", "station"),
}
_LEG = (
    *("action", "place", "hold", "station", "sight", "sensor", "id", "origin", "travel_time"),
    *("due", "airspace_revision", "location", "units", "speed", "is_gate", "ends_a_part"),
)
_DIRECTIVES = (("work", "recall"), ("hold", "hold in a recall"))  # by held, and by recalled
_INTENTS = (("working", "homing"), ("hovering", "homing from a hover"))  # by hover, and going home


def current_entry(name: str, data: Any) -> Any:
    is_old = name in _ROWS and not isinstance(data, dict)
    return dict(zip(_ROWS[name], data, strict=False)) if is_old else data


def current_vehicle(data: Mapping[str, Any], zones_at_start: int) -> Mapping[str, Any]:
    """Version 1 counted the zones that a leg respects, and zones were only ever added."""
    if "state" in data:
        return data

    def leg(row: Sequence[Any]) -> dict[str, Any]:
        named = {"units": (), **dict(zip(_LEG, row, strict=False))}
        named["airspace_revision"] -= zones_at_start
        sight = named["sight"] and dict(zip(("target", "place"), named["sight"], strict=True))
        return {**named, "sight": sight}

    unplanned = "maybe swapped" if data.get("swap_unplanned") else "in use"
    state = {
        "directive": _DIRECTIVES[data["held"]][data["recalled"]],
        "intent": _INTENTS[data["hover"] is not None][data["going_home"]],
        "battery": "swapped" if data["swap_unseen"] else unplanned,
        **{name: data[name] for name in ("hover", "swap_at")},
        **data.get("permit", {"token": None, "doubt": ""}),
    }
    return {
        "camera": {"awaited": (), "counts": (), "seen": ()},
        **data,
        **dict(zip(("measured_at", "place", "station", "charge"), data["last_seen"], strict=True)),
        "state": state,
        "legs": list(map(leg, data["legs"])),
        "offered": [(revision, list(map(leg, legs))) for revision, legs in data["offered"]],
    }
