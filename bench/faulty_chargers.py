"""For the fault campaign: chargers and their faults, crews, longest gaps and further sorties."""

import random
from contextlib import suppress
from dataclasses import replace

from uav_mission_planner.model.events import ChargerFault, EndAt, Event, SetChargers
from uav_mission_planner.model.mission import Mission, Target
from uav_mission_planner.model.shifts import in_shifts
from uav_mission_planner.planners.errors import InfeasibleError
from uav_mission_planner.planners.request import Effort
from uav_mission_planner.planners.solve import solve

_LONGER = 2.5  # than a small mission, so that each battery comes round again


def with_chargers(mission: Mission, seed: int) -> tuple[Mission, list[Event]]:
    """One charger is slow or dead, and half of the crews then say how many are left."""
    chance = random.Random(f"chargers {seed}")
    types = {
        name: replace(each, charge_time=chance.uniform(0.7, 2) * each.endurance)
        for name, each in mission.types.items()
    }
    stations = tuple(
        replace(
            each,
            chargers={name: chance.randint(1, 2) for name in types} if n < 2 else {},
            crew=chance.choice((1, 1, 2, None)),
        )
        for n, each in enumerate(mission.stations)
    )
    first, *others = mission.targets
    watched = replace(first, max_gap=chance.uniform(200, 400), max_visits=None, min_gap=0.0)
    duration, station = _LONGER * mission.duration, stations[0]
    mission = replace(
        mission,
        types=types,
        vehicles=tuple(replace(each, type=types[each.type.name]) for each in mission.vehicles),
        stations=stations,
        targets=(watched, *(replace(each, max_visits=None) for each in others)),
        duration=duration,
    )
    fails_at = chance.uniform(0, 0.5 * duration)
    script = [Event(fails_at, ChargerFault(station.id, chance.choice((0.0, 0.5))))]
    if chance.random() < 0.5:
        name, count = chance.choice(list(station.chargers.items()))
        script.append(Event(fails_at + 600, SetChargers(station.id, name, count - 1)))
    if chance.random() < 0.3:
        script.append(Event(0.7 * duration, EndAt(chance.uniform(0.7, 1.2) * duration)))
    return mission, script


def with_sorties(mission: Mission, seed: int) -> Mission:
    """Up to three each. In `cooperate`, one more task outlasts a battery, if that has a plan."""
    chance = random.Random(f"sorties {seed}")
    crew, charges = chance.choice((1, None)), chance.random() < 0.5
    more = {"max_sorties": 3, "charge_time": chance.uniform(300, 900) if charges else None}
    types = {name: replace(each, **more) for name, each in mission.types.items()}
    spares = dict.fromkeys(types, chance.randint(0, 1) if charges else 3)
    chargers = dict.fromkeys(types, 2) if charges else {}
    ground = {"batteries": spares, "crew": crew, "chargers": chargers}
    mission = replace(
        mission,
        types=types,
        vehicles=tuple(replace(each, type=replace(each.type, **more)) for each in mission.vehicles),
        stations=tuple(replace(each, **ground) for each in mission.stations),
        duration=mission.duration and 4 * mission.duration,
    )
    if mission.kind == "cooperate":
        longest = max(each.type.endurance for each in mission.vehicles)
        for near in mission.targets[:3]:
            watch = Target("watch", near.x + 60, near.y, dwell=chance.uniform(1, 1.6) * longest)
            longer = in_shifts(replace(mission, targets=(*mission.targets, watch)))
            with suppress(InfeasibleError):
                solve(longer, effort=Effort.BACKGROUND)
                return longer
    return mission
