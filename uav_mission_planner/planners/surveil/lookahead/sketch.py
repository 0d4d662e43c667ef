"""The day in arrays, with straight legs: close enough to choose surveils by, and quick to play."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.planners.records import Records, record
from uav_mission_planner.planners.surveil.day import Day
from uav_mission_planner.planners.surveil.lookahead.relaxation import (
    BATTERY,
    ENERGY,
    TIME,
    Relaxation,
)
from uav_mission_planner.planners.surveil.watcher import Watcher

Indices: TypeAlias = NDArray[np.int64]

NOTHING = -1
# The share of its value that a surveil is deemed to lose by coming at the very end. It keeps the
# day compact, and in flight, what is done early is safe from delays and losses.
_HASTE, _HASTE_IN_FLIGHT = 0.001, 0.03
_OPTIONS_EACH = 30  # for each vehicle and target
_COMPASS = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])


RULES = record("now end horizon interval haste wind_east wind_north", longs="idealised flies")
VEHICLE = record(
    "speed top_airspeed acceleration settle_time fresh_battery swap_time energy_price time_price",
    longs="type_ first_option options",
)
PAD = record("x y takeoff landing", longs="is_final takes_swaps")
TARGET = record("x y dwell gap price surveils")
OPTION = record("value drain reach", longs="vehicle target sensor")
"""A vehicle, a target and a sensor. Those of a vehicle lie together, the most promising first."""
VEHICLE_STATE = record("x y ready battery energy way_back", longs="station refuge")
TARGET_STATE = record("due visits_left")
WATCH = record("start length worth x y battery way_back", longs="refuge swap_at lands_first is_cut")


class Sketch(NamedTuple):
    rules: Records
    """Just one."""
    vehicles: Records
    pads: Records
    """By vehicle and station."""
    targets: Records
    options: Records


class State(NamedTuple):
    vehicles: Records
    targets: Records
    spares: Indices
    """By vehicle type and station."""

    def copy(self) -> "State":
        return State(self.vehicles.copy(), self.targets.copy(), self.spares.copy())


def sketch_of(mission: Mission, now: float, day: Day, lp: Relaxation, prices: Floats) -> Sketch:
    net, count = lp.net_values(prices), len(day.watchers)
    target_prices = lp.target_prices(net)
    losses = target_prices[lp.target] - net
    ranges = (sensor.range for each in mission.vehicles for sensor in each.sensors.values())
    flies = not mission.idealised or any(map(math.isfinite, ranges))
    kept = np.arange(len(losses))
    # The prices know nothing of distances, and so can rule options out only where nobody flies.
    if not flies and len(losses) > (most := _OPTIONS_EACH * (count + len(mission.targets))):
        kept = np.flatnonzero(losses <= np.partition(losses, most)[most])
    order = kept[np.lexsort((losses[kept], lp.vehicle[kept]))]
    v, t, s = lp.vehicle[order], lp.target[order], lp.sensor[order]
    fleet = [watcher.itinerary.vehicle for watcher in day.watchers]
    reach = np.array(
        [
            [
                each.sensors[name].range if name in each.sensors else 0.0
                for name in day.valuation.sensors
            ]
            for each in fleet
        ]
    )
    options = np.empty(len(order), OPTION)
    options["vehicle"], options["target"], options["sensor"] = v, t, s
    options["value"], options["drain"] = lp.value[order], day.valuation.drain[v, s]
    options["reach"] = reach[v, s]

    unit_prices = prices / np.where(lp.capacity > 0, lp.capacity, np.inf)
    firsts, types = np.searchsorted(v, np.arange(count + 1)), _types(day)
    vehicles = np.zeros(count, VEHICLE)
    for index, watcher in enumerate(day.watchers):
        travel = watcher.itinerary.travel
        kinematics, type_ = travel.kinematics(stops=True), types.index(travel.type.name)
        vehicles[index] = (
            *(kinematics.speed, kinematics.top_airspeed),
            *(kinematics.acceleration, kinematics.settle_time),
            *(travel.energy.flight_time(1.0), travel.type.swap_time),
            unit_prices[ENERGY * count + index],
            unit_prices[TIME * count + index] + unit_prices[BATTERY * count + type_],
            *(type_, firsts[index], firsts[index + 1] - firsts[index]),
        )

    targets = np.array(
        [(each.x, each.y, each.dwell, each.min_gap, 0, 0) for each in mission.targets], TARGET
    )
    targets["price"], targets["surveils"] = target_prices, lp.surveils
    longest = float((lp.surveils * (targets["dwell"] + targets["gap"])).max())
    horizon = day.end - now if math.isfinite(day.end) else longest
    wind = (0.0, 0.0) if mission.idealised else mission.wind.velocity
    haste = _HASTE_IN_FLIGHT if flies else _HASTE
    rules = (
        now,
        day.end,
        horizon,
        mission.mapping_interval,
        haste,
        *wind,
        mission.idealised,
        flies,
    )
    pads = np.array([_pads(each.itinerary.travel, each) for each in day.watchers], PAD)
    _close_the_hidden(mission, options)
    return Sketch(np.array([rules], RULES), vehicles, pads, targets, options)


def state_of(mission: Mission, day: Day) -> State:
    stations = [station.id for station in mission.stations]
    vehicles = np.zeros(len(day.watchers), VEHICLE_STATE)
    spares = np.array(
        [[day.fleet.stock[each, type_] for each in stations] for type_ in _types(day)], np.int64
    )
    for v, watcher in enumerate(day.watchers):
        itinerary = watcher.itinerary
        if watcher.reserved_swap is not None:
            spares[
                _types(day).index(itinerary.vehicle.type.name),
                stations.index(watcher.reserved_swap),
            ] += 1
        vehicles[v] = (
            *(*itinerary.place.xy, itinerary.time, itinerary.flight_time),
            *(max(0.0, watcher.sensor_energy), watcher.way_back),
            NOTHING if itinerary.station is None else stations.index(itinerary.station),
            stations.index(watcher.refuge),
        )
    targets = np.zeros(len(mission.targets), TARGET_STATE)
    targets["due"], targets["visits_left"] = day.due_at, day.visits_left
    return State(vehicles, targets, spares)


def _close_the_hidden(mission: Mission, options: Records) -> None:
    """Takes the value from options whose target is too deep in a zone, or beyond the fence."""
    airspace, shortest = Airspace.of(mission), options["reach"].min()
    if math.isinf(shortest):
        return
    places = np.array([each.xy for each in mission.targets], dtype=float)
    hidden = np.flatnonzero(~airspace.are_free(places))
    # Most are settled by a free place at the shortest range, which is far quicker to look for.
    around = (places[hidden, None] + shortest * _COMPASS).reshape(-1, 2)
    for t in hidden[~airspace.are_free(around).reshape(-1, len(_COMPASS)).any(axis=1)].tolist():
        place = mission.targets[t].xy
        edge = airspace.nearest_within(place, options["reach"].max(), place)
        depth = math.inf if edge is None else math.dist(edge, place)
        options["value"][(options["target"] == t) & (options["reach"] < depth)] = 0.0


def _types(day: Day) -> list[str]:
    return list(dict.fromkeys(each.itinerary.vehicle.type.name for each in day.watchers))


def _pads(travel: Travel, watcher: Watcher) -> list[tuple[float, ...]]:
    finals = travel.final_stations()
    return [
        (
            *travel.above_pad(each).xy,
            travel.takeoff_time(each) if travel.can_take_off_from(each) else math.inf,
            travel.landing_time(each) if travel.can_land_at(each) else math.inf,
            each in finals,
            each in watcher.swap_stations,
        )
        for each in travel.mission.station_by_id
    ]
