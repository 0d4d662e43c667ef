"""What flying costs a vehicle. Charge is a share of a full battery or tank.

A *rate* is a multiple of what level flight at the usual speed uses, so that time at that rate gives
seconds of `endurance`.
"""

from dataclasses import replace

from uav_mission_planner.model.cooperation import Profile, Profiles
from uav_mission_planner.model.mission import Mission, Vehicle, VehicleType


class Energy:
    """A battery that drains at one rate, but for climbs. A descent saves nothing."""

    has_one_rate = True

    def __init__(self, vehicle: Vehicle, reserve: float, *, climbs: bool) -> None:
        self._vehicle, self._reserve = vehicle, reserve
        self.endurance = vehicle.type.endurance
        """The seconds that a full charge lasts at a rate of 1, without payloads."""
        self.climb_surplus = climb_surplus(vehicle.type) if climbs else 0.0

    def flight_time(self, charge: float) -> float:
        """How long `charge` lasts before the reserve is touched."""
        return (charge - self._reserve) * self.endurance

    def charge_for(self, seconds: float) -> float:
        return seconds / self.endurance

    def laden_endurance(self, payload_cost: float) -> float:
        return self.endurance - payload_cost

    def longest_endurance(self) -> float:
        """Whatever it does."""
        return self.endurance

    def rate_under_way(self, speed: float, rise: float, vertical_share: float) -> float:
        """On a leg that spends `vertical_share` of its time in changing height."""
        return 1.0

    def rate_in_a_hover(self, sensor: str | None) -> float:
        return 1.0

    def rate_on_the_way_home(self) -> float:
        """The most that a plan reckons with."""
        return 1.0

    def as_learnt(self, endurance: float, speed_factor: float) -> Vehicle:
        """The vehicle for a planner, with the endurance and the speed that it shows."""
        vehicle, profiles = self._vehicle, self._planned_profiles(speed_factor)
        type_ = replace(vehicle.type, endurance=endurance, profiles=profiles)
        top = type_.max_airspeed and type_.max_airspeed * speed_factor
        type_ = replace(type_, speed=type_.speed * speed_factor, max_airspeed=top)
        return replace(vehicle, type=type_, fuel=vehicle.fuel * endurance / self.endurance)

    def _planned_profiles(self, speed_factor: float) -> Profiles | None:
        return None


class Fuel(Energy):
    """Burnt by flight profiles, and by those of the sensors. `economy` has the rate 1."""

    has_one_rate = False

    def longest_endurance(self) -> float:
        vehicle = self._vehicle
        sensors = (sensor.profile for sensor in vehicle.sensors.values() if sensor.profile)
        least = min(profile.burn for profile in (*vehicle.profiles, *sensors))
        return self.endurance * (vehicle.profiles.economy.burn / max(least, 1e-12))

    def rate_under_way(self, speed: float, rise: float, vertical_share: float) -> float:
        profiles = self._vehicle.profiles
        vertical, level = (
            profiles.climb if rise > 0 else profiles.descend,
            _level_burn(profiles, speed),
        )
        burn = vertical_share * vertical.burn + (1 - vertical_share) * level
        return burn / profiles.economy.burn

    def rate_in_a_hover(self, sensor: str | None) -> float:
        profile = self._vehicle.sensors[sensor].profile if sensor else None
        return profile.burn / self._vehicle.profiles.economy.burn if profile else 1.0

    def rate_on_the_way_home(self) -> float:
        profiles = self._vehicle.profiles
        descend, economy = _at_least_level(profiles, profiles.descend), profiles.economy
        return max(descend.burn / economy.burn, descend.fuel_per_km / economy.fuel_per_km)

    def _planned_profiles(self, speed_factor: float) -> Profiles | None:
        """None is cheaper than level flight: a plan burns `descend` all the way home."""
        if (profiles := self._vehicle.type.profiles) is None:
            return None
        climb, descend = (_at_least_level(profiles, p) for p in (profiles.climb, profiles.descend))
        raised = profiles._replace(climb=climb, descend=descend)
        return Profiles(
            *(Profile(p.speed * speed_factor, p.fuel_per_km / speed_factor) for p in raised)
        )


def climb_surplus(type_: VehicleType) -> float:
    """The seconds of endurance that each metre of climb uses, on top of the time that it takes."""
    return type_.climb_cost / type_.climb_rate


def energy_of(mission: Mission, vehicle: Vehicle) -> Energy:
    has_profiles = vehicle.type.profiles or any(each.profile for each in vehicle.sensors.values())
    climbs = not (has_profiles or mission.idealised)
    return (Fuel if has_profiles else Energy)(vehicle, mission.safety.reserve, climbs=climbs)


def _at_least_level(profiles: Profiles, profile: Profile) -> Profile:
    level = 1000 * _level_burn(profiles, profile.speed) / profile.speed
    return profile._replace(fuel_per_km=max(profile.fuel_per_km, level))


def _level_burn(profiles: Profiles, speed: float) -> float:
    """Economy's up to its speed, as in a hover; from there on, a line through dash's."""
    economy, dash = profiles.economy, profiles.dash
    span = dash.speed - economy.speed
    share = max(0.0, (speed - economy.speed) / span) if span else 0.0
    return max(min(economy.burn, dash.burn), economy.burn + share * (dash.burn - economy.burn))
