"""The mission protocol, from the autopilot's side."""

import zlib
from collections.abc import Callable

from uav_mission_planner.mavlink.codec import Message, mav
from uav_mission_planner.mavlink.items import HOME_SLOT, Item
from uav_mission_planner.simulation.extensions import with_mission_id
from uav_mission_planner.simulation.habits import Habits

_MISSION = mav.MAV_MISSION_TYPE_MISSION
_KNOWN_COMMANDS = {
    _MISSION: {
        mav.MAV_CMD_NAV_WAYPOINT,
        mav.MAV_CMD_NAV_TAKEOFF,
        mav.MAV_CMD_NAV_LAND,
        mav.MAV_CMD_NAV_RETURN_TO_LAUNCH,
        mav.MAV_CMD_DO_CHANGE_SPEED,
        mav.MAV_CMD_DO_GIMBAL_MANAGER_CONFIGURE,
        mav.MAV_CMD_DO_GIMBAL_MANAGER_PITCHYAW,
        mav.MAV_CMD_DO_SET_HOME,
        mav.MAV_CMD_DO_SET_ROI,
        mav.MAV_CMD_DO_SET_ROI_LOCATION,
        mav.MAV_CMD_DO_SET_ROI_NONE,
        mav.MAV_CMD_IMAGE_START_CAPTURE,
        mav.MAV_CMD_VIDEO_START_CAPTURE,
        mav.MAV_CMD_VIDEO_STOP_CAPTURE,
    },
    mav.MAV_MISSION_TYPE_FENCE: set(
        range(mav.MAV_CMD_NAV_FENCE_RETURN_POINT, mav.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION + 1)
    ),
    mav.MAV_MISSION_TYPE_RALLY: {mav.MAV_CMD_NAV_RALLY_POINT},
}


