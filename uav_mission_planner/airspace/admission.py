"""Whether an update can be honoured by a fleet that may be in the air."""

from collections.abc import Iterator, Mapping

import shapely

from uav_mission_planner.airspace.deconfliction.allocation import Allocation
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.airspace.zones import lasting
from uav_mission_planner.model import events
from uav_mission_planner.model.events import RefusedError, Update
from uav_mission_planner.model.mission import Mission, Target


def admitted(mission: Mission, update: Update, allocations: Mapping[str, Allocation]) -> Mission:
    """The mission after `update`. Raises RefusedError with the reason."""
    after = events.updated(mission, update)
    if isinstance(update, events.AddTarget):
        _require_within_fence(after, update.target)
    elif isinstance(update, events.UpdateTarget) and "x" in update.changes:
        _require_within_fence(after, after.target_by_id[update.id])
    elif isinstance(update, events.CloseStation):
        # A zone with times comes and goes, and the planner and a simulator must judge alike.
        able, still_able = (_able_to_land(lasting(m), allocations) for m in (mission, after))
        homeless = [name for name in able if name not in still_able]
        if homeless:
            who = "the fleet" if len(homeless) == len(allocations) else ", ".join(homeless)
            raise RefusedError(f"it would leave {who} nowhere to land; recall the fleet instead")
    return after


def _able_to_land(mission: Mission, allocations: Mapping[str, Allocation]) -> list[str]:
    travels = (Travel(mission, vehicle, allocations[vehicle.id]) for vehicle in mission.vehicles)
    return [travel.vehicle.id for travel in travels if any(_pads_in_reach(travel))]


def _pads_in_reach(travel: Travel) -> Iterator[bool]:
    """A zone that only comes near a pad may yet close the gap between its neighbours."""
    airspace = travel.airspace
    # One that shares its layer can borrow a way to any other station.
    yield bool(travel.allocation.sector) and any(each.open for each in travel.mission.stations)
    for station in travel.mission.stations:
        pad = travel.above_pad(station.id).xy
        yield travel.can_land_at(station.id) and not airspace.is_shut_in(airspace.way_out(pad))


def _require_within_fence(mission: Mission, target: Target) -> None:
    if mission.fence is None:
        return
    ranges = (
        mission.policy.stand_off(sensor.range)
        for vehicle in mission.vehicles
        for name, sensor in vehicle.sensors.items()
        if target.affinity(name) > 0
    )
    sites = shapely.MultiPoint([site[:2] for site in target.sites])
    away = shapely.Polygon(mission.fence).distance(sites)
    if away > max(ranges, default=0.0):
        raise RefusedError(f"it is {away:.0f} m outside the fence{mission.policy.out_of_reach}")
