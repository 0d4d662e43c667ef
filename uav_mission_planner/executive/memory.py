"""What the executive has to know again after a restart, as plain data."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from operator import attrgetter
from typing import Any

from uav_mission_planner.executive.aircraft import SILENT_AFTER, Aircraft
from uav_mission_planner.executive.board import Board
from uav_mission_planner.executive.dispatch import Dispatcher
from uav_mission_planner.executive.legs import Leg, Sight
from uav_mission_planner.model.fleet import Order, Telemetry, WaypointAction
from uav_mission_planner.model.mission import Point

_PLAIN = (
    *("revision", "last_revision", "swap_at", "swap_unseen", "held", "recalled", "going_home"),
    *("hover", "home_alt", "sensor_energy", "last_target", "landed_at", "has_flown"),
    *("charge_at_take_off", "home_station", "swap_unplanned"),
)
# `dataclasses.astuple` copies deeply, which an assignment would have to wait for.
_fields_of = attrgetter(*(field.name for field in fields(Leg)))


class Mementos:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._kept: dict[str, tuple[Any, ...]] = {}

    def changed(self, names: Iterable[str]) -> dict[str, Any]:
        """Of those vehicles whose state differs from when it was last asked for."""
        found = {}
        for name in names:
            each = self._board.fleet[name]
            plain = tuple(getattr(each, field) for field in _PLAIN)
            permit, camera = each.permit.memento(), each.camera.signature()
            signature = (plain, len(each.legs), each.offer is None, permit, camera)
            if signature != self._kept.get(name):
                self._kept[name] = signature
                found[name] = {**dict(zip(_PLAIN, plain, strict=True)), **_sorties_of(each)}
        return found


def _row_of(leg: Leg) -> tuple[Any, ...]:
    """Less what a gate withholds, which comes last: after a restart, all is planned again."""
    return tuple(_fields_of(leg)[:-1])


def _sorties_of(each: Aircraft) -> dict[str, Any]:
    return {
        "legs": list(map(_row_of, each.legs)),
        "offered": [
            (revision, list(map(_row_of, legs))) for revision, legs in each.offered_legs.items()
        ],
        "unanswered": each.offer and int(each.offer.assignment.order),
        "passed": sorted(each.passed),
        "last_seen": (each.measured_at, each.place, each.station, each.charge),
        "drain": each.energy.factor,
        "permit": each.permit.memento(),
        "camera": each.camera.memento(),
    }


def restore(
    each: Aircraft, memento: Mapping[str, Any], dispatcher: Dispatcher, away: float
) -> None:
    """It counts as silent until telemetry shows what it is really flying."""
    for field in _PLAIN:
        # A journal from an earlier release lacks the newer ones.
        setattr(each, field, memento.get(field, getattr(each, field)))
    each.legs = list(map(_leg, memento["legs"]))
    each.offered_legs = {revision: list(map(_leg, legs)) for revision, legs in memento["offered"]}
    each.passed = set(memento["passed"])
    each.measured_at, place, each.station, each.energy.charge = memento["last_seen"]
    each.place, each.energy.factor = Point(*place), memento["drain"]
    if "permit" in memento:
        each.permit.resume(**memento["permit"], away=away)
        each.camera.resume(**memento["camera"])
    each.energy.doubt_charge()
    each.telemetry = Telemetry(
        each.id, math.nextafter(SILENT_AFTER, math.inf), airborne=bool(each.legs)
    )
    ids = (leg.id for legs in (each.legs, *each.offered_legs.values()) for leg in legs)
    each.waypoint_ids = itertools.count(max((*ids, *each.passed), default=0) + 1)
    if memento["unanswered"] is not None:
        dispatcher.ask_after(each, Order(memento["unanswered"]))


def _leg(row: list[Any]) -> Leg:
    action, place, hold, station, sight, sensor, number, origin, *rest = row
    sight = sight and Sight(sight[0], Point(*sight[1]))
    leg = Leg(
        WaypointAction(action),
        Point(*place),
        hold,
        station,
        sight,
        sensor,
        number,
        Point(*origin),
        *rest,
    )
    return replace(leg, units=tuple((name, count) for name, count in leg.units))
