"""MAVLink 2 framing and signing, by pymavlink."""

import struct
import time
from typing import Any, TypeAlias

from pymavlink.dialects.v20 import ardupilotmega as mav  # the common messages, and ArduPilot's

__all__ = ["Decoder", "Encoder", "Message", "mav", "payload_field", "signing_with"]

Message: TypeAlias = Any

_FRAMING = 12  # bytes
_SIGNING_EPOCH = 1420070400  # 2015-01-01
_STAMPS_A_SECOND = 100_000


def signing_with(key: bytes) -> Any:
    """To be shared by the encoders and the decoder of one link."""
    signing = mav.MAVLinkSigning()
    signing.secret_key, signing.sign_outgoing, signing.timestamp = key, True, _signing_time()
    # A telemetry radio reports its signal in packets of its own, and has no key.
    signing.allow_unsigned_callback = lambda _, kind: kind == mav.MAVLINK_MSG_ID_RADIO_STATUS
    return signing


def payload_field(message: Message, offset: int, code: str) -> Any:
    """A field of a received message that pymavlink lacks, or reads as another type."""
    packet = bytes(message.get_msgbuf())
    start = 10 if packet[0] == mav.PROTOCOL_MARKER_V2 else 6
    # MAVLink 2 leaves trailing zeros out.
    payload = packet[start : start + packet[1]].ljust(offset + struct.calcsize(code), b"\0")
    return struct.unpack_from(code, payload, offset)[0]


class Encoder:
    def __init__(self, system: int, component: int, signing: Any = None) -> None:
        self.version = 2
        self._framing = mav.MAVLink(None, system, component)
        self._framing.signing = signing or self._framing.signing

    def encode(self, message: Message) -> bytes:
        signing = self._framing.signing
        if signing.sign_outgoing:
            # An autopilot that has rebooted takes no stamp that is a minute behind its own.
            signing.timestamp = max(signing.timestamp, _signing_time())
        packet = bytes(message.pack(self._framing, force_mavlink1=self.version == 1))
        self._framing.seq = (self._framing.seq + 1) % 256
        return packet


class _Parser(mav.MAVLink):
    def check_signature(self, msgbuf: bytearray, system: int, component: int) -> bool:
        # pymavlink notes a packet's stamp before it checks the signature, so one forged packet
        # from the far future would shut the real aircraft out.
        stamps = dict(self.signing.stream_timestamps)
        genuine = bool(super().check_signature(msgbuf, system, component))
        if not genuine:
            self.signing.stream_timestamps = stamps
        return genuine


class Decoder:
    """Bytes in, messages out. What cannot be read or is not signed is dropped and counted."""

    def __init__(self, *, datagrams: bool, signing: Any = None) -> None:
        self.dropped = self.badly_signed = 0
        self._datagrams, self._signing = datagrams, signing
        self._restart()

    def decode(self, data: bytes) -> list[Message]:
        try:
            if self._datagrams and _is_one_plain_packet(data) and not self._signing:
                message = self._parser.decode(bytearray(data))
                return [message] if _is_believed(message) else []
            parsed = self._parser.parse_buffer(data) or []
        except (mav.MAVError, ValueError, IndexError):
            self._restart()
            self.dropped += 1
            return []
        bad = [message for message in parsed if message.get_type() == "BAD_DATA"]
        # A datagram that stops short must not swallow the start of the next one.
        cut_off = self._datagrams and self._parser.buf_len() > 0
        if cut_off:
            self._restart()
        self.dropped += cut_off or bool(bad)
        self.badly_signed += sum("signature" in message.reason for message in bad)
        return list(filter(_is_believed, parsed))

    def _restart(self) -> None:
        self._parser = _Parser(None)
        self._parser.robust_parsing = True
        self._parser.signing = self._signing or self._parser.signing


def _is_believed(message: Message) -> bool:
    """Neither a message of another dialect nor a radio's can be checked, not even its sender."""
    return bool(0 <= message.get_msgId() != mav.MAVLINK_MSG_ID_RADIO_STATUS)


def _is_one_plain_packet(data: bytes) -> bool:
    """Most datagrams are, and need no search for where packets begin and end."""
    return (
        len(data) > 2
        and data[0] == mav.PROTOCOL_MARKER_V2
        and not data[2]
        and len(data) == data[1] + _FRAMING
    )


def _signing_time() -> int:
    return max(0, int((time.time() - _SIGNING_EPOCH) * _STAMPS_A_SECOND))
