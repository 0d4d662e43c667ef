"""A vehicle's lifecycle: three state machines that run side by side, and the latch for a launch.

docs/reference/architecture.md draws them. Being in the air is no state here: telemetry says so.
"""

import math
from collections.abc import Mapping
from enum import Enum
from typing import Any, Literal

from uav_mission_planner.executive.state.permit import LaunchPermit
from uav_mission_planner.model.fleet import Telemetry


class Directive(Enum):
    """What the operator, or a fault, has ordered."""

    WORK = "work"
    HOLD = "hold"
    RECALL = "recall"
    HOLD_IN_A_RECALL = "hold in a recall"


class Intent(Enum):
    """What the sortie on board is for."""

    WORKING = "working"
    HOVERING = "hovering"
    HOMING = "homing"
    """It is given no more work on this sortie, whatever the readings say later."""
    HOMING_FROM_A_HOVER = "homing from a hover"


class Battery(Enum):
    IN_USE = "in use"
    OUT = "out"
    """Its swap is booked, and the old battery is on the shelf."""
    CALLED = "called"
    """Its turn has come, and the crew has been told which battery to put in."""
    SWAPPED = "swapped"
    """A spare has been counted, and has not flown: the charge may yet jump."""
    MAYBE_SWAPPED = "maybe swapped"
    """The crew has confirmed a swap that no plan asked for. It counts if the charge jumps."""


_D, _I, _B = Directive, Intent, Battery
TRANSITIONS: Mapping[str, Mapping[Any, Any]] = {
    "hold": {_D.WORK: _D.HOLD, _D.RECALL: _D.HOLD_IN_A_RECALL},
    "recall": dict.fromkeys(_D, _D.RECALL),
    "resume": dict.fromkeys(_D, _D.WORK),
    "fault": {_D.WORK: _D.RECALL, _D.HOLD: _D.HOLD_IN_A_RECALL},
    "work": dict.fromkeys(_I, _I.WORKING),
    "stop": dict.fromkeys(_I, _I.HOVERING),
    "go home": dict.fromkeys(_I, _I.HOMING),
    "fly on home": {_I.WORKING: _I.HOMING, _I.HOVERING: _I.HOMING_FROM_A_HOVER},
    "reconsider": {_I.HOMING: _I.WORKING, _I.HOMING_FROM_A_HOVER: _I.HOVERING},
    "forget hover": {_I.HOVERING: _I.WORKING, _I.HOMING_FROM_A_HOVER: _I.HOMING},
    "unload": dict.fromkeys(_B, _B.OUT),
    "call": dict.fromkeys(_B, _B.CALLED),
    "count spare": dict.fromkeys(_B, _B.SWAPPED),
    "confirm swap": {_B.IN_USE: _B.MAYBE_SWAPPED},
    "set off": dict.fromkeys(_B, _B.IN_USE),
}
"""By event, the state that each state changes to. A state that is not listed stays."""

Event = Literal[
    "recall",
    "fault",
    "work",
    "go home",
    "fly on home",
    "reconsider",
    "unload",
    "count spare",
    "set off",
]
"""Those that need no method of their own."""


class Lifecycle:
    def __init__(self) -> None:
        self._enter(Directive.WORK, Intent.WORKING, Battery.IN_USE)
        self.permit = LaunchPermit()
        self.swap_at: str | None = None
        """The station where a spare waits for it, now or when this sortie ends."""
        self.swapped_at = self.called_at = -math.inf
        self.gives_way_to = ""
        """The aircraft for which it is kept from work. After a restart that is found afresh."""
        self._hover = 0

    @property
    def hover(self) -> int | None:
        """The id of the waypoint at which it was last told to wait."""
        return self._hover if self.intent in (_I.HOVERING, _I.HOMING_FROM_A_HOVER) else None

    def fire(self, event: Event) -> None:
        self._fire(event)

    def command(self, verb: str) -> None:
        """The operator's hold, recall or resume. Only `resume` ends a recall."""
        was_held, was_recalled = self.is_held, self.is_recalled
        self._fire(verb)
        if self.is_held and not was_held:
            self._fire("forget hover")
        if self.is_recalled != was_recalled:
            self._fire("reconsider")

    def stop(self, hover: int) -> None:
        self._hover, self.swap_at = hover, None
        self._fire("stop")

    def give_way_to(self, aircraft: str) -> None:
        """An empty name frees it for work again."""
        self.gives_way_to = aircraft

    def reserve_spare(self, station: str | None) -> None:
        self.swap_at = station

    def release_spare(self) -> None:
        self.swap_at = None

    def call(self, now: float) -> None:
        self._fire("call")
        self.called_at = now

    def confirm_swap(self, told: Telemetry, now: float) -> None:
        self._fire("confirm swap")
        self.swap_at, self.swapped_at = None, now
        self.permit.grant(told)

    def signature(self) -> tuple[object, ...]:
        states = (self.directive, self.intent, self.battery)
        return (states, self._hover, self.swap_at, self.permit.checkpoint())

    def checkpoint(self) -> dict[str, Any]:
        states = {name: getattr(self, name).value for name in ("directive", "intent", "battery")}
        return {**states, "hover": self.hover, "swap_at": self.swap_at, **self.permit.checkpoint()}

    def resume(self, saved: Mapping[str, Any], away: float) -> None:
        self._enter(_D(saved["directive"]), _I(saved["intent"]), _B(saved["battery"]))
        self._hover, self.swap_at = saved["hover"] or 0, saved["swap_at"]
        self.permit.resume(saved["token"], saved["doubt"], away=away)

    def _fire(self, event: str) -> None:
        states = (self.directive, self.intent, self.battery)
        self._enter(*(TRANSITIONS[event].get(state, state) for state in states))

    def _enter(self, directive: Directive, intent: Intent, battery: Battery) -> None:
        self.directive, self.intent, self.battery = directive, intent, battery
        self.is_held = directive in (_D.HOLD, _D.HOLD_IN_A_RECALL)
        self.is_recalled = directive in (_D.RECALL, _D.HOLD_IN_A_RECALL)
        self.is_changing_battery = battery in (_B.OUT, _B.CALLED)
        self.is_stopped = directive != _D.WORK
        self.is_homing = intent in (_I.HOMING, _I.HOMING_FROM_A_HOVER)
