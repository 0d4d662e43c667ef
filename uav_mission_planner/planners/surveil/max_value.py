"""Max Value (Machovec et al., 3.3.1): the most valuable surveil first."""

from uav_mission_planner.planners.surveil.event import MappingEvent


def map_event(event: MappingEvent) -> None:
    event.assign_greedily(event.value)
