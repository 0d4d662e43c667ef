"""Planner and bridge, with a PX4 or ArduPilot SITL for each vehicle. You give the go."""

from launch import LaunchDescription

from uav_mission_planner.nodes import graph, launching


def generate_launch_description() -> LaunchDescription:
    arguments = ("px4", "ardupilot", "speed", *launching.PLANNING, "domain")
    return launching.describe(graph.sitl_flight, *arguments)
