"""Books a roster, landing by landing."""

import heapq
import math
from collections import Counter, deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from uav_mission_planner.ground.depot import Depot
from uav_mission_planner.model.batteries import Spare
from uav_mission_planner.model.plan import Step
from uav_mission_planner.planners.errors import InfeasibleError
from uav_mission_planner.planners.homing import leads_home, why_stranded
from uav_mission_planner.planners.itinerary import ROUNDING, Itinerary
from uav_mission_planner.planners.request import Request
from uav_mission_planner.planners.roster.metronome import Metronome
from uav_mission_planner.planners.roster.slots import EAGER, Pace, Roster, Slot, Wish

_MOST_SLOTS = 5000
_WORTH_A_SWAP = 0.15  # of a battery
_NEARLY_ENOUGH = 0.9
_WORTH_A_SORTIE = 1.3  # times the flight to the nearest target and back
_SHORTEST_SORTIE = 0.1  # of a battery
_ON_THE_WAY = 0.5  # of a sortie, that a change of station may take


@dataclass
class _Vehicle:
    """As it is after its last slot."""

    itinerary: Itinerary
    metronome: Metronome
    wishes: deque[Wish]
    battery: str | None
    station: str | None
    time: float
    charge: float
    slots: list[Slot] = field(default_factory=list)

    @property
    def flight_time(self) -> float:
        return self.itinerary.travel.energy.flight_time(self.charge)

    def time_to(self, station: str) -> float:
        if self.station is None:
            return self.itinerary.time_to(station)
        return self.itinerary.travel.transfer_time(self.station, station)

    def time_to_its_end(self) -> float:
        if self.station and self.itinerary.travel.required_end in (None, self.station):
            return 0.0
        return min(map(self.time_to, self.itinerary.travel.final_stations()), default=math.inf)


def book(
    request: Request,
    fleet: Sequence[Itinerary],
    pace: Pace,
    wishes: Mapping[str, Sequence[Wish]] = {},
) -> Roster:
    """The `wishes` come first, as far as they can be met, and then further slots at the `pace`.

    Raises InfeasibleError if a vehicle cannot get to its end.
    """
    try:
        return _Booking(request, fleet, pace, wishes, roams=True).roster()
    except InfeasibleError:
        return _Booking(request, fleet, pace, {}, roams=False).roster()


def book_exactly(
    request: Request, fleet: Sequence[Itinerary], wishes: Mapping[str, Sequence[Wish]]
) -> Roster | None:
    """A slot for each of the `wishes` and no other, if they can all be met."""
    try:
        roster = _Booking(request, fleet, None, wishes, roams=True).roster()
    except InfeasibleError:
        return None
    is_met = all(
        len(slots) == len(wishes[name])
        and all(
            slot.earliest <= wish.start + ROUNDING and slot.length >= wish.length - ROUNDING
            for slot, wish in zip(slots, wishes[name], strict=True)
        )
        for name, slots in roster.items()
    )
    return roster if is_met else None


