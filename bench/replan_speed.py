"""Re-planning in mid-flight: the time to answer an update, of its solve, and of one leg."""

import random
from dataclasses import replace
from functools import partial
from statistics import median, quantiles

from realistic_missions import FLEETS, answer_times, realistic, somewhere, target_in, zone_clear_of
from stopwatch import print_table, run_parts, timed

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model import events
from uav_mission_planner.model.mission import (
    Point,
    Wind,
)
from uav_mission_planner.model.situation import Situation, VehicleState, Visit
from uav_mission_planner.planners.request import Effort
from uav_mission_planner.planners.solve import solve, warm_up

KINDS = ("monitor", "surveil")
SEEDS = range(4)
REPEATS = 4
NOW = 120.0  # s; early, so that nearly the whole mission is planned again


def under_way(mission, plan, draw):
    """Each vehicle is near where the step that it has set out on ends."""
    start = Situation.at_start(mission)
    states, visits = dict(start.vehicles), []
    for vehicle in plan.vehicles:
        for step in vehicle.steps:
            if step.action == "observe":
                visits.append(Visit(step.target, vehicle.id, step.start, step.end, *step.sensors))
                place = step.place._replace(x=step.place.x + draw.uniform(-1, 1))
                states[vehicle.id] = VehicleState(
                    step.end, None, place, step.charge, 1.0, step.target
                )
            if step.end >= NOW:
                break
    intended = {
        each.id: tuple(step for step in each.steps if step.start >= states[each.id].ready_at)
        for each in plan.vehicles
    }
    return Situation(NOW, states, start.stock, tuple(visits), intended=intended)


def changed(mission, update, name, draw, side):
    """With the update, and with endurances as newly measured."""
    vehicles = tuple(
        replace(v, type=replace(v.type, endurance=v.type.endurance * draw.uniform(0.995, 1.005)))
        for v in mission.vehicles
    )
    mission, chosen = replace(mission, vehicles=vehicles), draw.choice(mission.targets).id
    if update == "wind changed":
        east, north = (draw.randint(-4, 4) / 2 for _ in range(2))
        return replace(mission, wind=Wind.from_velocity(east, north))
    change = {
        "target added": events.AddTarget(target_in(name, draw, side)),
        "target moved": events.UpdateTarget(
            chosen, dict(zip("xy", somewhere(draw, side), strict=True))
        ),
        "target removed": events.RemoveTarget(chosen),
        "zone added": events.AddNoFly(zone_clear_of(mission.stations, name, draw, side)),
    }[update]
    return events.updated(mission, change)


def replans(kind, vehicles, targets, side):
    """CPU seconds, by update."""
    times = {
        each: []
        for each in ("target added", "target moved", "target removed", "wind changed", "zone added")
    }
    for seed in SEEDS:
        draw = random.Random(seed)
        mission = realistic(kind, draw, vehicles, targets, side)
        allocations = allocate(mission)
        quick_plan = partial(solve, allocations=allocations, effort=Effort.QUICK)
        plan = quick_plan(mission)
        for update, taken in times.items():
            for repeat in range(REPEATS):
                after = changed(mission, update, f"new{repeat}", draw, side)
                urgent = (after.targets[-1].id,) if update == "target added" else ()
                situation = replace(under_way(mission, plan, draw), urgent=urgent)
                taken.append(timed(quick_plan, after, situation)[1].cpu)
    return times


def show_replans():
    rows = []
    for size in ((10, 500, 1500.0), (3, 20, 700.0)):
        for kind in KINDS:
            times = replans(kind, *size)
            cells = (f"{median(each) * 1e3:.1f} ({max(each) * 1e3:.1f})" for each in times.values())
            rows.append([f"`{kind}`", *size[:2], *cells])
    print("CPU time of `solve` in ms: the median, and the longest in brackets.\n")
    print_table(["kind", "vehicles", "targets", *times], rows)


def show_answers():
    rows = []
    for vehicles, (targets, _) in FLEETS.items():
        for kind in KINDS:
            times = answer_times(kind, vehicles)
            cuts = quantiles(times, n=100, method="inclusive")
            cells = (f"{each * 1e3:.0f}" for each in (cuts[49], cuts[89], cuts[98], max(times)))
            rows.append([f"`{kind}`", vehicles, targets, len(times), *cells])
    print("CPU time from an update to its assignments, in ms.\n")
    print_table(["kind", "vehicles", "targets", "updates", "median", "p90", "p99", "worst"], rows)


def show_calls():
    draw = random.Random(0)
    mission = realistic("monitor", draw, 10, 0, 1500.0)
    vehicle, allocations = mission.vehicles[0], allocate(mission)
    travel = Travel(mission, vehicle, allocations[vehicle.id])
    places = (somewhere(draw, 1500.0) for _ in range(3000))
    free = [Point(*xy, travel.layer) for xy in places if travel.airspace.is_free(xy)]
    calls = {
        "Travel(…)": lambda place: Travel(mission, vehicle, allocations[vehicle.id]),
        "leg": lambda place: travel.leg(place, free[0]),
        "time_to_land": lambda place: travel.time_to_land(place, "s0"),
    }
    cells = (timed(list, map(call, free))[1].cpu / len(free) for call in calls.values())
    print("CPU time of one call in µs, for the lowest of 10 vehicles.\n")
    print_table([f"`{name}`" for name in calls], [[f"{each * 1e6:.0f}" for each in cells]])


if __name__ == "__main__":
    parts = {"answers": show_answers, "solves": show_replans, "calls": show_calls}
    run_parts(__doc__, parts, warm_up)
