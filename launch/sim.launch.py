"""Planner and bridge, with the built-in simulator and its crew. Ends when the mission does."""

from launch import LaunchDescription

from uav_mission_planner.nodes import graph, launching


def generate_launch_description() -> LaunchDescription:
    arguments = (*launching.PLANNING, "events", "speed", "domain")
    return launching.describe(graph.simulated_flight, *arguments)
