"""The present plan as it would now be flown: a start for the next one, and what that must beat."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from uav_mission_planner.checking.scores import horizon, score
from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.board import GIVEN_UP_AFTER, Board
from uav_mission_planner.executive.commitment import Commitment
from uav_mission_planner.model.fleet import WaypointAction
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.plan import Plan, Step
from uav_mission_planner.model.situation import Situation, Visit


def promised_by(each: Aircraft) -> list[Visit]:
    """What is left of the sortie that it has, or is being sent."""
    if each.silent_for > GIVEN_UP_AFTER:
        return []
    legs = each.latest_legs()
    times = each.forecast(legs)
    visits = (each.visit(leg, end) for leg, (_, end) in zip(legs, times, strict=True))
    return [visit for visit in visits if visit]


def intended_after(each: Aircraft, commitment: Commitment, now: float) -> tuple[Step, ...]:
    """The steps that it was to fly after `commitment`."""
    steps = list(_rest_of_sortie(each, commitment)) if commitment.state.station is None else []
    if each.swap_at and not commitment.keeps_swap:
        steps.append(Step("swap", each.lands_at(), _ready_at(each, now), each.swap_at))
    return (*steps, *_queue_as_due(each, now))


def visits_as_planned(board: Board) -> list[Visit]:
    """Those of the past that still count, and all that come if no plan is made."""
    visits = board.visits_so_far()
    for each in board.fleet.values():
        visits += promised_by(each)
        visits += _visits_in(each.id, _queue_as_due(each, board.now))
    return visits


def gain(mission: Mission, situation: Situation, present: list[Visit], plan: Plan) -> float:
    """By what share of the objective `plan` beats the `present` visits, to one horizon."""
    steps = {vehicle.id: vehicle.steps for vehicle in plan.vehicles}
    planned = [*situation.visits, *(v for name in steps for v in _visits_in(name, steps[name]))]
    end = mission.duration or max(
        *(horizon(mission, situation, _swaps_in(each)) for each in (situation.intended, steps)),
        *(visit.end for visit in (*present, *planned)),
    )
    before, after = (score(mission, visits, end).value for visits in (present, planned))
    rise = (after - before) / before if before else float(after > 0)
    return -rise if mission.kind == "monitor" else rise


def _rest_of_sortie(each: Aircraft, commitment: Commitment) -> Iterator[Step]:
    # A leg that was cut short keeps its id, but not its sight.
    seen = {leg.id for leg in commitment.legs if leg.sight}
    for leg, (start, end) in zip(each.legs, each.forecast(each.legs), strict=True):
        if leg.sight and leg.id not in seen:
            sensors = (leg.sensor,) if leg.sensor else tuple(name for name, _ in leg.units)
            step = Step("observe", start, end, None, leg.sight.target, leg.place, (), sensors)
            yield step._replace(location=leg.location, units=leg.units)
        elif leg.action == WaypointAction.LAND and leg.station:
            yield Step("land", end - leg.travel_time, end, leg.station, None, leg.origin)


def _ready_at(each: Aircraft, now: float) -> float:
    """For the first step of its queue."""
    down_at = each.lands_at() if each.on_sortie else each.landed_at
    return max(now, down_at + (each.vehicle.type.swap_time if each.swap_at else 0.0))


def _queue_as_due(each: Aircraft, now: float) -> Iterator[Step]:
    """A late vehicle stays late until a wait on the ground makes up for it; none is ever early."""
    free_at, delay = _ready_at(each, now), 0.0
    for step in each.queue:
        if step.action in ("takeoff", "swap"):
            delay = max(0.0, free_at - step.start)
        yield step._replace(start=step.start + delay, end=step.end + delay) if delay else step
        free_at = step.end + delay


def _visits_in(vehicle: str, steps: Iterable[Step]) -> Iterator[Visit]:
    for step in steps:
        if step.target is not None:
            taken = (next(iter(step.sensors), None), step.location, step.units)
            yield Visit(step.target, vehicle, step.start, step.end, *taken)


def _swaps_in(steps: Mapping[str, Iterable[Step]]) -> Counter[str]:
    return Counter(name for name in steps for step in steps[name] if step.action == "swap")
