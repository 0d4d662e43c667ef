"""The ROS 2 shells round the executive, the pilots and the simulated world."""
