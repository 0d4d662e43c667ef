"""The planner and its dashboard, for the ground station."""

from launch import LaunchDescription

from uav_mission_planner.nodes import graph, launching


def generate_launch_description() -> LaunchDescription:
    return launching.describe(graph.planner_alone, *launching.PLANNING, "use_sim_time")
