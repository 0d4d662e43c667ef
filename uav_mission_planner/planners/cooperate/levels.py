"""What each of the paper's levels makes of fuel, profiles and weights."""

from uav_mission_planner.model.cooperation import Level, ProfileName, Weights
from uav_mission_planner.model.mission import Mission, Vehicle

_HOUR = 3600.0


def flown_as(mission: Mission, profile: ProfileName) -> ProfileName:
    return profile if mission.level >= Level.PROFILES else "economy"


def burn(mission: Mission, vehicle: Vehicle, profile: ProfileName = "economy") -> float:
    """Before fuel counts, hours in the air stand in for it."""
    if mission.level < Level.FUEL:
        return 1 / _HOUR
    return float(getattr(vehicle.profiles, flown_as(mission, profile)).burn)


def task_burn(mission: Mission, vehicle: Vehicle, sensor: str | None) -> float:
    own = vehicle.sensors[sensor].profile if sensor and mission.level >= Level.PROFILES else None
    return burn(mission, vehicle) if own is None else own.burn


def weights(mission: Mission) -> Weights:
    if mission.level < Level.TIME:
        return Weights(1.0, 0.0, 0.0)
    return mission.weights if mission.level >= Level.FUEL else mission.weights._replace(finish=0.0)
