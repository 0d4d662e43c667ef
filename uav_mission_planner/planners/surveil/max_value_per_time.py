"""Max Value Per Time (Machovec et al., 3.3.2): the most value for its dwell first."""

from uav_mission_planner.planners.surveil.event import MappingEvent


def map_event(event: MappingEvent) -> None:
    event.assign_greedily(event.value / event.dwell[:, None])
