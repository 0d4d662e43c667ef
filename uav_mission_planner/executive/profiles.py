"""What a vehicle with flight profiles burns. Charge is reckoned in seconds of `economy` flight."""

from dataclasses import replace

from uav_mission_planner.executive.legs import Leg
from uav_mission_planner.model.cooperation import Profile, Profiles
from uav_mission_planner.model.fleet import WaypointAction
from uav_mission_planner.model.mission import Vehicle


def burn_on_the_way(leg: Leg, vehicle: Vehicle) -> float:
    """As a multiple of economy's. It climbs or descends only until it is at the leg's height."""
    profiles, kind, rise = vehicle.profiles, vehicle.type, leg.place.alt - leg.origin.alt
    vertical, rate = (
        (profiles.climb, kind.climb_rate) if rise > 0 else (profiles.descend, kind.sink_rate)
    )
    share = min(1.0, abs(rise) / rate / leg.travel_time) if leg.travel_time else 0.0
    if leg.action in (WaypointAction.TAKE_OFF, WaypointAction.LAND):
        share = 1.0
    level = _level_burn(
        profiles, leg.speed if leg.speed and leg.origin.xy != leg.place.xy else kind.speed
    )
    return (share * vertical.burn + (1 - share) * level) / profiles.economy.burn


def burn_in_the_hold(leg: Leg, vehicle: Vehicle) -> float:
    """As a multiple of economy's."""
    profile = vehicle.sensors[leg.sensor].profile if leg.sensor else None
    return profile.burn / vehicle.profiles.economy.burn if profile else 1.0


def longest_endurance(vehicle: Vehicle) -> float:
    """Whatever it does."""
    sensors = (sensor.profile for sensor in vehicle.sensors.values() if sensor.profile)
    least = min(profile.burn for profile in (*vehicle.profiles, *sensors))
    return vehicle.type.endurance * (vehicle.profiles.economy.burn / max(least, 1e-12))


def as_flown(vehicle: Vehicle, endurance: float, pace: float) -> Vehicle:
    """For a planner: with the endurance and pace as learnt, and no leg cheaper than a level one.

    A plan burns `descend` all the way home, but most of that way is flown level.
    """
    profiles = vehicle.type.profiles
    if profiles:
        climb, descend = (_at_least_level(profiles, p) for p in (profiles.climb, profiles.descend))
        raised = profiles._replace(climb=climb, descend=descend)
        profiles = Profiles(*(Profile(p.speed * pace, p.fuel_per_km / pace) for p in raised))
    speed = vehicle.type.speed * pace
    kind = replace(vehicle.type, speed=speed, endurance=endurance, profiles=profiles)
    return replace(vehicle, type=kind, fuel=vehicle.fuel * endurance / vehicle.type.endurance)


def planned_way_home(vehicle: Vehicle) -> float:
    """The most that a plan's way home burns, as a multiple of one at `economy`."""
    profiles = vehicle.profiles
    descend, economy = _at_least_level(profiles, profiles.descend), profiles.economy
    return max(descend.burn / economy.burn, descend.fuel_per_km / economy.fuel_per_km)


def _at_least_level(profiles: Profiles, profile: Profile) -> Profile:
    level = 1000 * _level_burn(profiles, profile.speed) / profile.speed
    return profile._replace(fuel_per_km=max(profile.fuel_per_km, level))


def _level_burn(profiles: Profiles, speed: float) -> float:
    """Economy's up to its speed, as in a hover; from there on, a line through dash's."""
    economy, dash = profiles.economy, profiles.dash
    span = dash.speed - economy.speed
    share = max(0.0, (speed - economy.speed) / span) if span else 0.0
    return max(min(economy.burn, dash.burn), economy.burn + share * (dash.burn - economy.burn))
