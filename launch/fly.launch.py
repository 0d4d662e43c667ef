"""Planner and bridge on one machine, for real aircraft."""

from launch import LaunchDescription

from uav_mission_planner.nodes import graph, launching


def generate_launch_description() -> LaunchDescription:
    return launching.describe(graph.real_flight, *launching.PLANNING)
