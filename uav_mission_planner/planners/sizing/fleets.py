"""A mission with other fleets. Each fleet of a series contains the one before it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, cycle, islice

from uav_mission_planner.model.mission import Mission, Vehicle

Spare = tuple[str, str]
"""A station's id, and a vehicle type."""


def with_vehicles(mission: Mission, number: int, type_name: str | None = None) -> Mission:
    """Its own vehicles come first, and then copies of them in turn; or only those of one type.

    The stations keep their spares, which for a fleet of one type all become of that type.
    """
    own = [each for each in mission.vehicles if type_name in (None, each.type.name)]
    fleet = own[:number]
    names = (f"extra{n}" for n in count(1) if f"extra{n}" not in mission.vehicle_by_id)
    for model in islice(cycle(own or mission.vehicles), number - len(fleet)):
        fleet.append(copy_of(mission, model, next(names), type_name or model.type.name))
    changed = replace(mission, vehicles=tuple(fleet))
    if type_name is None:
        return changed
    return _stocked(changed, [(station, type_name) for station, _ in spares_of(mission)])


def copy_of(mission: Mission, model: Vehicle, name: str, type_name: str) -> Vehicle:
    """Fully charged, on the ground, and without fixed payloads: the plan chooses those."""
    sensors = {s: each for s, each in model.sensors.items() if s not in mission.payloads}
    type_ = mission.types[type_name]
    home = home_of(mission, model)
    return Vehicle(name, type_, home, model.end, 1.0, sensors, model.sensor_energy, fuel=model.fuel)


def home_of(mission: Mission, vehicle: Vehicle) -> str:
    if isinstance(vehicle.start, str):
        return vehicle.start
    return vehicle.end or mission.stations[0].id


def spares_of(mission: Mission) -> list[Spare]:
    """In an order that keeps their proportions, however many are taken from the front."""
    turns = [
        ((n + 0.5) / stock, (station.id, type_name))
        for station in mission.stations
        for type_name, stock in station.batteries.items()
        for n in range(stock)
    ]
    return [spare for _, spare in sorted(turns, key=lambda each: each[0])]


def with_spares(mission: Mission, number: int) -> Mission:
    """In the mission's own proportions; if it has none, a spare for each vehicle in turn."""
    flown = {each.type.name for each in mission.vehicles}
    own = [each for each in spares_of(mission) if each[1] in flown]
    pattern = own or [(home_of(mission, each), each.type.name) for each in mission.vehicles]
    return _stocked(mission, list(islice(cycle(pattern), number)))


def _stocked(mission: Mission, spares: Sequence[Spare]) -> Mission:
    stations = (
        replace(station, batteries=dict(Counter(type_ for at, type_ in spares if at == station.id)))
        for station in mission.stations
    )
    return replace(mission, stations=tuple(stations))


def battery_life(mission: Mission) -> float:
    """How long the type that lasts longest can fly, if its vehicles share its spares evenly."""

    def lives() -> Iterator[float]:
        spares = Counter(type_name for _, type_name in spares_of(mission))
        for type_ in {each.type for each in mission.vehicles}:
            charges = [each.charge for each in mission.vehicles if each.type == type_]
            swapped = spares[type_.name] * (type_.endurance + type_.swap_time)
            yield (sum(charges) * type_.endurance + swapped) / len(charges)

    return max(lives())
