"""What planning with the climbs known gains at Davos, and what it costs."""

import math
import random
import statistics
from dataclasses import replace

from hills import MARGIN, MODELS, on_the_ground
from stopwatch import print_table, run_parts, timed

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.airspace.travel import TimedRoute, Travel
from uav_mission_planner.model.mission import Mission, Point, Station, Target, Vehicle, VehicleType
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.planners.itinerary import Itinerary
from uav_mission_planner.planners.request import Request
from uav_mission_planner.planners.solve import solve, verify, warm_up

SEEDS = range(100, 108)
_HALF = 1000.0  # m


def at_davos(kind: str, seed: int, targets: int, vehicles: int = 4) -> Mission:
    chance = random.Random(f"davos {seed}")
    quad = VehicleType("quad", speed=12, endurance=1500, swap_time=120)
    places = [
        (chance.uniform(-_HALF, _HALF), chance.uniform(-_HALF, _HALF)) for _ in range(targets)
    ]
    work = [
        Target(
            f"t{n}", *place, priority=chance.randint(1, 3), dwell=20, value=chance.randint(10, 100)
        )
        for n, place in enumerate(places)
    ]
    revisits = kind == "monitor"
    mission = Mission(
        kind,
        (Station("base", Point(0, 0), {"quad": 2 * vehicles} if revisits else {}),),
        tuple(Vehicle(f"v{n}", quad, "base") for n in range(vehicles)),
        tuple(work),
        {"quad": quad},
        duration=3600.0,
    )
    return on_the_ground(mission, MODELS["davos"], _HALF + MARGIN)


def flattened(mission: Mission) -> Mission:
    stations = tuple(replace(each, place=Point(*each.place.xy)) for each in mission.stations)
    return replace(mission, terrain=None, stations=stations)


class Straight(Travel):
    """Drapes the shortest way over the ground, unless its layer is closed there."""

    def leg(self, start: Point, end: Point, *, stops: bool = True) -> TimedRoute:
        via = self.airspace.route(start.xy, end.xy).via
        time = self.time_over_terrain(start, via, end)
        saved = (
            self.kinematics(stops=True).stop_and_go() - self.kinematics(stops=stops).stop_and_go()
        )
        return (
            TimedRoute(time - saved, via)
            if 0 < time < math.inf
            else super().leg(start, end, stops=stops)
        )


def draped(mission: Mission, flat: Plan, flown_by: type[Travel]) -> float:
    """The objective of a flat plan's sorties over the ground, each without what no longer fits."""
    request, vehicles = Request(mission, Situation.at_start(mission), allocate(mission)), []
    for own in flat.vehicles:
        travel = flown_by(mission, mission.vehicle_by_id[own.id], request.allocations[own.id])
        itinerary = Itinerary(travel, request.situation.vehicles[own.id], 0.0)
        for step in own.steps:
            if step.action == "swap" and itinerary.time < mission.duration:
                itinerary.swap_at(step.station)
            elif step.action == "observe" and travel.can_fly_at(step.place.xy):
                longer, place = itinerary.copy(), travel.on_layer(step.place.xy)
                if longer.station:
                    longer.take_off()
                leg = travel.leg(longer.place, place, stops=step.end > step.start)
                start = longer.time + leg.time
                longer.observe(step.target, place, start, start + step.end - step.start, leg.via)
                if start < mission.duration and longer.can_reach("base"):
                    itinerary = longer
        itinerary.go_to("base")
        vehicles.append(replace(own, steps=tuple(itinerary.steps)))
    return verify(request, Plan(mission.kind, tuple(vehicles)), "draped").objective.value


def quality() -> None:
    rows = []
    for kind, targets in (("monitor", 30), ("monitor", 100), ("collect", 100), ("collect", 300)):
        gains = {Straight: [], Travel: []}
        for seed in SEEDS:
            mission = at_davos(kind, seed, targets)
            ours, flat = solve(mission).objective.value, solve(flattened(mission))
            for flown_by, own in gains.items():
                own.append(mission.policy.sense * (ours / draped(mission, flat, flown_by) - 1))
        cells = (f"{statistics.mean(own):.0%} (least {min(own):.0%})" for own in gains.values())
        rows.append([f"`{kind}`, {targets} targets", *cells])
    print_table(["better than a flat plan", "draped straight", "draped along our routes"], rows)


def speed() -> None:
    """Each mission is planned once, so that nothing is remembered from an earlier solve."""
    rows = []
    for kind, vehicles in (("monitor", 4), ("monitor", 6), ("collect", 4)):
        times = []
        for seed in SEEDS[:3]:
            mission = at_davos(kind, seed, 800, vehicles)
            # Another speed, as the times of the lattice's edges are remembered by that.
            quad = replace(mission.types["quad"], speed=12 + seed / 1e3 + len(rows) / 1e4)
            fleet = tuple(replace(each, type=quad) for each in mission.vehicles)
            mission = replace(mission, types={"quad": quad}, vehicles=fleet)
            times.append([timed(solve, each)[1].wall for each in (flattened(mission), mission)])
        flat, hills = (statistics.median(each) for each in zip(*times, strict=True))
        rows.append(
            [
                f"`{kind}`, {vehicles} aircraft",
                f"{flat:.1f} s",
                f"{hills:.1f} s",
                f"{hills / flat:.1f}",
            ]
        )
    print_table(["800 targets", "flat", "at Davos", "ratio"], rows)


if __name__ == "__main__":
    run_parts(__doc__, {"quality": quality, "speed": speed}, lambda: warm_up(over_terrain=True))
