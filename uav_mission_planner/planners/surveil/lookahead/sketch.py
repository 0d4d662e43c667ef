"""The day in arrays, with straight legs: close enough to choose surveils by, and quick to play."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model.mission import XY, Mission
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
_LONGEST_DETOUR = 4.0
_COMPASS = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])


RULES = record("now end horizon interval haste wind_east wind_north", longs="idealised flies")
VEHICLE = record(
    "speed top_airspeed acceleration settle_time fresh_battery swap_time energy_price time_price "
    "per_climb per_sink",
    longs="type_ first_option options",
)
PAD = record("x y ground takeoff landing", longs="is_final takes_swaps")
TARGET = record("x y ground dwell gap price surveils")
OPTION = record("value drain reach detour", longs="vehicle target sensor")
"""A vehicle, a target and a sensor. Those of a vehicle lie together, the most promising first.

Over terrain, the ways to and from the target take `detour` times as long as an even slope would.
"""
VEHICLE_STATE = record("x y ground ready battery energy way_back", longs="station refuge")
TARGET_STATE = record("due visits_left")
WATCH = record(
    "start length worth x y ground battery way_back", longs="refuge swap_at lands_first is_cut"
)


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
    kept: NDArray[np.intp] = np.arange(len(losses))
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
    options["reach"], options["detour"] = reach[v, s], 1.0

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
            *_seconds_a_metre(travel),
            *(type_, firsts[index], firsts[index + 1] - firsts[index]),
        )

    targets = np.array(
        [
            (*each.xy, _ground(mission, each.xy), each.dwell, each.min_gap, 0, 0)
            for each in mission.targets
        ],
        TARGET,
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
    for index, watcher in enumerate(day.watchers if mission.terrain else ()):
        _survey_the_ground(watcher, options[firsts[index] : firsts[index + 1]], targets)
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
            *(*itinerary.place.xy, _ground(mission, itinerary.place.xy)),
            *(itinerary.time, itinerary.flight_time),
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


def _ground(mission: Mission, place: XY) -> float:
    ground = mission.terrain.ground(place) if mission.terrain else 0.0
    return 0.0 if math.isnan(ground) else ground


def _seconds_a_metre(travel: Travel) -> tuple[float, float]:
    """Of climb and of descent along its layer."""
    routes = travel.terrain_routes
    return (routes.rates.vertical_time(1.0), routes.rates.vertical_time(-1.0)) if routes else (0, 0)


def _survey_the_ground(watcher: Watcher, options: Records, targets: Records) -> None:
    """Sets each option's `detour` by the way from the vehicle's refuge, or takes its value."""
    travel = watcher.itinerary.travel
    mission, pad = travel.mission, travel.above_pad(watcher.refuge)
    wanted = zip(options["target"].tolist(), options["reach"].tolist(), strict=True)
    views = [travel.nearest_within(mission.targets[t].xy, reach, pad.xy) for t, reach in wanted]
    places = np.array([view or pad.xy for view in views], dtype=float).reshape(-1, 2)
    rows, home = travel.rows_for(places), np.array([pad])
    both_ways = (
        travel.times_over_terrain(home, rows)[0] + travel.times_over_terrain(rows, home)[:, 0]
    )
    own = targets[options["target"]]
    away = np.hypot(*(places - pad.xy).T)
    share = np.minimum(1.0, away / np.maximum(1.0, np.hypot(own["x"] - pad.x, own["y"] - pad.y)))
    rise = np.abs(own["ground"] - _ground(mission, pad.xy)) * share
    even = sum(
        np.maximum(away / travel.type.speed, rise * each) for each in _seconds_a_metre(travel)
    )
    even = even + 2 * travel.kinematics(stops=True).stop_and_go()
    options["detour"] = np.clip(both_ways / even, 1.0, _LONGEST_DETOUR)
    is_hidden = np.array([view is None for view in views], dtype=bool)
    options["value"][is_hidden] = 0.0


def _types(day: Day) -> list[str]:
    return list(dict.fromkeys(each.itinerary.vehicle.type.name for each in day.watchers))


def _pads(travel: Travel, watcher: Watcher) -> list[tuple[float, ...]]:
    finals = travel.final_stations()
    return [
        (
            *travel.above_pad(each).xy,
            _ground(travel.mission, travel.above_pad(each).xy),
            travel.takeoff_time(each) if travel.can_take_off_from(each) else math.inf,
            travel.landing_time(each) if travel.can_land_at(each) else math.inf,
            each in finals,
            each in watcher.swap_stations,
        )
        for each in travel.mission.station_by_id
    ]
