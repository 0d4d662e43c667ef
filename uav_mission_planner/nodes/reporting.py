"""Shows the planner's tables to the dashboard and to RViz, between the planner's real work."""

import time

from std_msgs.msg import String

from uav_mission_planner.dashboard.feed import FeedWriter
from uav_mission_planner.executive.reporting.tables import DashboardTables
from uav_mission_planner.nodes import markers, topics
from uav_mission_planner.nodes.base import MissionNode

PERIOD = 0.5  # s
_PUT_OFF_AT_MOST = 1.25  # s; a busy planner must still be seen
_MARKER_PERIOD = 0.9  # s


class Reporter:
    def __init__(self, node: MissionNode, tables: DashboardTables, planner: str) -> None:
        self._tables, self._writer = tables, FeedWriter(planner)
        self._feed, self._markers = node.publisher(topics.FEED), node.publisher(topics.MARKERS)
        self._terrain = node.mission.terrain
        self._reported_at = self._marked_at = 0.0
        node.listen(topics.FEED_REQUESTS, lambda _: self._writer.begin_again())

    def report(self, *, is_busy: bool) -> None:
        """Nothing is drawn that nobody looks at."""
        now = time.monotonic()
        if is_busy and now - self._reported_at < _PUT_OFF_AT_MOST:
            return
        self._reported_at = now
        feeds = self._feed.get_subscription_count() > 0
        marks = self._markers.get_subscription_count() and now - self._marked_at > _MARKER_PERIOD
        changes = self._tables.refresh() if feeds or marks else {}
        if feeds:
            self._feed.publish(String(data=self._writer.write(self._tables.rows, changes)))
        else:
            self._writer.begin_again()
        if marks:
            self._marked_at = now
            self._markers.publish(markers.draw(self._tables.rows, self._terrain))
