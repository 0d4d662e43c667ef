"""Re-planning in mid-flight: the time to answer an update, of its solve, and of one leg."""

import random
import time
from dataclasses import replace
from functools import partial
from statistics import median, quantiles

from stopwatch import print_table, run_parts, timed

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model import events
from uav_mission_planner.model.mission import (
    Mission,
    Point,
    Sensor,
    Station,
    Target,
    Vehicle,
    VehicleType,
    Wind,
    Zone,
)
from uav_mission_planner.model.situation import Situation, VehicleState, Visit
from uav_mission_planner.planners.request import Effort
from uav_mission_planner.planners.solve import solve, warm_up
from uav_mission_planner.simulation.loop import Simulation

KINDS = ("monitor", "surveil")
TYPES = (
    VehicleType("quad", speed=10, endurance=1200, swap_time=60, service_time=2),
    VehicleType("hexa", speed=8, endurance=1500, swap_time=90, service_time=2),
)
FLEETS = {10: (500, 1500.0), 50: (2000, 3000.0)}  # by vehicles: targets, and the area's side in m
SEEDS = range(4)
REPEATS = 4
NOW = 120.0  # s; early, so that nearly the whole mission is planned again


def somewhere(draw, side):
    return (draw.uniform(0, side), draw.uniform(0, side))


def zone_clear_of(stations, name, draw, side):
    while True:
        (x, y), size = somewhere(draw, side), draw.uniform(0.03, 0.06) * side
        if all(max(abs(x - s.place.x), abs(y - s.place.y)) > size + 110 for s in stations):
            corners = ((x - size, y - size), (x + size, y - size / 2), (x, y + size))
            return Zone(name, ((x, y),), size) if draw.random() < 0.7 else Zone(name, corners)


def target_in(name, draw, side):
    return Target(name, *somewhere(draw, side), priority=draw.randint(1, 5), min_gap=300)


def realistic(kind, draw, vehicles, targets, side):
    stock = {each.name: vehicles // 2 + 1 for each in TYPES}
    spots = ((0.15, 0.2), (0.85, 0.4), (0.4, 0.85))[: draw.randint(2, 3)]
    stations = [
        Station(f"s{n}", Point(x * side, y * side), stock) for n, (x, y) in enumerate(spots)
    ]
    sensors = {"vis": Sensor(0.9, range=100), "ir": Sensor(0.6, range=150)}
    return Mission(
        kind,
        tuple(stations),
        tuple(
            Vehicle(
                f"v{n}",
                TYPES[n % 2],
                draw.choice(stations).id,
                sensors=sensors if kind == "surveil" else {},
            )
            for n in range(vehicles)
        ),
        tuple(target_in(f"t{n}", draw, side) for n in range(targets)),
        {each.name: each for each in TYPES},
        duration=2400.0,
        no_fly=tuple(zone_clear_of(stations, f"z{n}", draw, side) for n in range(3)),
        wind=Wind(2.0, draw.uniform(0, 360)),
    )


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


def next_update(mission, number, draw, side):
    """Every tenth is a zone, up to eight in all, and the others are urgent targets."""
    if number % 10 == 9 and len(mission.no_fly) < 8:
        return events.AddNoFly(zone_clear_of(mission.stations, f"new{number}", draw, side))
    while not Airspace.of(mission).is_free(place := somewhere(draw, side)):
        continue
    return events.AddTarget(Target(f"new{number}", *place, priority=5.0))


def answer_times(kind, vehicles, count=50, seed=100):
    """CPU seconds from each update to the assignments of its plan, in a simulated flight.

    These are the updates of `live_nodes.py latency`, without ROS and the telemetry meanwhile.
    """
    draw, (targets, side) = random.Random(seed), FLEETS[vehicles]
    flight, times = Simulation(realistic(kind, draw, vehicles, targets, side)), []
    executive, until = flight.executive, 90.0
    for number in range(count):
        while flight.world.now < until:
            flight.step()
        update, began = next_update(executive.mission, number, draw, side), time.process_time()
        executive.take_update(update)
        if request := executive.decide():
            executive.take_outcome(request.solve())
            times.append(time.process_time() - began)
        until = flight.world.now + draw.uniform(1.6, 4.0)
    return times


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
