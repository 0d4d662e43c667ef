"""The books of the batteries: no swap takes one that is not there, or more charge than it has."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate

from uav_mission_planner.checking.flight import Flight, Swap
from uav_mission_planner.checking.verdict import TOLERANCE, Violation
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.situation import Situation

_CHARGE_TOLERANCE = 1e-5


def check_batteries(
    mission: Mission, situation: Situation, flights: Sequence[Flight]
) -> Iterator[Violation]:
    if mission.is_rostered:
        yield from _check_charges(mission, situation, flights)
    else:
        yield from _check_stock(situation, flights)
    yield from _check_crews(mission, situation, flights)


def _check_stock(situation: Situation, flights: Sequence[Flight]) -> Iterator[Violation]:
    taken = Counter(
        (str(swap.step.station), each.vehicle.type.name) for each in flights for swap in each.swaps
    )
    for (station, type_name), count in taken.items():
        held = situation.stock.get((station, type_name), 0)
        if count > held:
            text = f"{station}: the plan takes {count} '{type_name}' batteries, and it has {held}"
            yield Violation("stock", text)


class _Rack:
    """One type's batteries at one station, in the order in which they came."""

    def __init__(self, chargers: int, charge_time: float | None) -> None:
        self._chargers, self._charge_time = chargers if charge_time else 0, charge_time or 1.0
        self._time = -math.inf
        self.charges: dict[str, float] = {}

    def run_until(self, time: float) -> None:
        while self._time < time:
            charging = [name for name, each in self.charges.items() if each < 1][: self._chargers]
            lacks = min((1 - self.charges[name] for name in charging), default=math.inf)
            gain = min(lacks, (time - self._time) / self._charge_time)
            for name in charging:
                is_full = gain >= 1 - self.charges[name]
                self.charges[name] = 1.0 if is_full else self.charges[name] + gain
            self._time = (
                self._time + gain * self._charge_time if charging and gain == lacks else time
            )


def _check_charges(
    mission: Mission, situation: Situation, flights: Sequence[Flight]
) -> Iterator[Violation]:
    racks = {
        (station.id, name): _Rack(station.chargers.get(name, 0), type_.charge_time)
        for station in mission.stations
        for name, type_ in mission.types.items()
    }
    on_board = {each.vehicle.id: each.start.battery for each in flights}
    # Each has its time, whether a battery leaves, its rack, and a vehicle's swap or else a name.
    moves: list[tuple[float, bool, _Rack, Swap | str, float]] = []
    for spare in situation.spares:
        rack = racks[spare.station, spare.type]
        moves.append((spare.since, False, rack, spare.battery, spare.charge))
        moves += [(spare.until, True, rack, spare.battery, 0.0)] * (spare.until < math.inf)
    for flight in flights:
        for swap in flight.swaps:
            rack = racks[str(swap.step.station), flight.vehicle.type.name]
            moves.append((swap.unloads_at, False, rack, swap, swap.old_charge))
            moves.append((swap.step.start, True, rack, swap, swap.new_charge))
    for time, leaves, rack, what, charge in sorted(moves, key=lambda move: move[:2]):
        rack.run_until(time)
        if not leaves:
            if name := what if isinstance(what, str) else on_board[what.vehicle]:
                rack.charges[name] = max(0.0, charge)
        elif isinstance(what, str):
            rack.charges.pop(what, None)
        else:
            fullest = max(rack.charges, key=rack.charges.__getitem__, default=None)
            name = on_board[what.vehicle] = what.step.battery or fullest
            if (held := rack.charges.pop(name or "", None)) is None:
                which = f"the battery '{name}' is not" if name else "no battery is"
                yield Violation("stock", f"{what.label}: {which} there at {time:g} s")
            elif held < charge - _CHARGE_TOLERANCE:
                text = f"the battery '{name}' holds {held:.1%} at {time:g} s, not {charge:.1%}"
                yield Violation("stock", f"{what.label}: {text}")


def _check_crews(
    mission: Mission, situation: Situation, flights: Sequence[Flight]
) -> Iterator[Violation]:
    spans, planned = defaultdict(list), defaultdict(list)
    for spare in situation.spares:
        if spare.until < math.inf:
            ends = spare.until + mission.types[spare.type].swap_time
            spans[spare.station].append((spare.until, ends))
    for step in (swap.step for flight in flights for swap in flight.swaps):
        spans[str(step.station)].append((step.start, step.end))
        planned[step.station].append((step.start, step.end - TOLERANCE))
    for name, own in spans.items():
        crew = mission.station_by_id[name].crew or math.inf
        lasting = [(start, end - TOLERANCE) for start, end in own if end - start > TOLERANCE]
        edges = sorted(edge for start, end in lasting for edge in ((start, 1), (end, -1)))
        counts = zip(edges, accumulate(change for _, change in edges), strict=True)
        for (time, _), count in counts:
            # Swaps that were booked before the plan may have run into each other.
            is_planned = count > crew and any(a <= time < b for a, b in planned[name])
            if is_planned and time >= situation.now:
                text = (
                    f"{count} swaps are under way at {time:g} s, and its crew does {crew} at once"
                )
                yield Violation("crew", f"{name}: {text}")
                break
