"""Plans and flies observation missions for a fleet of drones."""

import pkgutil
import sys

from uav_mission_planner.installation.finder import MessageFinder as _MessageFinder

# colcon installs the generated `msg` and `srv` packages apart from the clone that it tests.
__path__ = pkgutil.extend_path(__path__, __name__)
sys.meta_path.append(_MessageFinder())