class _Booking:
    def __init__(
        self,
        request: Request,
        fleet: Sequence[Itinerary],
        pace: Pace | None,
        wishes: Mapping[str, Sequence[Wish]],
        *,
        roams: bool,
    ) -> None:
        """Unless it `roams`, a vehicle goes only to stations where it may end, if it can."""
        mission, situation = request.mission, request.situation
        self._mission, self._pace, self._roams = mission, pace, roams
        self._end = mission.duration or math.inf
        self._depot = Depot(mission, situation.spares)
        self._expected: Counter[tuple[str, str]] = Counter()
        self._round_trips: dict[tuple[str, str], tuple[float, float]] = {}
        by_type = {each.vehicle.type.name: list[Itinerary]() for each in fleet}
        for each in fleet:
            by_type[each.vehicle.type.name].append(each)
        metronomes = {
            name: Metronome(request, self._depot, own, pace or EAGER)
            for name, own in by_type.items()
        }
        self._fleet = [
            _Vehicle(
                each,
                metronomes[each.vehicle.type.name],
                deque(wishes.get(each.vehicle.id, ())),
                situation.vehicles[each.vehicle.id].battery,
                each.station,
                each.time,
                each.charge,
            )
            for each in fleet
        ]
        for vehicle in self._fleet:
            is_out = vehicle.time > situation.now + vehicle.itinerary.vehicle.type.swap_time
            if vehicle.wishes:
                vehicle.metronome.note_landing(vehicle.wishes[-1].start + vehicle.wishes[-1].length)
            elif vehicle.station and is_out:
                vehicle.metronome.note_landing(vehicle.time)

    def roster(self) -> Roster:
        # Those in the air have no choice, and the others fit in round them.
        for each in self._fleet:
            if each.station is None:
                self._fly_on(each)
        queue = [(each.time, -each.charge, v) for v, each in enumerate(self._fleet)]
        heapq.heapify(queue)
        left = _MOST_SLOTS
        while queue:
            *_, v = heapq.heappop(queue)
            if self._add_slot(each := self._fleet[v], has_room=(left := left - 1) > 0):
                heapq.heappush(queue, (each.time, -each.charge, v))
        for each in self._fleet:
            if each.slots:
                each.slots[-1] = each.slots[-1]._replace(destination=None)
        return {each.itinerary.vehicle.id: each.slots for each in self._fleet}

    def _fly_on(self, vehicle: _Vehicle) -> None:
        length, goal = max(0.0, vehicle.flight_time), None
        if vehicle.wishes:
            _, wished, goal = vehicle.wishes.popleft()
            length = min(length, max(wished, vehicle.time_to_its_end()))
        else:
            vehicle.metronome.note_landing(vehicle.time + length)
        self._enter(vehicle, None, vehicle.time, vehicle.time + length, length, goal)

    def _add_slot(self, vehicle: _Vehicle, *, has_room: bool) -> bool:
        """False once the vehicle is done."""
        travel, station = vehicle.itinerary.travel, str(vehicle.station)
        self._expected[station, travel.type.name] -= bool(vehicle.slots)
        if travel.can_take_off_from(station):
            while vehicle.wishes:
                if self._grant(vehicle, vehicle.wishes.popleft()):
                    return True
            if has_room and self._pace and self._add_on_the_beat(vehicle, self._pace):
                return True
        if not (way := vehicle.time_to_its_end()):
            return False
        length = max(way, vehicle.flight_time) if way <= travel.energy.flight_time(1.0) else way
        goal = travel.required_end
        if way < math.inf and self._grant(vehicle, Wish(vehicle.time, length, goal), least=way):
            return True
        if not vehicle.slots and self._pace and vehicle.flight_time > 0:
            self._enter(vehicle, None, vehicle.time, vehicle.time, vehicle.flight_time, None)
            if vehicle.station != station:
                return True
        raise InfeasibleError(why_stranded(vehicle.itinerary))

    def _grant(self, vehicle: _Vehicle, wish: Wish, least: float | None = None) -> bool:
        wanted = min(wish.length, vehicle.itinerary.travel.energy.flight_time(1.0) + ROUNDING)
        least = wanted * (self._pace.least if self._pace else 1.0) if least is None else least
        if (fitted := self._fit(vehicle, wish.start, wanted, least)) is None:
            return False
        swap, earliest = fitted
        length = min(wanted, vehicle.flight_time)
        due = max(earliest, wish.start) + length
        self._enter(vehicle, swap, earliest, due, length, wish.destination)
        return True

    def _add_on_the_beat(self, vehicle: _Vehicle, pace: Pace) -> bool:
        metronome, energy = vehicle.metronome, vehicle.itinerary.travel.energy
        shortest, way_back = self._round_trip(vehicle)
        full = energy.flight_time(1.0)
        usual = min(full, max(shortest, pace.share * full))
        opens = metronome.has_openings and not vehicle.slots and vehicle.flight_time >= shortest
        beat = metronome.next_landing(usual, vehicle.time, opens=opens)
        start = vehicle.time if opens else max(vehicle.time, beat - usual)
        if start + shortest / 4 >= self._end or full <= 0:
            return False
        wanted = min(usual, max(shortest, self._end - start + way_back))
        if opens:
            wanted = min(wanted, max(shortest, beat - start), vehicle.flight_time)
        least = min(wanted, max(shortest, pace.least * wanted))
        if (fitted := self._fit(vehicle, start, wanted, least, before=self._end)) is None:
            return self._move_on(vehicle)
        swap, earliest = fitted
        length = min(wanted, vehicle.flight_time)
        due = max(earliest, start) + length
        metronome.note_landing(due)
        self._enter(vehicle, swap, earliest, due, length, None)
        return True

    def _move_on(self, vehicle: _Vehicle) -> bool:
        """From a station that has nothing for it to one that has, if its battery lasts."""
        length, here = vehicle.flight_time, vehicle.station
        goal = self._destination(vehicle, length, vehicle.time + length, may_take=1.0)
        if goal in (None, here) or not self._surplus(vehicle, str(goal)) > 0:
            return False
        self._enter(vehicle, None, vehicle.time, vehicle.time + length, length, goal)
        return True

    def _fit(
        self, vehicle: _Vehicle, start: float, wanted: float, least: float, before: float = math.inf
    ) -> tuple[Step | None, float] | None:
        """Gives it a battery for a sortie at `start`. Returns any swap, and when it is ready."""
        travel, station, has = vehicle.itinerary.travel, str(vehicle.station), vehicle.flight_time
        type_ = travel.type
        shelf = self._depot.shelves[station, type_.name]
        is_enough = has >= max(least, _NEARLY_ENOUGH * wanted) - ROUNDING
        has_time = vehicle.time + type_.swap_time <= start + ROUNDING
        # One that is partly used goes on a charger while there is the time, or those stand idle.
        if is_enough and not (shelf.chargers and has_time and vehicle.charge < 1 - _WORTH_A_SWAP):
            return None, vehicle.time
        wanted_charge, least_charge = (
            min(
                1.0, self._mission.safety.reserve + travel.energy.charge_for(seconds - ROUNDING / 2)
            )
            for seconds in (wanted, least)
        )
        old = Spare(vehicle.battery or "", station, type_.name, vehicle.charge, vehicle.time)
        swap = None
        if travel.can_land_at(station):
            by, gain = start - type_.swap_time, _WORTH_A_SWAP if has >= least - ROUNDING else 0.0
            last = by + ROUNDING if is_enough else before - type_.swap_time
            swap = self._depot.swap(old, (by, last), wanted_charge, least_charge, gain)
        if swap is None:
            return (None, vehicle.time) if has >= least - ROUNDING else None
        vehicle.battery, vehicle.charge = swap.battery, swap.charge or 0.0
        return swap, swap.end

    def _enter(
        self,
        vehicle: _Vehicle,
        swap: Step | None,
        earliest: float,
        due: float,
        length: float,
        wished: str | None,
    ) -> None:
        travel = vehicle.itinerary.travel
        is_met = wished is not None and vehicle.time_to(wished) <= length + ROUNDING
        goal = wished if is_met else self._destination(vehicle, length, due)
        if goal is None:
            raise InfeasibleError(why_stranded(vehicle.itinerary))
        length = max(length, vehicle.time_to(goal))
        due = max(due, earliest + length)
        vehicle.slots.append(Slot(swap, vehicle.station, earliest, due, length, goal))
        vehicle.station, vehicle.time = goal, due
        vehicle.charge -= travel.energy.charge_for(length)
        vehicle.metronome.on_board[travel.vehicle.id] = max(0.0, vehicle.flight_time)
        self._expected[goal, travel.type.name] += 1

    def _destination(
        self, vehicle: _Vehicle, length: float, due: float, may_take: float = _ON_THE_WAY
    ) -> str | None:
        """The nearest station that will have a battery for it, or else one where it may end."""
        travel = vehicle.itinerary.travel
        finals, is_last = travel.final_stations(), due + travel.type.swap_time >= self._end

        def rank(station: str) -> tuple[int, float, float]:
            way, surplus = vehicle.time_to(station), self._surplus(vehicle, station)
            if station in finals and (is_last or not self._roams):
                return 0, -min(1.0, surplus) * (not is_last), way
            if surplus > 0 and way <= may_take * length + ROUNDING:
                return 1, -min(1.0, surplus), way
            return (2 if station in finals else 3), -(surplus > 0), way

        in_reach = (
            station.id
            for station in self._mission.stations
            if vehicle.time_to(station.id) <= max(0.0, vehicle.flight_time) + ROUNDING
            and (station.id in finals or leads_home(travel, station.id))
        )
        return min(in_reach, key=rank, default=None)

    def _surplus(self, vehicle: _Vehicle, station: str) -> float:
        """The batteries that will be full there in a sortie's time, less those spoken for."""
        place = (station, vehicle.itinerary.vehicle.type.name)
        shelf, reserve = self._depot.shelves[place], self._mission.safety.reserve
        charges = shelf.charges(vehicle.time + vehicle.metronome.length).values()
        usable = [(charge - reserve) / (1 - reserve) for charge in charges]
        surplus = sum(each for each in usable if each > _SHORTEST_SORTIE) - self._expected[place]
        # A charger will always have something for it in the end.
        return max(surplus, math.exp(surplus) / 10 if surplus < 1 and shelf.chargers else 0.0)

    def _round_trip(self, vehicle: _Vehicle) -> tuple[float, float]:
        """The shortest sortie that is worth flying from there, and the longest way back."""
        travel, station = vehicle.itinerary.travel, str(vehicle.station)
        if (key := (travel.vehicle.id, station)) not in self._round_trips:
            pad, full = travel.above_pad(station).xy, travel.energy.flight_time(1.0)
            away = [math.dist(pad, target.xy) for target in self._mission.targets] or [0.0]
            sensors = travel.vehicle.sensors.values()
            stand_off = max((sensor.range for sensor in sensors), default=0.0)
            near, far = (
                max(0.0, each(away) - stand_off) / travel.type.speed for each in (min, max)
            )
            landing = travel.landing_time(station)
            trip = travel.takeoff_time(station) + 2 * near + travel.type.service_time + landing
            shortest = min(full, max(_WORTH_A_SORTIE * trip, _SHORTEST_SORTIE * full))
            self._round_trips[key] = (shortest, min(full / 2, _WORTH_A_SORTIE * far + landing))
        return self._round_trips[key]
