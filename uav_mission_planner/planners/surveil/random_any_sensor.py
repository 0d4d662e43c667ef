"""Random (Machovec et al., 3.2.1): any target, any valid vehicle, any valid sensor."""

from uav_mission_planner.planners.surveil.event import MappingEvent


def map_event(event: MappingEvent) -> None:
    event.assign_at_random(lambda v, t, sensors: int(sensors[event.random.integers(len(sensors))]))
