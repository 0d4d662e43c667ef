"""How many items an autopilot can hold. No message says, so it is offered too many."""

import contextlib
import re

from uav_mission_planner.mavlink.channel import Channel, Procedure, ProcedureError
from uav_mission_planner.mavlink.codec import Message, mav
from uav_mission_planner.mavlink.flavours import Flavour
from uav_mission_planner.mavlink.transfer import FENCE, MISSION, Transfer
from uav_mission_planner.model.fleet import Limit, LimitKind

_SIZES = {MISSION: (5000, 1000, 500, 250, 100, 50), FENCE: (64, 32, 15)}
_TOO_MANY = 65535


class Capacity:
    def __init__(self, channel: Channel) -> None:
        self.items: dict[int, int] = {}
        """By store, where it is known."""
        self.is_measured = False
        self._channel = channel

    def measure(self, flavour: Flavour) -> Procedure[None]:
        """Changes nothing on board: no item is ever sent."""
        for store in _SIZES:
            with contextlib.suppress(ProcedureError):
                probe = self._largest_taken if flavour.atomic_upload else self._as_it_says
                self.items[store] = yield from probe(store)
        self.is_measured = True

    def note_refusal(self, count: int) -> None:
        """For a board that could not be measured, or has less room than it said."""
        self.items[MISSION] = min(self.items.get(MISSION, count), count) * 3 // 4

    def limits(self, flavour: Flavour) -> list[Limit]:
        limits = []
        if (count := self.items.get(MISSION)) is not None:
            # ArduPilot's new sortie goes before or after the live one. With a third, one fits.
            room = count if flavour.atomic_upload else (count - flavour.home_slots) // 3
            limits.append(Limit(LimitKind.SORTIE_ITEMS, room))
        if (count := self.items.get(FENCE)) is not None:
            limits.append(Limit(LimitKind.FENCE_ITEMS, count))
        return limits

    def _as_it_says(self, store: int) -> Procedure[int]:
        """ArduPilot would cut its mission down to a count that it takes."""

        def number_in(reply: Message) -> re.Match[str] | None:
            return re.match(r"Only (\d+) items", str(getattr(reply, "text", "")))

        offer = self._offer(_TOO_MANY, store)
        found = number_in(
            (yield from self._channel.ask(offer, lambda r: bool(number_in(r)), "for room"))
        )
        assert found is not None
        return int(found[1])

    def _largest_taken(self, store: int) -> Procedure[int]:
        def is_full(reply: Message) -> bool:
            return bool(
                reply.get_type() == "MISSION_ACK" and reply.type == mav.MAV_MISSION_NO_SPACE
            )

        def answers(reply: Message) -> bool:
            is_taken = reply.get_type() in ("MISSION_REQUEST", "MISSION_REQUEST_INT")
            return (is_full(reply) or is_taken) and bool(reply.mission_type == store)

        transfer = Transfer(self._channel, (), store)
        for size in _SIZES[store]:
            self._channel.may_await_items = True
            reply = yield from self._channel.ask(self._offer(size, store), answers, "for room")
            if reply.get_type() != "MISSION_ACK":
                transfer.cancel()
                # A read would show too that the offer is withdrawn, but jams PX4 if it is not.
                too_many = self._offer(_TOO_MANY, store)
                yield from self._channel.ask(too_many, is_full, "for room", transfer.cancel)
                self._channel.may_await_items = False
                return size
        return 0

    def _offer(self, count: int, store: int) -> Message:
        return mav.MAVLink_mission_count_message(*self._channel.address, count, store)
