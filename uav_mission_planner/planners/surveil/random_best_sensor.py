"""Random Best Sensor (Machovec et al., 3.2.2): any valid vehicle, with its best sensor."""

from uav_mission_planner.planners.surveil.event import MappingEvent


def map_event(event: MappingEvent) -> None:
    event.assign_at_random(lambda v, t, sensors: int(sensors[event.value[v, t, sensors].argmax()]))
