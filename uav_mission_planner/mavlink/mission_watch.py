"""Notices when the mission on board is no longer ours.

Any sign of that starts a read-back, and only the read-back decides. PX4 reports a checksum of its
mission. ArduPilot does not, so one of its items is read every second.
"""

import math

from uav_mission_planner.mavlink.channel import Channel, Procedure
from uav_mission_planner.mavlink.codec import Message, mav
from uav_mission_planner.mavlink.items import Item
from uav_mission_planner.mavlink.progress import Progress
from uav_mission_planner.mavlink.readings import MISSION_CHANGED, Readings
from uav_mission_planner.mavlink.transfer import MISSION, Transfer

_ITEM_EVERY = 1.0  # s
_OWN_ECHO = 2.0  # s for which signs of a change may come from our own upload
_UPLOAD_STAYS_OPEN = 10.0  # s after it was broken off
_WITHOUT_ID_EVERY = 20.0  # s between read-backs of a PX4 that is too old to have a checksum


class ForeignMissionError(Exception):
    """No `ProcedureError`, so that nothing tries again."""

    def __init__(self) -> None:
        super().__init__("its mission was replaced from another ground station")


class MissionWatch:
    def __init__(self, channel: Channel, readings: Readings) -> None:
        self.is_suspicious = False
        self._channel, self._readings = channel, readings
        self._mission_id = 0
        self._verified_at = self._uploading_at = self._asked_at = -math.inf
        self._read_at: dict[int, float] = {}

    def trust(self) -> None:
        """The mission that has just been read back is ours."""
        self.is_suspicious, self._mission_id = False, self._channel.mission_id
        self._verified_at = self._channel.now
        self._read_at.clear()

    def note_uploading(self, live: Progress, *, is_changing_over: bool) -> None:
        """PX4 takes no other upload beside ours. ArduPilot does, between our writes."""
        if self._readings.flavour and self._readings.flavour.atomic_upload:
            self._uploading_at = self._channel.now
        elif not is_changing_over:
            self.patrol(live)

    def take(self, message: Message, live: Progress) -> None:
        type_name, at, layout, now = (
            message.get_type(),
            self._readings,
            live.layout,
            self._channel.now,
        )
        if not at.flavour or now - self._uploading_at < _OWN_ECHO:
            return
        wrote_ago = now - self._channel.wrote_at
        if type_name == "MISSION_CURRENT":
            is_shorter = 0 < at.item_count < layout.end - at.flavour.home_slots
            is_outdated = now - self._verified_at < _OWN_ECHO
            self.is_suspicious |= (
                is_shorter and not is_outdated
            ) or at.mission_id != self._mission_id
        elif type_name == "STATUSTEXT":
            # It says so at each write of ours too, wherever in the store that goes.
            is_news = str(message.text).startswith(MISSION_CHANGED) and wrote_ago > _OWN_ECHO
            self.is_suspicious |= is_news
        elif getattr(message, "mission_type", None) != MISSION or at.flavour.atomic_upload:
            return
        elif type_name == "MISSION_ACK":
            # So it answers a request during someone's upload, or for an item that it no longer has.
            refusals = (mav.MAV_MISSION_DENIED, mav.MAV_MISSION_INVALID_SEQUENCE)
            may_be_ours = wrote_ago < _UPLOAD_STAYS_OPEN
            self.is_suspicious |= message.type in refusals and not may_be_ours
        elif type_name == "MISSION_ITEM_INT" and live.index <= message.seq < layout.end:
            self._read_at[message.seq] = self._channel.now
            self.is_suspicious |= not layout.items[message.seq].was_stored_as(Item.of(message))

    def patrol(self, live: Progress) -> None:
        """Looks for signs that no message brings by itself."""
        channel, flavour = self._channel, self._readings.flavour
        if not (flavour and self._readings.is_fresh("HEARTBEAT", channel.now)):
            return
        if flavour.atomic_upload:
            is_due = channel.now - self._verified_at > _WITHOUT_ID_EVERY
            self.is_suspicious |= is_due and not self._mission_id
        elif channel.now - self._asked_at >= _ITEM_EVERY:
            self._asked_at = channel.now
            channel.outbox.append(Transfer(channel, ()).request_for(self._stalest(live)[0]))

    def verify(self, live: Progress, items: int = 0) -> Procedure[None]:
        """Raises unless it is ours. Without a suspicion, it reads about as many as `items`."""
        layout, flavour = live.layout, self._readings.flavour
        transfer = Transfer(self._channel, layout.items)
        count = yield from transfer.count()
        if flavour and flavour.atomic_upload:
            transfer.end_reading()
            is_same = count == layout.end and self._channel.mission_id == self._mission_id
            if not (is_same and (self._mission_id or not self.is_suspicious)):
                if (yield from transfer.difference()):
                    raise ForeignMissionError
                self.trust()
        else:
            stalest = self._stalest(live)[: None if self.is_suspicious else items]
            indexes = list(dict.fromkeys((*live.next_places(), *stalest)))
            if count < layout.end or not (yield from transfer.matches_at(indexes)):
                raise ForeignMissionError
        self.is_suspicious = False

    def _stalest(self, live: Progress) -> list[int]:
        """The items still to be flown: those longest unread first, and of those the nearest."""
        ahead = range(live.index, live.layout.end)
        return sorted(ahead, key=lambda index: self._read_at.get(index, -math.inf))
