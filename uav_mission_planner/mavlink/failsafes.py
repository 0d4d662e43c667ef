"""What an autopilot does by itself, judged from its parameters.

A check raises `UnknownParameterError` where it lacks a value, and the preflight calls it unknown.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

from uav_mission_planner.mavlink.batteries import Batteries
from uav_mission_planner.mavlink.parameters import Parameters
from uav_mission_planner.model.fleet import CheckResult, Limit, LimitKind
from uav_mission_planner.vehicle.cells import least_charge

UNKNOWN, PASSED, FAILED, BLOCKING = CheckResult
Finding = tuple[CheckResult, str]

_SHORTEST_TIMEOUT = 3.0  # s; our heartbeat comes every second, and packets get lost
_EMPTY_CELL = 3.2  # V
_LANDING_MARGIN = 0.03  # of a battery; sorties end with this much above the reserve
_FLIES_ON = "so it flies its sortie out"


class Needs(NamedTuple):
    """What the mission asks of one vehicle."""

    own_system: int
    reserve: float = 0.2
    has_boundaries: bool = False
    takes_pictures: bool = True
    sensors: int = 1
    """How many cameras it has to record with, one at a time."""
    follows_terrain: bool = False
    listens_for_traffic: bool = False
    """The mission gives way to other aircraft, and names no receiver on the ground."""


class Failsafes(ABC):
    """The judgements that are alike on both autopilots."""

    def __init__(self, parameters: Parameters, batteries: Batteries, needs: Needs) -> None:
        self._values, self._batteries, self._needs = parameters, batteries, needs

    @abstractmethod
    def link_loss(self) -> Finding: ...

    @abstractmethod
    def pilots_radio(self) -> Finding: ...

    @abstractmethod
    def low_battery(self) -> Finding: ...

    @abstractmethod
    def geofence(self) -> Finding: ...

    @abstractmethod
    def acting_charge(self) -> float:
        """At which the low-battery failsafe acts; NaN if it does not go by the charge."""

    @abstractmethod
    def limits(self) -> Iterator[Limit]: ...

    def _link_loss_acts(self, action: str, timeout: str) -> Finding:
        quoted = self._values.quoted(action, timeout)
        if self._values[timeout] < _SHORTEST_TIMEOUT:
            return BLOCKING, f"acts on one lost heartbeat ({quoted}); set {timeout} to 5"
        return PASSED, f"on ({quoted}), so it leaves its sortie when the link is lost"

    def _too_early(self, charge: float, quoted: str, remedy: str) -> Finding | None:
        reserve = self._needs.reserve
        if not (charge > 0 and charge >= reserve):
            return None
        result = BLOCKING if charge > reserve + _LANDING_MARGIN else FAILED
        acts = f"acts at {charge:.0%} ({quoted}), and the reserve is {reserve:.0%}"
        return result, f"{acts}; set {remedy}, or raise the reserve"

    def _geofence_is_off(self, quoted: str, remedy: str) -> Finding:
        if self._needs.has_boundaries:
            return FAILED, f"OFF ({quoted}), so only the plan keeps it out of zones; set {remedy}"
        return PASSED, f"OFF ({quoted}), and the mission has no fence or zone"


class Px4Failsafes(Failsafes):
    _ENDS_THE_FLIGHT = (5, 6)  # terminate and disarm

    def link_loss(self) -> Finding:
        values = self._values
        if not values["NAV_DLL_ACT"]:
            return PASSED, f"OFF ({values.quoted('NAV_DLL_ACT')}), {_FLIES_ON}"
        if int(values.get("COM_DLL_EXCEPT")) & 1:
            return PASSED, f"OFF in a mission ({values.quoted('COM_DLL_EXCEPT')}), {_FLIES_ON}"
        return self._odd_action("NAV_DLL_ACT") or self._link_loss_acts(
            "NAV_DLL_ACT", "COM_DL_LOSS_T"
        )

    def pilots_radio(self) -> Finding:
        values = self._values
        if values["COM_RC_IN_MODE"] == 4:
            remedy = "set COM_RC_IN_MODE to 0"
            return FAILED, f"OFF, and no pilot can take over (COM_RC_IN_MODE = 4); {remedy}"
        if values.has_bit("COM_RCL_EXCEPT", 0):
            return PASSED, f"OFF in a mission ({values.quoted('COM_RCL_EXCEPT')}), {_FLIES_ON}"
        remedy = f"COM_RCL_EXCEPT = {int(values['COM_RCL_EXCEPT']) | 3}"
        return self._odd_action("NAV_RCL_ACT") or _leaves_beyond_the_radio(
            values.quoted("NAV_RCL_ACT", "COM_RC_LOSS_T"), remedy
        )

    def low_battery(self) -> Finding:
        values = self._values
        if not values["COM_LOW_BAT_ACT"]:
            return FAILED, "OFF (COM_LOW_BAT_ACT = 0); set COM_LOW_BAT_ACT to 3"
        quoted = values.quoted("COM_LOW_BAT_ACT", "BAT_CRIT_THR")
        remedy = f"BAT_CRIT_THR to {self._needs.reserve / 2:g}"
        return self._too_early(self.acting_charge(), quoted, remedy) or (PASSED, f"on ({quoted})")

    def geofence(self) -> Finding:
        quoted = self._values.quoted("GF_ACTION")
        if self._values["GF_ACTION"] < 2:
            return self._geofence_is_off(quoted, "GF_ACTION to 2")
        return (
            PASSED,
            f"on ({self._values.quoted('GF_ACTION', 'GF_MAX_HOR_DIST', 'GF_MAX_VER_DIST')})",
        )

    def acting_charge(self) -> float:
        values = self._values
        return values.get("BAT_CRIT_THR", math.nan) if values.get("COM_LOW_BAT_ACT") else math.nan

    def limits(self) -> Iterator[Limit]:
        values = self._values
        sizes = {
            LimitKind.FENCE_RADIUS: "GF_MAX_HOR_DIST",
            LimitKind.FENCE_CEILING: "GF_MAX_VER_DIST",
        }
        for kind, name in sizes.items():
            # It will not start a mission that leaves them, whatever GF_ACTION says.
            if values.get(name) > 0:
                yield Limit(kind, values[name], name)
        if height := values.get("RTL_RETURN_ALT"):
            yield Limit(LimitKind.RETURN_HEIGHT, height, "RTL_RETURN_ALT")

    def _odd_action(self, name: str) -> Finding | None:
        if self._values[name] not in (1, *self._ENDS_THE_FLIGHT):
            return None
        does = "hovers until the battery is low" if self._values[name] == 1 else "stops the motors"
        return FAILED, f"{does} ({self._values.quoted(name)}); set {name} to 2"


class ArduCopterFailsafes(Failsafes):
    _STAGES = ("LOW", "CRT")
    _SIZES = ((1, "FENCE_RADIUS"), (0, "FENCE_ALT_MAX"))  # by their bits in FENCE_TYPE

    def link_loss(self) -> Finding:
        values, ours = self._values, self._needs.own_system
        if not values["FS_GCS_ENABLE"]:
            return PASSED, f"OFF (FS_GCS_ENABLE = 0), {_FLIES_ON}"
        name = values.known_as("SYSID_MYGCS", "MAV_GCS_SYSID")
        if not values[name] <= ours <= max(values[name], values.get("MAV_GCS_SYSID_HI")):
            watches = f"watches system {values[name]:g}, and we are {ours}"
            return FAILED, f"{watches} ({values.quoted('FS_GCS_ENABLE')}); set {name} to {ours}"
        if values.has_bit("FS_OPTIONS", 1):
            quoted = values.quoted("FS_GCS_ENABLE", "FS_OPTIONS")
            return PASSED, f"OFF in a mission ({quoted}), {_FLIES_ON}"
        return self._link_loss_acts("FS_GCS_ENABLE", "FS_GCS_TIMEOUT")

    def pilots_radio(self) -> Finding:
        values = self._values
        if not values["FS_THR_ENABLE"]:
            return PASSED, f"OFF (FS_THR_ENABLE = 0), {_FLIES_ON}"
        if values.has_bit("FS_OPTIONS", 0):
            return PASSED, f"OFF in a mission ({values.quoted('FS_OPTIONS')}), {_FLIES_ON}"
        remedy = f"FS_OPTIONS = {int(values['FS_OPTIONS']) | 5}"
        return _leaves_beyond_the_radio(values.quoted("FS_THR_ENABLE", "FS_THR_VALUE"), remedy)

    def low_battery(self) -> Finding:
        values, reserve = self._values, self._needs.reserve
        stages = [stage for stage in self._STAGES if values[f"BATT_FS_{stage}_ACT"]]
        capacity = f"{values['BATT_CAPACITY'] * reserve / 2:.0f}"
        if not stages:
            remedy = f"set BATT_FS_LOW_ACT to 2 and BATT_LOW_MAH to {capacity}"
            return FAILED, f"OFF (BATT_FS_LOW_ACT = 0); {remedy}"
        names, acts, may_act = [], False, False
        for stage in stages:
            by_charge, by_voltage = f"BATT_{stage}_MAH", f"BATT_{stage}_VOLT"
            names += [f"BATT_FS_{stage}_ACT", by_voltage, by_charge]
            cells = self._batteries.cell_voltages(values[by_voltage])
            charge = least_charge(min(cells.values(), default=0.0))
            voltage = f"{by_voltage} to {3.5 * min(cells, default=0):g}"
            early = self._too_early(
                self._share(by_charge), values.quoted(by_charge), f"{by_charge} to {capacity}"
            ) or self._too_early(charge, values.quoted(by_voltage), voltage)
            if early:
                return early
            reached = [each >= _EMPTY_CELL for each in cells.values()] or [False, True]
            acts |= values[by_charge] > 0 or all(reached)
            may_act |= any(reached) and values[by_voltage] > 0
        quoted = values.quoted(*names)
        if acts:
            return PASSED, f"on ({quoted})"
        if may_act:
            return UNKNOWN, f"depends on the battery's cells ({quoted}); give the type's `cells`"
        return FAILED, f"never acts ({quoted}); set BATT_{stages[0]}_MAH to {capacity}"

    def geofence(self) -> Finding:
        values = self._values
        if not (values["FENCE_ENABLE"] or values["FENCE_AUTOENABLE"]):
            return self._geofence_is_off(
                "FENCE_ENABLE = 0", "FENCE_TYPE to 4 and FENCE_ENABLE to 1"
            )
        if not values["FENCE_ACTION"]:
            return self._geofence_is_off("FENCE_ACTION = 0", "FENCE_ACTION to 1")
        if self._needs.has_boundaries and not values.has_bit("FENCE_TYPE", 2):
            remedy = f"FENCE_TYPE to {int(values['FENCE_TYPE']) | 4}"
            return self._geofence_is_off(values.quoted("FENCE_TYPE"), remedy)
        sizes = [name for bit, name in self._SIZES if values.has_bit("FENCE_TYPE", bit)]
        return PASSED, f"on ({values.quoted('FENCE_TYPE', 'FENCE_ACTION', *sizes)})"

    def acting_charge(self) -> float:
        acting = (stage for stage in self._STAGES if self._values.get(f"BATT_FS_{stage}_ACT"))
        return max((self._share(f"BATT_{stage}_MAH") for stage in acting), default=0.0) or math.nan

    def limits(self) -> Iterator[Limit]:
        values = self._values
        is_on = values.get("FENCE_ENABLE") or values.get("FENCE_AUTOENABLE")
        kinds = (LimitKind.FENCE_RADIUS, LimitKind.FENCE_CEILING)
        for kind, (bit, name) in zip(kinds, self._SIZES, strict=True):
            applies = values.get("FENCE_ACTION", 1) and int(values.get("FENCE_TYPE", 7)) >> bit & 1
            if is_on and applies and values.get(name):
                yield Limit(kind, values[name], name)
        for name, scale in (("RTL_ALT", 100), ("RTL_ALT_M", 1)):
            if height := values.get(name):
                yield Limit(LimitKind.RETURN_HEIGHT, height / scale, name, scale)

    def _share(self, name: str) -> float:
        capacity = self._values.get("BATT_CAPACITY")
        return self._values.get(name) / capacity if capacity > 0 else 0.0


def _leaves_beyond_the_radio(quoted: str, remedy: str) -> Finding:
    leaves = "so it leaves its sortie beyond the radio's range"
    return PASSED, f"on ({quoted}), {leaves} (with {remedy} it flies on)"
