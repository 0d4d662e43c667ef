"""A bridge alone: for the whole fleet, or on board for one vehicle."""

from launch import LaunchDescription

from uav_mission_planner.nodes import graph, launching


def generate_launch_description() -> LaunchDescription:
    return launching.describe(graph.bridge_alone, "vehicles", "journal", "use_sim_time")
