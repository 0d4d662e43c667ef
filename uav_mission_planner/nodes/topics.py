"""Every topic's name, type and quality of service, so that both of its ends agree."""

from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Empty, String
from visualization_msgs.msg import MarkerArray

import uav_mission_planner.msg as msg
from uav_mission_planner.model.operator import Verb


class Topic(NamedTuple):
    name: str
    type: Any
    qos: QoSProfile


BEST_EFFORT = QoSProfile(depth=500, reliability=ReliabilityPolicy.BEST_EFFORT)
RELIABLE = QoSProfile(depth=500)
RECENT = QoSProfile(depth=10)


def _latched(depth: int) -> QoSProfile:
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


TELEMETRY = Topic("fleet/telemetry", msg.Telemetry, BEST_EFFORT)
ASSIGNMENTS = Topic("fleet/assignments", msg.Assignment, RELIABLE)
ASSIGNMENT_STATUS = Topic("fleet/assignment_status", msg.AssignmentStatus, RELIABLE)
STATUS = Topic("fleet/status", msg.FleetStatus, _latched(1))
TARGET_UPDATES = Topic("targets/updates", msg.TargetUpdate, RELIABLE)
MISSION_UPDATES = Topic("mission/updates", msg.MissionUpdate, RELIABLE)
TRAFFIC = Topic("traffic", msg.Traffic, BEST_EFFORT)
PLAN = Topic("plan", msg.Plan, _latched(1))
NOTICES = Topic("notices", msg.Notice, _latched(200))
MARKERS = Topic("markers", MarkerArray, _latched(1))
DIAGNOSTICS = Topic("/diagnostics", DiagnosticArray, RELIABLE)
COMMANDS = Topic("operator/commands", msg.Command, RELIABLE)
STEPS = Topic("planner/steps", msg.Step, RELIABLE)

BY_NAME = {topic.name: topic for topic in tuple(globals().values()) if isinstance(topic, Topic)}

# The page's own, and so in no bag. ROS hides a name that begins with an underscore.
FEED = Topic("_dashboard/feed", String, RECENT)
FEED_REQUESTS = Topic("_dashboard/requests", Empty, RECENT)

UPDATE_SERVICE = "update"
FLEET_SERVICES: tuple[Verb, ...] = ("start", "replan")
VEHICLE_SERVICES: tuple[Verb, ...] = ("hold", "resume", "recall", "confirm_swap")
