"""The payloads of a `collect` plan: slots, load and stock."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from uav_mission_planner.checking.verdict import Violation
from uav_mission_planner.model.mission import Mission, Vehicle
from uav_mission_planner.model.situation import Situation

_ROUNDING = 1e-9  # kg


def on_board(vehicle: Vehicle, situation: Situation, planned: Iterable[str]) -> set[str]:
    """A plan need not repeat what is fixed or settled, and cannot add to what is settled."""
    state = situation.vehicles.get(vehicle.id)
    is_open = state is not None and state.station is not None
    return {*vehicle.sensors, *situation.fittings.get(vehicle.id, planned if is_open else ())}


def check_fittings(
    mission: Mission, situation: Situation, fitted: Mapping[str, Sequence[str]]
) -> Iterator[Violation]:
    """What was on board before the plan counts, but is not judged."""
    used: Counter[str] = Counter()
    added: set[str] = set()
    for vehicle in mission.vehicles:
        planned = fitted.get(vehicle.id, ())
        carried = on_board(vehicle, situation, planned)
        used.update(carried)
        new = carried - on_board(vehicle, situation, ())
        added |= new
        for name, count in Counter(planned).items():
            if name not in mission.payloads and name not in vehicle.sensors:
                yield Violation("reference", f"{vehicle.id}: there is no sensor '{name}' to fit")
            elif name not in carried:
                yield Violation("fitting", f"{vehicle.id}: it is too late to fit '{name}'")
            elif count > 1:
                yield Violation("fitting", f"{vehicle.id}: lists '{name}' {count} times")
        if new:
            yield from _check_capacity(mission, vehicle, carried)
    for name, payload in mission.payloads.items():
        if name in added and payload.stock is not None and used[name] > payload.stock:
            text = f"{used[name]} vehicles carry '{name}', and its stock is {payload.stock}"
            yield Violation("stock", text)


def _check_capacity(mission: Mission, vehicle: Vehicle, carried: set[str]) -> Iterator[Violation]:
    payloads, kind = mission.payloads_on(vehicle, carried), vehicle.type
    if kind.slots is not None and len(payloads) > kind.slots:
        text = f"carries {len(payloads)} sensors in {kind.slots} slots"
        yield Violation("fitting", f"{vehicle.id}: {text}")
    if (mass := sum(each.mass for each in payloads.values())) > kind.max_load + _ROUNDING:
        text = f"carries {mass:g} kg, and its max_load is {kind.max_load:g} kg"
        yield Violation("fitting", f"{vehicle.id}: {text}")
