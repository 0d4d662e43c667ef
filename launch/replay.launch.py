"""Plays a bag into a real planner node. It has no bridge, and its assignments go to replay/."""

from launch import LaunchDescription

from uav_mission_planner.nodes import graph, launching


def generate_launch_description() -> LaunchDescription:
    return launching.describe(graph.replayed_flight, "bag", "speed", "method", "report", "domain")
