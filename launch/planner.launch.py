"""The planner alone, for the ground station."""

from launch import LaunchDescription

from uav_mission_planner.nodes import graph, launching


def generate_launch_description() -> LaunchDescription:
    return launching.describe(
        graph.planner_alone, "method", "seed", "report", "record", "journal", "use_sim_time"
    )
