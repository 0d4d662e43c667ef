"""Transports that never block, at pymavlink's addresses.

pymavlink's own connections wait, print and retry inside a call, so that one dead link would stall
every vehicle, and they hide who sent a datagram.
"""

import contextlib
import errno
import socket
import time
from collections.abc import Hashable
from typing import Any, Protocol

import serial

_REOPEN_AFTER = 1.0  # s
_READS_AT_ONCE = 500  # a flood on one link must not starve the others
_DEFAULT_BAUD = 57600


class LinkError(Exception):
    """A link cannot be opened; the text names it and the cause."""


class Link(Protocol):
    datagrams: bool

    def receive(self) -> list[tuple[bytes, Hashable]]:
        """What has arrived, each piece with its sender."""

    def send(self, data: bytes, peer: Hashable | None) -> None:
        """To a sender, or with None to the link's own far end, if it has one. May lose it."""

    def fileno(self) -> int:
        """For `select`; negative while there is nothing to wait on."""

    def close(self) -> None: ...


def open_link(address: str) -> Link:
    scheme, _, rest = address.partition(":")
    try:
        if scheme not in ("udp", "udpin", "udpout", "tcp"):
            device, _, baud = address.partition(",")
            return SerialLink(device, int(baud or _DEFAULT_BAUD))
        host, _, port = rest.rpartition(":")
        if not port.isdecimal() or int(port) > 65535:
            raise ValueError(f"write it as {scheme}:HOST:PORT")
        place = (socket.gethostbyname(host or "127.0.0.1"), int(port))
        return TcpLink(place) if scheme == "tcp" else UdpLink(place, listens=scheme != "udpout")
    except (OSError, ValueError) as error:
        in_use = getattr(error, "errno", None) == errno.EADDRINUSE
        cause = "the port is in use; close the program that has it" if in_use else error
        raise LinkError(f"cannot open the link '{address}': {cause}") from None


class UdpLink:
    datagrams = True

    def __init__(self, place: tuple[str, int], *, listens: bool) -> None:
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._far_end = None if listens else place
        try:
            if listens:
                self._socket.bind(place)
            else:
                self._socket.connect(place)
        except OSError:
            self.close()
            raise

    def receive(self) -> list[tuple[bytes, Hashable]]:
        pieces: list[tuple[bytes, Hashable]] = []
        with contextlib.suppress(OSError):
            while len(pieces) < _READS_AT_ONCE:
                pieces.append(self._socket.recvfrom(65535))
        return pieces

    def send(self, data: bytes, peer: Any) -> None:
        with contextlib.suppress(OSError):
            if self._far_end:
                self._socket.send(data)
            elif peer:
                self._socket.sendto(data, peer)

    def fileno(self) -> int:
        return self._socket.fileno()

    def close(self) -> None:
        self._socket.close()


class _StreamLink:
    """A byte stream that is opened again whenever it breaks."""

    datagrams = False

    def __init__(self) -> None:
        self._stream: Any = self._open()
        self._broke_at = 0.0

    def _open(self) -> Any:
        raise NotImplementedError

    def _read(self) -> bytes:
        raise NotImplementedError

    def _write(self, data: bytes) -> None:
        raise NotImplementedError

    def receive(self) -> list[tuple[bytes, Hashable]]:
        try:
            if self._stream is None:
                if time.monotonic() - self._broke_at < _REOPEN_AFTER:
                    return []
                self._stream = self._open()
            data = self._read()
        except BlockingIOError:
            return []
        except OSError:
            self.close()
            return []
        return [(data, "stream")] if data else []

    def send(self, data: bytes, peer: Hashable | None) -> None:
        # A break is noticed, and mended, by the next read.
        with contextlib.suppress(OSError):
            if self._stream is not None:
                self._write(data)

    def fileno(self) -> int:
        return -1 if self._stream is None else int(self._stream.fileno())

    def close(self) -> None:
        if self._stream is not None:
            self._stream.close()
        self._stream, self._broke_at = None, time.monotonic()


class TcpLink(_StreamLink):
    def __init__(self, place: tuple[str, int]) -> None:
        self._place = place
        super().__init__()

    def _open(self) -> socket.socket:
        stream = socket.socket()
        stream.setblocking(False)
        stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        stream.connect_ex(self._place)
        return stream

    def _read(self) -> bytes:
        data: bytes = self._stream.recv(65535)
        if not data:
            raise ConnectionResetError
        return data

    def _write(self, data: bytes) -> None:
        self._stream.send(data)


class SerialLink(_StreamLink):
    def __init__(self, device: str, baud: int) -> None:
        self._device, self._baud = device, baud
        super().__init__()

    def _open(self) -> Any:
        return serial.Serial(self._device, self._baud, timeout=0, write_timeout=0.05)

    def _read(self) -> bytes:
        return bytes(self._stream.read(65535))

    def _write(self, data: bytes) -> None:
        self._stream.write(data)