class MissionStore:
    """PX4 has one transfer at a time, and is read in order. ArduPilot answers any request."""

    def __init__(
        self,
        habits: Habits,
        send: Callable[[Message], None],
        on_change: Callable[[int | None], None],
    ) -> None:
        """`on_change` is told of new mission items, and the index of one flagged as current."""
        self.lists: dict[int, list[Item]] = {store: [] for store in _KNOWN_COMMANDS}
        if habits.has_home_item:
            self.items.append(HOME_SLOT)
        self._habits, self._send, self._on_change = habits, send, on_change
        self._px4 = habits.atomic_upload
        self._partner = (0, 0)
        self._store = _MISSION
        self._incoming: list[Item] | None = None
        self._next_read: int | None = None
        self._expected = self._just_received = 0
        self._flagged: int | None = None
        self._asked_at = self._heard_at = 0.0
        self._speaks_int = False
        self.is_jammed = False
        """PX4 has taken an upload for a finished download, and refuses others until a timeout."""
        self.capacity = list(habits.capacity)
        self.mission_id = 0
        """PX4's checksum."""

    @property
    def items(self) -> list[Item]:
        return self.lists[_MISSION]

    @property
    def receiving(self) -> bool:
        return self._incoming is not None

    @property
    def busy(self) -> bool:
        return self._px4 and (self.receiving or self._next_read is not None)

    def power_up(self) -> None:
        self._incoming = self._next_read = None
        self.is_jammed = False

    def handle(self, message: Message, now: float) -> None:
        self._partner = (message.get_srcSystem(), message.get_srcComponent())
        type_name, store = message.get_type(), getattr(message, "mission_type", _MISSION)
        if type_name == "MISSION_ACK":
            self._take_ack(message)
        elif store not in self.lists:
            self._acknowledge(mav.MAV_MISSION_UNSUPPORTED, store)
        elif type_name == "MISSION_COUNT":
            self._begin(message.count, store, now)
        elif type_name == "MISSION_WRITE_PARTIAL_LIST" and not self._px4:
            self._begin_range(message.start_index, message.end_index, now)
        elif type_name == "MISSION_ITEM_INT":
            self._take(message, now)
        elif type_name == "MISSION_REQUEST_LIST":
            self._begin_reading(store, now)
        elif type_name in ("MISSION_REQUEST", "MISSION_REQUEST_INT"):
            self._read(message.seq, store, now)

    def tick(self, now: float) -> None:
        if (self.receiving or self.busy) and now - self._heard_at > self._habits.upload_timeout:
            self.power_up()
            if self._px4:
                text = b"Operation timeout"
                self._send(mav.MAVLink_statustext_message(mav.MAV_SEVERITY_CRITICAL, text))
            else:
                self._acknowledge(mav.MAV_MISSION_OPERATION_CANCELLED, self._store)
        elif self.receiving and now - self._asked_at >= self._habits.request_again_after:
            self._ask(now)

    def _take_ack(self, message: Message) -> None:
        if message.mission_type == self._store:
            self._next_read = None
        if self._px4 and message.type == mav.MAV_MISSION_OPERATION_CANCELLED:
            self._incoming = None

    def _begin_reading(self, store: int, now: float) -> None:
        held = len(self.lists[self._store])
        if self._next_read == held:
            self._next_read = None
        if self._px4 and self._incoming is not None and len(self._incoming) == held:
            self._incoming, self.is_jammed = None, True
        if self.receiving and not self._px4:
            self._acknowledge(mav.MAV_MISSION_DENIED, store)
        elif not (self.receiving or (self.busy and store != self._store)):
            self._store, self._heard_at, self._just_received = store, now, 0
            self._next_read = 0 if self._px4 else None
            count = len(self.lists[store])
            reply = mav.MAVLink_mission_count_message(*self._partner, count, store)
            self._send(with_mission_id(reply, self.mission_id if store == _MISSION else 0))

    def _read(self, seq: int, store: int, now: float) -> None:
        items = self.lists[store]
        if self._px4:
            if self._next_read is None or store != self._store:
                return
            if seq not in (self._next_read, self._next_read - 1) or seq >= len(items):
                self._next_read = None
                self._acknowledge(mav.MAV_MISSION_ERROR, store)
                return
            self._next_read, self._heard_at = seq + 1, now
        elif self.receiving or seq >= len(items):
            refusal = mav.MAV_MISSION_DENIED if self.receiving else mav.MAV_MISSION_INVALID_SEQUENCE
            self._acknowledge(refusal, store)
            return
        self._send(items[seq].message(*self._partner, seq, store))

    def _begin(self, count: int, store: int, now: float) -> None:
        if self.is_jammed or (self.busy and self._incoming != []):
            self._acknowledge(mav.MAV_MISSION_ERROR, self._store)
            return
        if self.busy and (store != self._store or count > self.capacity[store]):
            self._heard_at = now  # it takes this for a repeat of the count that it has
            self._ask(now)
            return
        if count > self.capacity[store]:
            self._acknowledge(mav.MAV_MISSION_NO_SPACE, store)
            if not self._px4:
                text = f"Only {self.capacity[store]} items are supported".encode()
                self._send(mav.MAVLink_statustext_message(mav.MAV_SEVERITY_WARNING, text))
            return
        self._incoming, self._expected, self._store = [], count, store
        self._flagged, self._heard_at = None, now
        if self._written_as_it_comes() and count < len(self.items):
            del self.items[max(1, count) :]
            self._on_change(None)
        self._go_on(now)

    def _begin_range(self, first: int, last: int, now: float) -> None:
        if self.receiving:
            self._acknowledge(mav.MAV_MISSION_DENIED, _MISSION)
        elif not 0 <= first <= last <= len(self.items):
            self._acknowledge(mav.MAV_MISSION_ERROR, _MISSION)
        elif last >= self.capacity[_MISSION]:
            self._acknowledge(mav.MAV_MISSION_NO_SPACE, _MISSION)
        else:
            self._incoming, self._expected, self._store = self.items[:first], last + 1, _MISSION
            self._heard_at = now
            self._ask(now)

    def _take(self, message: Message, now: float) -> None:
        self._speaks_int, store = self._px4, message.mission_type
        if self._incoming is None or store != self._store:
            repeated = self._px4 and store == self._store and message.seq + 1 == self._just_received
            self._acknowledge(
                mav.MAV_MISSION_ACCEPTED if repeated else mav.MAV_MISSION_ERROR, store
            )
            return
        if message.seq != len(self._incoming):
            if self._px4:
                self._heard_at = now
            else:
                self._acknowledge(mav.MAV_MISSION_INVALID_SEQUENCE, store)
            return
        if message.command not in _KNOWN_COMMANDS[store]:
            self._incoming = None
            self._acknowledge(mav.MAV_MISSION_UNSUPPORTED, store)
            return
        item = self._as_stored(Item.of(message), message.seq)
        self._incoming.append(item)
        self._heard_at = now
        if self._written_as_it_comes():
            self.items[message.seq : message.seq + 1] = [item]
            self._on_change(None)
        elif message.current:
            self._flagged = message.seq
        self._go_on(now)

    def _written_as_it_comes(self) -> bool:
        return not self._px4 and self._store == _MISSION

    def _as_stored(self, item: Item, seq: int) -> Item:
        if self._px4:
            return item
        if self._store == mav.MAV_MISSION_TYPE_RALLY:
            return item._replace(z=int(item.z))
        if seq == 0 and self._store == _MISSION:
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
        if not self._written_as_it_comes():
            self.lists[self._store] = self._incoming
            if self._store == _MISSION:
                self.mission_id = zlib.crc32(repr(self.items).encode())
                self._on_change(self._flagged)
        self._incoming, self._just_received = None, self._expected
        self._acknowledge(mav.MAV_MISSION_ACCEPTED, self._store)

    def _ask(self, now: float) -> None:
        assert self._incoming is not None
        self._asked_at = now
        request = (
            mav.MAVLink_mission_request_int_message
            if self._speaks_int
            else mav.MAVLink_mission_request_message
        )
        self._send(request(*self._partner, len(self._incoming), self._store))

    def _acknowledge(self, result: int, store: int) -> None:
        self._send(mav.MAVLink_mission_ack_message(*self._partner, result, store))
