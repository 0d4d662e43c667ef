"""The mission protocol, from the ground's side: missions, geofences and rally points."""

from collections.abc import Callable, Sequence
from functools import partial

from uav_mission_planner.mavlink.channel import (
    Channel,
    Exchange,
    NoAnswerError,
    NoSpaceError,
    Procedure,
    ProcedureError,
    enum_name,
)
from uav_mission_planner.mavlink.codec import Message, mav, payload_field
from uav_mission_planner.mavlink.items import Item

MISSION, FENCE, RALLY = (
    mav.MAV_MISSION_TYPE_MISSION,
    mav.MAV_MISSION_TYPE_FENCE,
    mav.MAV_MISSION_TYPE_RALLY,
)

_REQUESTS = ("MISSION_REQUEST", "MISSION_REQUEST_INT")
# Autopilots answer a late duplicate with one of these, and carry on.
_PASSING = (
    mav.MAV_MISSION_ERROR,
    mav.MAV_MISSION_DENIED,
    mav.MAV_MISSION_INVALID_SEQUENCE,
    mav.MAV_MISSION_OPERATION_CANCELLED,
)
_OBJECTIONS = (mav.MAV_MISSION_ERROR, mav.MAV_MISSION_OPERATION_CANCELLED)
_TRIES = 4
_READ_TRIES = 20
_READS_AT_ONCE = 8
_COUNT_ID_AT = 5  # the offset of MISSION_COUNT's `opaque_id`
_TIMES_OUT_WITHIN = 6.0  # s
_STILL_TRUE_FOR = 1.0  # s
_OBJECTIONS_BELIEVED = 4  # in a row, with no request between


class _BrokenOffError(ProcedureError):
    """The autopilot is there, but has dropped out of the transfer."""


class _NotBegunError(_BrokenOffError):
    """It has not asked for any item."""


