"""The mission protocol, from the autopilot's side."""

from collections.abc import Callable

from uav_mission_planner.mavlink.codec import Message, mav
from uav_mission_planner.mavlink.items import HOME_SLOT, Item
from uav_mission_planner.simulation.habits import Habits

_KNOWN_COMMANDS = frozenset(
    {
        mav.MAV_CMD_NAV_WAYPOINT,
        mav.MAV_CMD_NAV_TAKEOFF,
        mav.MAV_CMD_NAV_LAND,
        mav.MAV_CMD_NAV_RETURN_TO_LAUNCH,
        mav.MAV_CMD_DO_CHANGE_SPEED,
        mav.MAV_CMD_DO_SET_ROI,
        mav.MAV_CMD_DO_SET_ROI_LOCATION,
        mav.MAV_CMD_DO_SET_ROI_NONE,
        mav.MAV_CMD_IMAGE_START_CAPTURE,
        mav.MAV_CMD_VIDEO_START_CAPTURE,
        mav.MAV_CMD_VIDEO_STOP_CAPTURE,
    }
)


class MissionStore:
    def __init__(
        self,
        habits: Habits,
        send: Callable[[Message], None],
        on_change: Callable[[int | None], None],
    ) -> None:
        """`on_change` is told of new items, and the index of one that is flagged as current."""
        self.items: list[Item] = [HOME_SLOT] if habits.has_home_item else []
        self._habits, self._send, self._on_change = habits, send, on_change
        self._partner = (0, 0)
        self._incoming: list[Item] | None = None
        self._expected = 0
        self._flagged: int | None = None
        self._asked_at = self._heard_at = 0.0
        self._speaks_int = False

    @property
    def receiving(self) -> bool:
        return self._incoming is not None

    def handle(self, message: Message, now: float) -> None:
        self._partner = (message.get_srcSystem(), message.get_srcComponent())
        kind = message.get_type()
        if getattr(message, "mission_type", 0) != mav.MAV_MISSION_TYPE_MISSION:
            if kind != "MISSION_ACK":
                self._acknowledge(mav.MAV_MISSION_UNSUPPORTED, message.mission_type)
        elif kind == "MISSION_COUNT":
            self._begin(message.count, now)
        elif kind == "MISSION_ITEM_INT":
            self._take(message, now)
        elif kind == "MISSION_ACK" and self._habits.atomic_upload:
            self._incoming = None
        elif kind == "MISSION_REQUEST_LIST" and not self.receiving:
            self._send(mav.MAVLink_mission_count_message(*self._partner, len(self.items)))
        elif kind in ("MISSION_REQUEST", "MISSION_REQUEST_INT") and not self.receiving:
            if message.seq < len(self.items):
                self._send(self.items[message.seq].message(*self._partner, message.seq))
            else:
                self._acknowledge(mav.MAV_MISSION_INVALID_SEQUENCE)

    def tick(self, now: float) -> None:
        if not self.receiving:
            return
        if now - self._heard_at > self._habits.upload_timeout:
            self._incoming = None
            if self._habits.atomic_upload:
                text = b"Operation timeout"
                self._send(mav.MAVLink_statustext_message(mav.MAV_SEVERITY_CRITICAL, text))
            else:
                self._acknowledge(mav.MAV_MISSION_OPERATION_CANCELLED)
        elif now - self._asked_at >= self._habits.request_again_after:
            self._ask(now)

    def _begin(self, count: int, now: float) -> None:
        self._incoming, self._expected, self._flagged, self._heard_at = [], count, None, now
        if not self._habits.atomic_upload and count < len(self.items):
            del self.items[max(1, count) :]
            self._on_change(None)
        self._go_on(now)

    def _take(self, message: Message, now: float) -> None:
        self._speaks_int = self._habits.atomic_upload
        if self._incoming is None or message.seq != len(self._incoming):
            if not self._habits.atomic_upload:
                self._acknowledge(
                    mav.MAV_MISSION_INVALID_SEQUENCE if self.receiving else mav.MAV_MISSION_ERROR
                )
            elif not self.receiving and message.seq == len(self.items) - 1:
                self._acknowledge(mav.MAV_MISSION_ACCEPTED)
            return
        if message.command not in _KNOWN_COMMANDS:
            self._incoming = None
            self._acknowledge(mav.MAV_MISSION_UNSUPPORTED)
            return
        item = self._as_stored(Item.of(message), message.seq)
        self._incoming.append(item)
        self._heard_at = now
        if not self._habits.atomic_upload:
            self.items[message.seq : message.seq + 1] = [item]
            self._on_change(None)
        elif message.current:
            self._flagged = message.seq
        self._go_on(now)

    def _as_stored(self, item: Item, seq: int) -> Item:
        if not self._habits.has_home_item:
            return item
        if seq == 0:
            return HOME_SLOT
        if item.frame == mav.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT:
            item = item._replace(frame=mav.MAV_FRAME_GLOBAL_RELATIVE_ALT, z=round(item.z, 2))
        if item.command == mav.MAV_CMD_NAV_WAYPOINT:
            return item._replace(parameters=(int(item.parameters[0]), 0, 0, 0))
        if item.command == mav.MAV_CMD_NAV_LAND:
            return item._replace(parameters=(0, 0, 0, 1))
        return item

    def _go_on(self, now: float) -> None:
        assert self._incoming is not None
        if len(self._incoming) < self._expected:
            self._ask(now)
            return
        if self._habits.atomic_upload:
            self.items = self._incoming
            self._on_change(self._flagged)
        self._incoming = None
        self._acknowledge(mav.MAV_MISSION_ACCEPTED)

    def _ask(self, now: float) -> None:
        assert self._incoming is not None
        self._asked_at = now
        request = (
            mav.MAVLink_mission_request_int_message
            if self._speaks_int
            else mav.MAVLink_mission_request_message
        )
        self._send(request(*self._partner, len(self._incoming)))

    def _acknowledge(self, result: int, mission_type: int = 0) -> None:
        self._send(mav.MAVLink_mission_ack_message(*self._partner, result, mission_type))
