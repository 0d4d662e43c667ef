"""What the batteries really hold, in the vehicles' stead while they lie at a station."""

from collections import Counter
from dataclasses import dataclass, field

from uav_mission_planner.model.batteries import battery_name, first_batteries
from uav_mission_planner.model.mission import Mission

_DEAD = 0.05  # of its rate; a crew sees that such a charger has done nothing


@dataclass
class _Charger:
    rate: float = 1.0
    battery: str | None = None


@dataclass
class _Rack:
    """Of one type at one station."""

    charge_time: float
    chargers: list[_Charger] = field(default_factory=list)
    charges: dict[str, float] = field(default_factory=dict)
    """In the order in which they came."""

    def run(self, seconds: float) -> None:
        for charger in self.chargers:
            if charger.battery is None or self.charges[charger.battery] >= 1:
                busy = {each.battery for each in self.chargers}
                waiting = (n for n, charge in self.charges.items() if charge < 1 and n not in busy)
                charger.battery = next(waiting, None)
            if name := charger.battery:
                gain = charger.rate * seconds / self.charge_time
                self.charges[name] = min(1.0, self.charges[name] + gain)

    def take(self, name: str) -> float:
        for charger in [each for each in self.chargers if each.battery == name]:
            charger.battery = None
            if charger.rate < _DEAD:
                self.chargers.remove(charger)
        return self.charges.pop(name)


class Charging:
    def __init__(self, mission: Mission) -> None:
        on_board, spares = first_batteries(mission)
        self.on_board: dict[str, str | None] = dict(on_board)
        self._types = {each.id: each.type.name for each in mission.vehicles}
        self._numbers = Counter([*self._types.values(), *(each.type for each in spares)])
        self._racks = {
            (station.id, name): _Rack(type_.charge_time or 1.0)
            for station in mission.stations
            for name, type_ in mission.types.items()
        }
        for spare in spares:
            self._racks[spare.station, spare.type].charges[spare.battery] = 1.0
        for station in mission.stations:
            for type_name, count in station.chargers.items():
                self.set_chargers(station.id, type_name, count)

    def run(self, seconds: float) -> None:
        for rack in self._racks.values():
            rack.run(seconds)

    def set_chargers(self, station: str, type_name: str, count: int) -> None:
        """The crew has looked at them, so all of these work."""
        self._racks[station, type_name].chargers = [_Charger() for _ in range(count)]

    def deliver(self, station: str, type_name: str, count: int) -> None:
        for _ in range(count):
            self._numbers[type_name] += 1
            name = battery_name(type_name, self._numbers[type_name])
            self._racks[station, type_name].charges[name] = 1.0

    def slow_down(self, station: str, factor: float) -> None:
        racks = (rack for (at, _), rack in self._racks.items() if at == station)
        if chargers := [each for rack in racks for each in rack.chargers]:
            max(chargers, key=lambda each: each.rate).rate = factor

    def unload(self, vehicle: str, station: str, charge: float) -> None:
        if name := self.on_board[vehicle]:
            self._racks[station, self._types[vehicle]].charges[name] = charge
            self.on_board[vehicle] = None

    def load(self, vehicle: str, station: str, battery: str) -> float | None:
        """The charge of that battery, or else of the fullest. None if the station has none."""
        rack = self._racks[station, self._types[vehicle]]
        if battery not in rack.charges:
            battery = max(rack.charges, key=rack.charges.__getitem__, default="")
        self.on_board[vehicle] = battery or None
        return rack.take(battery) if battery else None
