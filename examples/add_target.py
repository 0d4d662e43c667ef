"""A ROS 2 node that gives a running planner a target, and says whether it was taken.

python examples/add_target.py smoke 47.3990 8.5470
"""

import sys

import rclpy

from uav_mission_planner.client import TargetClient

PATIENCE = 60.0  # s


def main(name: str, lat: str, lon: str) -> int:
    rclpy.init()
    node = rclpy.create_node("spotter")
    try:
        future = TargetClient(node).add(name, lat=lat, lon=lon)
        rclpy.spin_until_future_complete(node, future, timeout_sec=PATIENCE)
    finally:
        node.destroy_node()
        rclpy.try_shutdown()
    if not future.done():
        print("no planner answered; check ROS_DOMAIN_ID and the namespace")
        return 1
    answer = future.result()
    print(f"{name} was taken" if answer.taken else answer.reason)
    return 0 if answer.taken else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
