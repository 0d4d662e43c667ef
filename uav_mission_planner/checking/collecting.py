"""The rules for a `collect` plan's observations: windows, sensors and units."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from uav_mission_planner.checking import earnings
from uav_mission_planner.checking.fittings import on_board
from uav_mission_planner.checking.flight import Flight, Observation
from uav_mission_planner.checking.observations import check_window
from uav_mission_planner.checking.verdict import TOLERANCE, Violation
from uav_mission_planner.model.mission import Mission, Target
from uav_mission_planner.model.plan import Step
from uav_mission_planner.model.situation import Situation, Visit
from uav_mission_planner.model.tasks import Units


def check_collections(
    mission: Mission,
    situation: Situation,
    flights: Sequence[Flight],
    fitted: Mapping[str, Sequence[str]],
) -> tuple[list[Visit], list[Violation]]:
    """The plan's visits, with the units that it leaves unsaid filled in, and their faults."""
    before = defaultdict(list)
    for visit in situation.visits:
        before[visit.target].append(visit)
    stops = [(seen, flight.vehicle) for flight in flights for seen in flight.observations]
    # A stop that names no units takes what the others leave.
    stops.sort(key=lambda stop: (not stop[0].step.units, stop[0].step.start))
    visits: list[Visit] = []
    violations: list[Violation] = []
    for seen, vehicle in stops:
        step, target = seen.step, mission.target_by_id[str(seen.step.target)]
        carried = on_board(vehicle, situation, fitted.get(vehicle.id, ()))
        earlier = before[target.id]
        units = step.units or _assumed_units(step, target, carried, earlier)
        violations += _check_times(seen, target, units)
        violations += _check_sensors(seen, target, units, carried)
        violations += _check_repeats(mission, seen, target, units, earlier)
        usable = tuple(each for each in units if each[0] in carried)
        visit = Visit(target.id, vehicle.id, step.start, step.end, None, seen.location, usable)
        earlier.append(visit)
        visits.append(visit)
    return visits, violations


def _assumed_units(step: Step, target: Target, carried: set[str], earlier: list[Visit]) -> Units:
    """As many as are left and the time allows, of the sensors named, or else of all on board."""
    taken, units = earnings.units_taken(target, earlier), []
    for name, demand in (target.demands or {}).items():
        if name in (step.sensors or carried):
            count = earnings.units_within(demand, step.end - step.start)
            # To name a sensor is to claim at least one unit of it.
            count = max(count, 1) if step.sensors else count
            units.append((name, max(0, min(count, demand.units - taken[name]))))
    return tuple(units)


def _check_times(seen: Observation, target: Target, units: Units) -> Iterator[Violation]:
    yield from check_window(seen, target)
    step, demands = seen.step, target.demands or {}
    needed = max([target.dwell, *(demands[s].unit_time * n for s, n in units if s in demands)])
    if step.end - step.start < needed - TOLERANCE:
        text = f"takes {needed:g} s, not {step.end - step.start:.2f} s"
        yield Violation("time", f"{seen.label}: {text}")


def _check_sensors(
    seen: Observation, target: Target, units: Units, carried: set[str]
) -> Iterator[Violation]:
    collected = [name for name, count in units if count]
    for name in dict.fromkeys((*seen.step.sensors, *collected)):
        if name not in carried:
            yield Violation("sensor", f"{seen.label}: the vehicle does not carry '{name}'")
        elif name in collected and name not in (target.demands or ()):
            yield Violation("sensor", f"{seen.label}: the target does not take '{name}'")
    if target.demands and not seen.step.sensors and not units:
        yield Violation("sensor", f"{seen.label}: the vehicle carries none of the target's sensors")


def _check_repeats(
    mission: Mission, seen: Observation, target: Target, units: Units, earlier: list[Visit]
) -> Iterator[Violation]:
    if target.demands is None:
        if earnings.earned(mission, target, earlier):
            yield Violation("target", f"{seen.label}: its value is earned by another visit")
        return
    taken = earnings.units_taken(target, earlier)
    for name, count in units:
        demand = target.demands.get(name)
        if demand and count and taken[name] + count > demand.units:
            text = f"makes {taken[name] + count} units of '{name}', and it has {demand.units}"
            yield Violation("target", f"{seen.label}: {text}")
