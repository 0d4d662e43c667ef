"""Zones that begin, end, are exchanged and come over stations, for the fault campaign."""

import random
from dataclasses import replace

from uav_mission_planner.model.events import AddNoFly, Event, RemoveNoFly
from uav_mission_planner.model.mission import XY, Mission, Zone
from uav_mission_planner.model.periods import Period


def with_moving_zones(mission: Mission, seed: int) -> tuple[Mission, list[Event]]:
    """Each mission has one that it knows of, one that is announced, and one that is exchanged.

    Half have one over a station too, for 1 to 5 minutes, and half of those come unannounced.
    """
    chance = random.Random(f"moving zones {seed}")
    span = min(vehicle.type.endurance for vehicle in mission.vehicles)
    span = (mission.duration or span) if mission.policy.revisits else 0.7 * span

    def zone(name: str, place: XY | None = None, **limits) -> Zone:
        x, y = place or chance.choice(mission.targets).xy
        radius = chance.uniform(100, 200) if place else chance.uniform(40, 150)
        centre = (x + chance.uniform(-30, 30), y + chance.uniform(-30, 30))
        return Zone(name, (centre,), radius, **limits)

    def period(earliest: float) -> Period:
        start = earliest + chance.uniform(30, 0.5 * span)
        return Period(start, start + chance.uniform(60, 300))

    told, comes, goes = sorted(chance.uniform(0, 0.8 * span) for _ in range(3))
    floor = chance.choice((0.0, 0.0, 25.0, 80.0))
    script = [
        Event(told, AddNoFly(zone("announced", floor=floor, period=period(told)))),
        Event(comes, AddNoFly(zone("helicopter"))),
        Event(goes, RemoveNoFly("helicopter")),
        Event(goes, AddNoFly(zone("helicopter", period=Period(None, goes + 120)))),
    ]
    known = zone("known", period=period(0))
    if mission.kind == "cooperate":
        script.append(Event(0.0, AddNoFly(known)))  # or its tasks might have no plan at all
    else:
        mission = replace(mission, no_fly=(*mission.no_fly, known))
    if chance.random() < 0.5:
        start, end, _ = period(0)
        over = zone("landing", chance.choice(mission.stations).place.xy)
        if chance.random() < 0.5:
            script.append(Event(0.0, AddNoFly(replace(over, period=Period(start, end)))))
        else:
            script += [Event(start, AddNoFly(over)), Event(end, RemoveNoFly(over.id))]
    return mission, script
