"""What an airframe with flight profiles burns, by how it really moves and what it has running."""

from uav_mission_planner.model.mission import Vehicle


class Engine:
    def __init__(self, vehicle: Vehicle) -> None:
        self._profiles = vehicle.profiles
        self._sensors = [sensor.profile for sensor in vehicle.sensors.values()]

    def power(self, airspeed: float, vertical: float, camera: int) -> float:
        """1 is economy's. `vertical` is a share of its climb rate or, below 0, of its sink rate."""
        climb, descend, economy, dash = self._profiles
        if camera and (sensor := self._sensors[camera - 1]):
            return sensor.burn / economy.burn
        # Drag grows with the square of the speed.
        span = dash.speed**2 - economy.speed**2
        haste = max(0.0, (airspeed**2 - economy.speed**2) / span) if span else 0.0
        level = economy.burn + min(haste, 2.0) * (dash.burn - economy.burn)
        share, changing = min(1.0, abs(vertical)), climb if vertical > 0 else descend
        return max(0.0, level + share * (changing.burn - level)) / economy.burn
