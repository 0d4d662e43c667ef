"""Makes a proposed change, reckons it exactly, and takes it back if it costs too much."""

from typing import Any, NamedTuple

import numpy as np

from uav_mission_planner.airspace.compiling import inner, inner_inline, whole
from uav_mission_planner.planners.monitor.search.problem import NONE, Legs, Nodes
from uav_mission_planner.planners.monitor.search.timetable_kernel import (
    Timetable,
    drop_marks,
    reckon_lateness,
    splice,
)

ROUNDING = 1e-6  # s


class Terms(NamedTuple):
    """What a sortie pays for its flight, in staleness."""

    stiffness: float  # how fast the price of a second rises with each one beyond the allowance
    is_strict: bool  # no sortie may exceed its allowance
    least_price: float  # of equal plans, the one with less flying wins
    visit_fee: float  # and the one with fewer pictures


class Edit(NamedTuple):
    """In `sortie`, `new` points take the place of the `old` stops that follow the stop `after`."""

    sortie: int
    after: int
    old: int
    new: int


class Drafts(NamedTuple):
    """The points of up to two edits, and what they replace."""

    first: Nodes
    second: Nodes
    first_was: Nodes
    second_was: Nodes


@inner_inline
def rent(terms: Terms, sortie: Any, flight: float) -> float:
    """An augmented Lagrangian of the allowance."""
    excess = flight - sortie.allowance
    if terms.is_strict:
        return np.inf if excess > ROUNDING else float(terms.least_price * flight)
    price = max(0.0, sortie.price + terms.stiffness * excess)
    return float(terms.least_price * flight + price * price * (0.5 / terms.stiffness))


@inner_inline
def extra_rent(terms: Terms, sortie: Any, seconds: float) -> float:
    return float(rent(terms, sortie, sortie.flight + seconds) - rent(terms, sortie, sortie.flight))


@inner_inline
def no_edit() -> Edit:
    return Edit(whole(NONE), whole(0), whole(0), whole(0))


@inner
def _rewrite(
    legs: Legs, table: Timetable, a: Edit, route_a: Nodes, b: Edit, route_b: Nodes
) -> float:
    """`b` lies after `a` if both are in one sortie, so making it first moves nothing of `a`."""
    change = drop_marks(table, a.after + 1, a.after + 1 + a.old)
    if b.sortie != NONE:
        change += drop_marks(table, b.after + 1, b.after + 1 + b.old)
        change += splice(legs, table, b.sortie, b.after, b.old, route_b, b.new)
    return float(change + splice(legs, table, a.sortie, a.after, a.old, route_a, a.new))


@inner
def _rents(terms: Terms, table: Timetable, a: Edit, b: Edit) -> float:
    total = rent(terms, table.sorties[a.sortie], table.sorties[a.sortie].flight)
    if b.sortie != NONE and b.sortie != a.sortie:
        total += rent(terms, table.sorties[b.sortie], table.sorties[b.sortie].flight)
    return float(total)


@inner
def attempt(
    legs: Legs, table: Timetable, terms: Terms, drafts: Drafts, a: Edit, b: Edit, limit: float
) -> bool:
    """Keeps the edits if they cost less than `limit`. Their legs must all be possible."""
    route_a, route_b, is_shared = drafts.first, drafts.second, a.sortie == b.sortie
    if is_shared and b.after < a.after:
        a, b, route_a, route_b = b, a, route_b, route_a
    for index in range(a.old):
        drafts.first_was[index] = table.stops[a.after + 1 + index].node
    for index in range(b.old):
        drafts.second_was[index] = table.stops[b.after + 1 + index].node
    cost = terms.visit_fee * (a.new + b.new - a.old - b.old) - _rents(terms, table, a, b)
    cost += _rewrite(legs, table, a, route_a, b, route_b)
    is_kept = cost + _rents(terms, table, a, b) < limit
    if not is_kept:
        after = b.after + (a.new - a.old if is_shared else 0)
        undo_a, undo_b = Edit(a.sortie, a.after, a.new, a.old), Edit(b.sortie, after, b.new, b.old)
        _rewrite(legs, table, undo_a, drafts.first_was, undo_b, drafts.second_was)
    reckon_lateness(table, a.sortie)
    if b.sortie != NONE and not is_shared:
        reckon_lateness(table, b.sortie)
    return bool(is_kept)
