"""What a simulated autopilot does by itself, as its parameters say."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from uav_mission_planner.model.mission import Point

_PX4_ACTIONS = {1: "hold", 2: "return", 3: "land"}
_PX4_FENCE_ACTIONS = {2: "hold", 3: "return", 5: "land"}


class Condition(NamedTuple):
    place: Point
    home: Point
    gauge: float
    voltage: float
    in_mission: bool
    pilots_radio_is_heard: bool
    ground_silent_for: float
    """Of the ground station that counts as its link; 0 if it has never heard that one."""
    breaches_geofence: bool = False
    """Of its polygons and circles."""


def acting(px4: bool, values: Mapping[str, float], now: Condition) -> Iterator[tuple[str, str]]:
    """Each failsafe whose condition holds, with the mode that it wants."""
    return _of_px4(values, now) if px4 else _of_ardupilot(values, now)


def return_height(
    px4: bool, values: Mapping[str, float], home: float, rally: float | None
) -> float:
    """The least that it returns at. PX4 takes a rally point's height for the ground there."""
    if px4:
        return home + (rally or 0.0) + values["RTL_RETURN_ALT"]
    return home + max(rally or 0.0, values.get("RTL_ALT_M") or values["RTL_ALT"] / 100)


def _of_px4(values: Mapping[str, float], now: Condition) -> Iterator[tuple[str, str]]:
    def is_waived(name: str) -> bool:
        return now.in_mission and bool(int(values[name]) & 1)

    if values["COM_LOW_BAT_ACT"] and now.gauge <= values["BAT_CRIT_THR"]:
        yield "low battery", "return" if values["COM_LOW_BAT_ACT"] == 3 else "land"
    if values["COM_LOW_BAT_ACT"] and now.gauge <= values["BAT_EMERGEN_THR"]:
        yield "empty battery", "land"
    mode = _PX4_FENCE_ACTIONS.get(int(values["GF_ACTION"]))
    is_outside = _is_outside(now, values["GF_MAX_HOR_DIST"], values["GF_MAX_VER_DIST"])
    if mode and (is_outside or now.breaches_geofence):
        yield "fence", mode
    mode = _PX4_ACTIONS.get(int(values["NAV_RCL_ACT"]))
    if mode and not (now.pilots_radio_is_heard or is_waived("COM_RCL_EXCEPT")):
        yield "pilot's radio", mode
    mode = _PX4_ACTIONS.get(int(values["NAV_DLL_ACT"]))
    if mode and now.ground_silent_for > values["COM_DL_LOSS_T"] and not is_waived("COM_DLL_EXCEPT"):
        yield "link", mode


def _of_ardupilot(values: Mapping[str, float], now: Condition) -> Iterator[tuple[str, str]]:
    def is_waived(bit: int) -> bool:
        return now.in_mission and bool(int(values["FS_OPTIONS"]) & bit)

    for stage in ("LOW", "CRT"):
        is_low = now.gauge * values["BATT_CAPACITY"] < values[f"BATT_{stage}_MAH"]
        if values[f"BATT_FS_{stage}_ACT"] and (
            is_low or now.voltage < values[f"BATT_{stage}_VOLT"]
        ):
            yield f"battery {stage}", "land" if values[f"BATT_FS_{stage}_ACT"] == 1 else "return"
    if values["FENCE_ENABLE"] and values["FENCE_ACTION"]:
        types = int(values["FENCE_TYPE"])
        radius, ceiling = (
            values["FENCE_RADIUS"] * (types >> 1 & 1),
            values["FENCE_ALT_MAX"] * (types & 1),
        )
        if _is_outside(now, radius, ceiling) or (types & 4 and now.breaches_geofence):
            yield "fence", "return"
    if values["FS_THR_ENABLE"] and not (now.pilots_radio_is_heard or is_waived(1)):
        yield "pilot's radio", "return"
    if (
        values["FS_GCS_ENABLE"]
        and now.ground_silent_for > values["FS_GCS_TIMEOUT"]
        and not is_waived(2)
    ):
        yield "link", "return"


def _is_outside(now: Condition, radius: float, ceiling: float) -> bool:
    """A size of 0 is no limit."""
    is_far = radius > 0 and math.dist(now.place.xy, now.home.xy) > radius
    return is_far or 0 < ceiling < now.place.alt - now.home.alt
