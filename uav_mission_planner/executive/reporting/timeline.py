"""What one vehicle is still to do, as ways for a map and spans for a timeline. It only reports."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.flightplan.legs import Leg, first_sortie
from uav_mission_planner.model.fleet import WaypointAction
from uav_mission_planner.model.plan import Step

_WORTH_A_SPAN = 10.0  # s; a picture would be too thin to see


class Stop(NamedTuple):
    x: float
    y: float
    alt: float
    target: str | None = None


class Span(NamedTuple):
    what: str
    """flying, observing or swap."""
    start: int
    end: int
    where: str | None = None


def stops_on(legs: Iterable[Leg]) -> list[Stop]:
    return [_stop(leg.place, leg.sight and leg.sight.target) for leg in legs]


def way_afterwards(uav: Aircraft) -> list[Stop]:
    """What is planned but not on board: the part beyond a gate, or else the next sortie."""
    for leg in uav.legs:
        if leg.withheld:
            return stops_on((leg, *leg.withheld))
    stops: list[Stop] = []
    for step in first_sortie(uav.queue)[0]:
        if step.place:
            stops += map(_stop, step.waypoints()[:-1])
            stops.append(_stop(step.place, step.target))
    return stops


def spans_on_board(uav: Aircraft) -> list[Span]:
    """Its long observations, and the sortie round them, as if its gate opened at once."""
    legs, targets = list[Leg](), uav.travel.mission.target_by_id
    for leg in uav.legs:
        if leg.is_gate:
            task = leg.sight and targets.get(leg.sight.target)
            leg = replace(leg, hold=min(leg.hold, task.dwell) if task else 0.0)
        legs += (leg, *leg.withheld)
        if leg.withheld:
            break
    if not any(leg.action == WaypointAction.WATCH for leg in legs):
        return []
    times = uav.forecast(legs)
    spans = [Span("flying", round(uav.measured_at), round(times[-1][1]))]
    for leg, (start, end) in zip(legs, times, strict=True):
        if leg.sight and leg.hold >= _WORTH_A_SPAN:
            spans.append(Span("observing", round(start), round(end), leg.sight.target))
    return spans


def spans_of(steps: Sequence[Step]) -> list[Span]:
    """Sorties first, so that what lies within them is drawn on top."""
    sorties, within, began = [], [], None
    for step in steps:
        start, end = round(step.start), round(step.end)
        if step.action == "swap":
            within.append(Span("swap", start, end, step.station))
            continue
        began = start if began is None else began
        if step.action == "land":
            sorties.append(Span("flying", began, end, step.station))
            began = None
        elif step.target and end - start >= _WORTH_A_SPAN:
            within.append(Span("observing", start, end, step.target))
    return [*sorties, *within]


def _stop(place: Sequence[float], target: str | None = None) -> Stop:
    x, y, alt = place
    return Stop(round(x, 1), round(y, 1), round(alt), target)
