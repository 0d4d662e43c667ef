"""MAVLink 2 framing, by pymavlink."""

from typing import Any, TypeAlias

from pymavlink.dialects.v20 import common as mav

__all__ = ["Decoder", "Encoder", "Message", "mav"]

Message: TypeAlias = Any


class Encoder:
    def __init__(self, system: int, component: int) -> None:
        self._framing = mav.MAVLink(None, system, component)

    def encode(self, message: Message) -> bytes:
        packet = bytes(message.pack(self._framing))
        self._framing.seq = (self._framing.seq + 1) % 256
        return packet


class Decoder:
    """Bytes in, messages out. What cannot be read is dropped and counted."""

    def __init__(self, *, datagrams: bool) -> None:
        self.dropped = 0
        self._datagrams = datagrams
        self._restart()

    def decode(self, data: bytes) -> list[Message]:
        try:
            parsed = self._parser.parse_buffer(data) or []
        except (mav.MAVError, ValueError, IndexError):
            self._restart()
            self.dropped += 1
            return []
        good = [message for message in parsed if message.get_type() != "BAD_DATA"]
        # A datagram that stops short must not swallow the start of the next one.
        cut_off = self._datagrams and self._parser.buf_len() > 0
        if cut_off:
            self._restart()
        self.dropped += cut_off or len(good) < len(parsed)
        return good

    def _restart(self) -> None:
        self._parser = mav.MAVLink(None)
        self._parser.robust_parsing = True