class Transfer:
    def __init__(self, channel: Channel, items: Sequence[Item], store: int = MISSION) -> None:
        self._channel, self._items, self._store = channel, items, store
        self._patched_from = len(items)

    def put(self, first: int = 0) -> Procedure[None]:
        """Returns once the items from `first` on have been read back as they were sent."""
        for _ in range(_TRIES):
            objection = yield from self.send()
            if not (difference := (yield from self.difference(first))):
                return
        raise ProcedureError(objection or difference)

    def patch(self, first: int) -> Procedure[None]:
        """As `put`, but leaves the items before `first` and after ours alone. ArduPilot only."""
        problem, self._patched_from = "", first
        for _ in range(_TRIES):
            start, stored = first, (yield from self.count())
            try:
                while start < len(self._items):
                    # It lets a range reach one item past its last, and no further.
                    last = min(len(self._items) - 1, max(start, stored))
                    announcement = mav.MAVLink_mission_write_partial_list_message(
                        *self._channel.address, start, last, self._store
                    )
                    yield from self._send_once(announcement, range(start, last + 1))
                    start = last + 1
            except _BrokenOffError as error:
                problem = str(error)
                continue
            if not (problem := (yield from self.difference(first, whole=False)) or ""):
                return
        raise ProcedureError(problem)

    def send(
        self, may_finish: Callable[[], bool] | None = None, current: int | None = None
    ) -> Procedure[str | None]:
        """Raises if the last item never went out. Otherwise returns the objection to it, if any.

        Only `difference` can tell whether they were stored: an ACK may be lost, or be an old one.
        The last item waits for `may_finish`, and is then repeated only briefly.
        """
        if self._channel.may_await_items:
            # Its requests would look like answers to ours. It gives a count only once it is free.
            yield from self.count()
            self.end_reading()
        self._channel.may_await_items = may_finish is not None
        count = mav.MAVLink_mission_count_message(
            *self._channel.address, len(self._items), self._store
        )
        once = partial(self._send_once, count, range(len(self._items)), may_finish, current)
        not_begun = 0
        for _ in range(_TRIES - 1):
            try:
                return (yield from once())
            except _BrokenOffError as error:
                self.cancel()
                not_begun = not_begun + 1 if isinstance(error, _NotBegunError) else 0
            if not_begun == _TRIES - 1:
                yield from self._let_a_read_time_out()
        return (yield from once())

    def difference(self, first: int = 0, *, whole: bool = True) -> Procedure[str | None]:
        """Reads the store back from item `first`, and says how it differs, if it does."""
        for _ in range(_READ_TRIES):
            try:
                difference = yield from self._read_once(first, whole)
            except _BrokenOffError:
                continue
            self.end_reading()
            return difference
        raise NoAnswerError("the autopilot keeps breaking off the read-back")

    def count(self) -> Procedure[int]:
        request = mav.MAVLink_mission_request_list_message(*self._channel.address, self._store)

        def answers(reply: Message) -> bool:
            self._raise_if_refused(reply)
            if self._is(reply, *_REQUESTS):
                self._finish_earlier_range(reply)
            return self._is(reply, "MISSION_COUNT")

        # PX4 ignores the request while it thinks that another transfer is going on.
        reply = yield from self._channel.ask(request, answers, "for its items", self.cancel)
        self._channel.may_await_items = False
        if self._store == MISSION:
            self._channel.mission_id = payload_field(reply, _COUNT_ID_AT, "<I")
        return int(reply.count)

    def matches_at(self, indexes: Sequence[int]) -> Procedure[bool]:
        """Whether these items are stored as ours. ArduPilot only, which answers in any order."""
        channel, unasked, asked = self._channel, list(indexes), dict[int, Exchange]()
        channel.replies.clear()
        while unasked or asked:
            while unasked and len(asked) < _READS_AT_ONCE:
                seq = unasked.pop(0)
                asked[seq] = channel.begin(self.request_for(seq))
            yield
            while channel.replies:
                reply = channel.replies.popleft()
                if not (self._is(reply, "MISSION_ITEM_INT") and reply.seq in asked):
                    continue
                del asked[reply.seq]
                if not self._items[reply.seq].was_stored_as(Item.of(reply)):
                    return False
            for seq, exchange in asked.items():
                if exchange.expired:
                    raise NoAnswerError(f"no answer when asked for item {seq}")
                exchange.repeat_if_due()
        return True

    def request_for(self, seq: int) -> Message:
        return mav.MAVLink_mission_request_int_message(*self._channel.address, seq, self._store)

    def end_reading(self) -> None:
        """PX4 takes nothing else until it is told."""
        self._acknowledge(mav.MAV_MISSION_ACCEPTED)

    def cancel(self) -> None:
        self._acknowledge(mav.MAV_MISSION_OPERATION_CANCELLED)

    def _send_once(
        self,
        announcement: Message,
        span: range,
        may_finish: Callable[[], bool] | None = None,
        current: int | None = None,
    ) -> Procedure[str | None]:
        channel, last = self._channel, span.stop - 1

        def item(seq: int) -> Message:
            channel.wrote_at = channel.now
            return self._items[seq].message(*channel.address, seq, self._store, seq == current)

        channel.replies.clear()
        channel.wrote_at = channel.now
        exchange = channel.begin(announcement)
        sent, objections, last_is_due = span.start - 1, list[str](), False
        while True:
            while channel.replies:
                reply = channel.replies.popleft()
                if may_finish and self._is(reply, *_REQUESTS) and sent < span.start < reply.seq:
                    # An earlier upload is still open. Our item would end it, without a landing.
                    self.cancel()
                elif self._is(reply, *_REQUESTS) and reply.seq in span:
                    objections.clear()
                    if reply.seq == last and sent < last and may_finish:
                        # The item before is repeated meanwhile, which keeps the transfer alive.
                        exchange, last_is_due = exchange.renewed(), True
                    elif reply.seq > sent or reply.seq == span.start < sent:
                        # ArduPilot starts over on a late duplicate of the announcement.
                        exchange.answered()
                        exchange, sent = channel.begin(item(reply.seq)), reply.seq
                    else:
                        channel.outbox.append(item(reply.seq))
                elif self._is(reply, *_REQUESTS):
                    self._finish_earlier_range(reply)
                elif sent < span.start and self._shows_another_is_open(reply):
                    Transfer(channel, (), reply.mission_type).cancel()
                    objections.append("the autopilot is busy with another transfer")
                elif self._is(reply, "MISSION_ACK"):
                    if reply.type == mav.MAV_MISSION_ACCEPTED and sent == last:
                        return None
                    self._raise_if_refused(reply, sent)
                    if reply.type in _OBJECTIONS:
                        objections.append(_objection(reply, sent))
            if last_is_due and may_finish and may_finish():
                exchange, sent, last_is_due = channel.begin(item(last)), last, False
            outdated = may_finish is not None and exchange.age > max(
                _STILL_TRUE_FOR, 4 * channel.round_trip
            )
            if sent == last and (objections or outdated or exchange.expired):
                return objections[-1] if objections else None
            if len(objections) >= _OBJECTIONS_BELIEVED:
                raise (_BrokenOffError if sent >= span.start else _NotBegunError)(objections[-1])
            if exchange.expired:
                raise NoAnswerError(f"the upload stalled at item {sent + 1} of {last + 1}")
            # If it was their request that got lost, autopilots take up to a second to ask again.
            if exchange.repeat_if_due() and span.start <= sent < last - 1:
                channel.outbox.append(item(sent + 1))
            yield

    def _let_a_read_time_out(self) -> Procedure[None]:
        """PX4 may take an upload that a read cuts off as still going on, until any times out."""
        yield from self.count()
        until = self._channel.now + _TIMES_OUT_WITHIN
        while self._channel.now < until:
            yield

    def _shows_another_is_open(self, reply: Message) -> bool:
        """PX4 has one transfer at a time, and takes our count for a part of the one that it has."""
        is_busy = reply.get_type() == "MISSION_ACK" and reply.type == mav.MAV_MISSION_ERROR
        return (is_busy or reply.get_type() in _REQUESTS) and reply.mission_type != self._store

    def _finish_earlier_range(self, request: Message) -> None:
        """ArduPilot denies all else until it has the items that it is waiting for."""
        if self._patched_from <= request.seq < len(self._items):
            address = self._channel.address
            self._channel.outbox.append(self._items[request.seq].message(*address, request.seq))

    def _read_once(self, first: int, whole: bool) -> Procedure[str | None]:
        count = yield from self.count()
        if count < len(self._items) or (whole and count > len(self._items)):
            return f"the autopilot holds {count} items, not {len(self._items)}"
        for seq in range(first, len(self._items)):
            if not self._items[seq].was_stored_as((yield from self._read_item(seq))):
                return f"item {seq} was not stored as sent"
        return None

    def _read_item(self, seq: int) -> Procedure[Item]:
        def answers(reply: Message) -> bool:
            if self._is(reply, "MISSION_ACK") and reply.type == mav.MAV_MISSION_ERROR and seq:
                raise _BrokenOffError  # PX4 does so on a request that comes out of order
            return self._is(reply, "MISSION_ITEM_INT") and bool(reply.seq == seq)

        request = self.request_for(seq)
        try:
            return Item.of((yield from self._channel.ask(request, answers, f"for item {seq}")))
        except NoAnswerError as error:
            raise _BrokenOffError from error

    def _raise_if_refused(self, reply: Message, seq: int = -1) -> None:
        if self._is(reply, "MISSION_ACK") and reply.type not in (0, *_PASSING):
            is_full = reply.type == mav.MAV_MISSION_NO_SPACE
            raise (NoSpaceError if is_full else ProcedureError)(_objection(reply, seq))

    def _acknowledge(self, result: int) -> None:
        ack = mav.MAVLink_mission_ack_message(*self._channel.address, result, self._store)
        self._channel.outbox.append(ack)

    def _is(self, message: Message, *types: str) -> bool:
        return message.get_type() in types and message.mission_type == self._store


def _objection(ack: Message, seq: int) -> str:
    what = "the list" if seq < 0 else f"item {seq}"
    return f"the autopilot refused {what} ({enum_name('MAV_MISSION_RESULT', ack.type)})"
