"""Changes a planner's targets from your own ROS 2 node. See docs/reference/python.md."""

from uav_mission_planner.installation.ros import why_no_ros

if _reason := why_no_ros():
    raise ImportError(f"the client needs ROS 2, and {_reason}")

from uav_mission_planner.nodes.target_client import Answer, TargetClient

__all__ = ["Answer", "TargetClient"]
