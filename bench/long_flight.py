"""Memory of the closed loop over a day of virtual time, with a target moved every ten minutes."""

import random
from dataclasses import replace
from pathlib import Path

from faulty_missions import mission_for
from stopwatch import print_table

from uav_mission_planner.model.events import Event, UpdateTarget
from uav_mission_planner.planners.solve import warm_up
from uav_mission_planner.simulation.loop import Simulation

HOUR = 3600.0
SHOWN_AT = (1, 4, 8, 12, 16, 20, 24)


def resident_megabytes() -> float:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmRSS")) / 1024


def main() -> None:
    mission, draw = mission_for(10_000), random.Random(0)
    stations = tuple(
        replace(s, batteries=dict.fromkeys(mission.types, 400)) for s in mission.stations
    )
    mission = replace(mission, stations=stations, vehicles=mission.vehicles[:2], duration=24 * HOUR)
    moved = mission.targets[0]
    script = [
        Event(
            600.0 * n, UpdateTarget(moved.id, {"x": moved.x + draw.uniform(-20, 20), "y": moved.y})
        )
        for n in range(1, 144)
    ]
    warm_up()
    flight, rows = Simulation(mission, script), []
    for hour in SHOWN_AT:
        while flight.world.mission_time < hour * HOUR and not flight.world.finished:
            flight.step()
        status = flight.executive.status()
        rows.append([hour, f"{resident_megabytes():.1f}", status.replans, status.swaps])
    print_table(["hour", "resident, MB", "re-plans", "swaps"], rows)


if __name__ == "__main__":
    main()
