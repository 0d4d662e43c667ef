"""What the page may ask of the planner, and what it is answered."""

import json
from typing import NamedTuple, get_args

from uav_mission_planner.model.operator import Command, Verb

_ARMING = ("start", "resume", "confirm_swap")
_FOR_THE_FLEET = ("start", "replan")
# Faults, and whatever else the page does not offer, cannot be sent through it.
_EVENTS = ("add_target", "remove_target", "add_no_fly", "remove_no_fly", "end_at", "traffic_parked")


class Change(NamedTuple):
    """An event, with its details in JSON."""

    event: str
    details: str


Order = Command | Change


class Answer(NamedTuple):
    done: bool
    text: str


def read_order(body: bytes) -> Order:
    """Raises ValueError with the reason. The planner judges ids and details."""
    try:
        asked = json.loads(body)
    except (ValueError, RecursionError):
        raise ValueError("this is not JSON") from None
    match asked:
        case {"verb": str(verb), "vehicle": str(vehicle)} if verb in get_args(Verb):
            # `start uav1` must not be taken as a go for the whole fleet.
            if vehicle and verb in _FOR_THE_FLEET:
                raise ValueError(f"{verb} is for the whole fleet")
            # ROS cuts a string at a NUL, and an empty name means every vehicle.
            if "\0" in vehicle or vehicle.encode(errors="replace").decode() != vehicle:
                raise ValueError("that is no vehicle's name")
            return Command(asked["verb"], vehicle)
        case {"event": str(event), "details": dict(details)} if event in _EVENTS:
            return Change(event, json.dumps(details))
    raise ValueError("this is no command or update that the page sends")


def may_arm(order: Order) -> bool:
    return isinstance(order, Command) and order.verb in _ARMING
