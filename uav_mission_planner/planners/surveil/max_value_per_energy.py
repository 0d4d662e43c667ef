"""Max Value Per Energy (Machovec et al., 3.3.3): the most value for its energy first."""

from uav_mission_planner.planners.surveil.event import MappingEvent


def map_event(event: MappingEvent) -> None:
    event.assign_greedily(event.value_per_energy)
