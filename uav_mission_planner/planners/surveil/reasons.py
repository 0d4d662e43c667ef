"""Why a target gets no surveil."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain

from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model.mission import Target
from uav_mission_planner.model.plan import Unserved
from uav_mission_planner.model.situation import Situation, Visit
from uav_mission_planner.planners.homing import Fleet
from uav_mission_planner.planners.request import NOT_YET, Request
from uav_mission_planner.planners.surveil.watcher import stand_off

_MANY_TARGETS = 20


def unserved_targets(
    request: Request, fleet: Fleet, visits: Sequence[Visit]
) -> tuple[Unserved, ...]:
    mission, seen = request.mission, {visit.target for visit in visits}
    travels = [itinerary.travel for itinerary in fleet.itineraries]
    otherwise = (
        request.why_work_stopped(len(visits) - len(request.situation.visits))
        or "time, sensor energy or batteries ran out before a vehicle was mapped to it"
    )
    left = [target for target in mission.targets if target.id not in seen]
    if request.situation.deferred:
        return tuple(Unserved(target.id, NOT_YET) for target in left)
    doubtful = left
    for travel in travels:
        if len(doubtful) >= _MANY_TARGETS:
            doubtful = _not_plainly_in_reach(request.situation, travel, doubtful)
    obstacles = {target.id: _obstacle(request.situation, travels, target) for target in doubtful}
    return tuple(
        Unserved(target.id, fleet.with_absences(obstacles.get(target.id) or otherwise))
        for target in left
    )


def _not_plainly_in_reach(
    situation: Situation, travel: Travel, targets: list[Target]
) -> list[Target]:
    """Without those that it could watch from right above, after a swap: all at once, for speed."""
    stocked = [s for s in _stocked(situation, travel) if travel.can_take_off_from(s)]
    if not stocked or travel.terrain_routes:
        return targets
    airspace, kinematics = travel.airspace, travel.kinematics(stops=True)
    places = airspace.views([target.xy for target in targets], only_free=True)
    pads = airspace.views([travel.above_pad(station).xy for station in stocked])
    flights = airspace.graph.table(places, pads, kinematics).time
    flights += airspace.graph.table(pads, places, kinematics).time.T
    flights += [travel.takeoff_time(each) + travel.landing_time(each) for each in stocked]
    fits = flights.min(axis=1) < travel.energy.flight_time(1.0)
    has_energy = situation.vehicles[travel.vehicle.id].sensor_energy > 0
    sensors = [
        name
        for name, sensor in travel.vehicle.sensors.items()
        if sensor.quality > 0 and (has_energy or not sensor.drain_per_hour)
    ]
    return [
        target
        for target, is_near in zip(targets, fits.tolist(), strict=True)
        if not (is_near and _wants_a_visit(target) and any(target.affinity(s) > 0 for s in sensors))
    ]


def _wants_a_visit(target: Target) -> bool:
    return target.max_visits != 0 and target.priority > 0


def _stocked(situation: Situation, travel: Travel) -> list[str]:
    return [
        station.id
        for station in travel.mission.stations
        if station.open and situation.stock.get((station.id, travel.type.name), 0) > 0
    ]


def _obstacle(situation: Situation, travels: list[Travel], target: Target) -> str | None:
    if not travels:
        return None
    if not _wants_a_visit(target):
        return "it asks for no visit: its max_visits or its priority is 0"
    fits = powered = False
    shortfall, needed, available = math.inf, math.inf, 0.0
    for travel, name in ((each, name) for each in travels for name in each.vehicle.sensors):
        sensor = travel.vehicle.sensors[name]
        if target.affinity(name) * sensor.quality <= 0:
            continue
        fits = True
        if sensor.drain_per_hour and situation.vehicles[travel.vehicle.id].sensor_energy <= 0:
            continue
        powered = True
        for flight, battery in _sorties(situation, travel, target, name):
            if flight < battery:
                return None
            if flight - battery < shortfall:
                shortfall, needed, available = flight - battery, flight, max(0.0, battery)
    if not fits:
        return "no free vehicle carries a sensor that it takes"
    if not powered:
        return "the vehicles with a sensor that it takes have no sensor energy left"
    if math.isinf(needed):
        return f"{travel.mission.barriers} leave no way into a sensor's range"
    return f"needs {needed:.0f} s of flight; the best battery for it gives {available:.0f} s"


def _sorties(
    situation: Situation, travel: Travel, target: Target, sensor: str
) -> Iterator[tuple[float, float]]:
    """The flight there and on to each station, and its battery: as it is, and after each swap."""
    state, stations = situation.vehicles[travel.vehicle.id], travel.mission.stations
    swapped = ((station, 1.0) for station in _stocked(situation, travel))
    for station, charge in chain([(state.station, state.charge)], swapped):
        origin = state.place if station is None else travel.above_pad(station)
        place = stand_off(travel, origin, target, sensor)
        if place is not None and (station is None or travel.can_take_off_from(station)):
            climb = 0.0 if station is None else travel.takeoff_time(station)
            out = climb + travel.leg(origin, place).time
            for each in stations:
                yield out + travel.time_to_land(place, each.id), travel.energy.flight_time(charge)
