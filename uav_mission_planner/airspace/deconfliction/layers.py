"""Gives each vehicle a height to fly at: its own, for as long as there are any."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

from uav_mission_planner.airspace.deconfliction.working_heights import move_to_work
from uav_mission_planner.model.dynamics import ACCELERATION
from uav_mission_planner.model.mission import Mission, Point, Vehicle, VehicleType
from uav_mission_planner.model.terrain import HEIGHT_ERROR

STATION_CLEARANCE = 10.0  # m; the least that a layer lies above the highest station
_NOT_COVERED = 0.6  # of what is lost in braking; the dilation of the ground makes up for the rest
_ROUGHNESS = 1.0  # m by which even level ground varies in a model
_ROUNDING = 1e-6  # m


class NoLayerError(ValueError):
    """A vehicle that starts in the air cannot be given a layer, and cannot be grounded either."""

    def __init__(self, vehicle: str, gap: float) -> None:
        super().__init__(f"{vehicle} starts in the air, but {no_layer_left(gap)}")
        self.vehicle = vehicle


def no_layer_left(gap: float) -> str:
    return (
        f"the height layers, {gap:g} m apart, have run out; lower a floor or vertical_separation, "
        "or raise a ceiling or max_height"
    )


def lowest_layer(mission: Mission, vehicle: Vehicle) -> float:
    if mission.idealised:
        return vehicle.type.floor
    braking = _lost_in_braking(vehicle.type) if mission.elevation_model else 0.0
    lowest = max(
        vehicle.type.floor + _inset(mission) + braking, mission.highest_station + STATION_CLEARANCE
    )
    return min(lowest, highest_layer(mission, vehicle))


def highest_layer(mission: Mission, vehicle: Vehicle) -> float:
    """Without terrain, it is also within `max_height` of the lowest station."""
    if mission.terrain:
        return mission.ceiling(vehicle.type) - _inset(mission) - _ROUGHNESS
    lowest = min(station.place.alt for station in mission.stations)
    return min(mission.ceiling(vehicle.type), lowest + mission.safety.max_height)


def _lost_in_braking(type_: VehicleType) -> float:
    """An autopilot that is stopped in a climb levels off at once, while the ground rises on."""
    climb_rate = min(type_.climb_rate, type_.speed)
    return _NOT_COVERED * climb_rate * type_.speed / (2 * ACCELERATION)


def _inset(mission: Mission) -> float:
    """Of the layers from the floor and the ceiling."""
    return HEIGHT_ERROR + mission.layer_tolerance if mission.terrain else 0.0


def common_layer(mission: Mission, vehicle: Vehicle) -> float:
    """Where nothing is kept apart, each flies as low as the targets that it can serve allow."""
    return max([lowest_layer(mission, vehicle), *_target_heights(mission, vehicle)])


def assign_layers(mission: Mission, vehicles: Sequence[Vehicle]) -> dict[str, float]:
    """Leaves out the vehicles for which there is none."""
    by_ceiling = sorted(vehicles, key=lambda vehicle: mission.ceiling(vehicle.type))
    aloft = [vehicle for vehicle in by_ceiling if isinstance(vehicle.start, Point)]
    aloft_first = sorted(by_ceiling, key=lambda vehicle: isinstance(vehicle.start, str))
    for staying, order in ((aloft, by_ceiling), (aloft, aloft_first), ([], aloft_first)):
        layers = _start_heights(mission, staying)
        pinned = set(layers)
        _stack(mission, order, layers)
        left_out = [vehicle.id for vehicle in aloft if vehicle.id not in layers]
        if not left_out:
            movable = [v for v in by_ceiling if v.id in layers and v.id not in pinned]
            _raise_top(mission, movable or aloft, layers)
            if len(layers) > 1:
                move_to_work(mission, movable, layers, partial(_fits, mission))
            return layers
    raise NoLayerError(left_out[0], mission.layer_gap)


def share_out(
    mission: Mission,
    vehicles: Sequence[Vehicle],
    own: Mapping[str, float],
    suits: Callable[[Vehicle, float], bool],
) -> dict[str, float]:
    """Deals out the layers that some of the vehicles `own` to all, and leaves out those none suits.

    Each layer gets about as many, and as few from any one station as can be.
    """
    heights = sorted({*own.values()})
    layers = {v.id: own[v.id] for v in vehicles if isinstance(v.start, Point)}
    choices = {
        v.id: [h for h in heights if _fits(mission, v, h, ()) and suits(v, h)] for v in vehicles
    }
    on_layer, from_station = Counter(layers.values()), Counter[tuple[object, float]]()
    for vehicle in sorted(vehicles, key=lambda v: (len(choices[v.id]), str(v.start))):
        if vehicle.id not in layers and (fitting := choices[vehicle.id]):
            crowds = ((from_station[vehicle.start, h], on_layer[h], h) for h in fitting)
            layers[vehicle.id] = height = min(crowds)[-1]
            on_layer[height] += 1
            from_station[vehicle.start, height] += 1
    return layers


def _start_heights(mission: Mission, vehicles: Sequence[Vehicle]) -> dict[str, float]:
    layers: dict[str, float] = {}
    # Over terrain a layer lies higher than its own figure, by as much as the slope there asks.
    for vehicle in () if mission.terrain else vehicles:
        assert isinstance(vehicle.start, Point)
        height = vehicle.start.alt
        if _fits(mission, vehicle, height, layers.values()):
            layers[vehicle.id] = height
    return layers


def _stack(mission: Mission, vehicles: Sequence[Vehicle], layers: dict[str, float]) -> None:
    for vehicle in vehicles:
        if vehicle.id not in layers:
            taken = sorted(layers.values())
            height = lowest_layer(mission, vehicle)
            for other in taken:
                if abs(height - other) < mission.layer_gap - _ROUNDING:
                    height = other + mission.layer_gap
            if _fits(mission, vehicle, height, taken):
                layers[vehicle.id] = min(height, highest_layer(mission, vehicle))


def _raise_top(mission: Mission, movable: Sequence[Vehicle], layers: dict[str, float]) -> None:
    """Lifts the vehicle with the highest ceiling to the highest target that it can get over."""
    if not movable:
        return
    vehicle = movable[-1]
    highest = max(_target_heights(mission, vehicle), default=None)
    if highest is None or highest <= max(layers.values()):
        return
    others = [height for name, height in layers.items() if name != vehicle.id]
    height = max([highest, *(other + mission.layer_gap for other in others)])
    if _fits(mission, vehicle, height, others):
        layers[vehicle.id] = height


def _target_heights(mission: Mission, vehicle: Vehicle) -> list[float]:
    targets = () if mission.idealised else mission.policy.overflown(mission.targets)
    places = (Point(*t.xy, mission.altitude(t.xy, t.alt)) for t in targets if t.alt is not None)
    ceiling = highest_layer(mission, vehicle)
    return [height for height in map(mission.above_ground, places) if height <= ceiling]


def _fits(mission: Mission, vehicle: Vehicle, height: float, taken: Iterable[float]) -> bool:
    highest = highest_layer(mission, vehicle) + _ROUNDING
    allowed = lowest_layer(mission, vehicle) <= height <= highest
    return allowed and all(abs(height - t) >= mission.layer_gap - _ROUNDING for t in taken)
