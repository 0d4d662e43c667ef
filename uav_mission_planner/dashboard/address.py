"""Where the dashboard listens, and where its map tiles come from."""

import ipaddress
import re
import socket
from typing import NamedTuple

OFF = "off"
_LOOPBACK = "127.0.0.1"
_HOST_AND_PORT = re.compile(r"(?:\[(?P<v6>.*)\]|(?P<v4>[^:]*))(?::(?P<port>[0-9]{1,5}))?")
_TILES = re.compile(r"(https?://)(\{s\}\.)?([A-Za-z0-9.-]+(?::[0-9]{1,5})?)/[!-~]*")


class Address(NamedTuple):
    host: str = _LOOPBACK
    port: int = 0
    """0 takes any that is free."""

    @classmethod
    def parse(cls, text: str) -> "Address":
        """IP, IP:PORT or PORT. Raises ValueError with the remedy."""
        remedy = "give a port, this machine's IP address on the crew's network, or IP:PORT"
        match = _HOST_AND_PORT.fullmatch(f":{text}" if text.isdigit() else text)
        if not match or int(match["port"] or 0) >= 2**16:
            raise ValueError(f"{text!r} is no address; {remedy}")
        host = match["v6"] or match["v4"] or _LOOPBACK
        try:
            ip = ipaddress.ip_address(_LOOPBACK if host == "localhost" else host)
        except ValueError:
            raise ValueError(f"{host!r} is no IP address; {remedy}") from None
        if ip.is_unspecified:
            raise ValueError(f"{ip} would open it to every network; {remedy}")
        return cls(str(ip), int(match["port"] or 0))

    def __str__(self) -> str:
        return f"{self._in_a_url}:{self.port}"

    @property
    def names(self) -> set[str]:
        """What a browser that was sent here may call it."""
        is_local = ipaddress.ip_address(self.host).is_loopback
        return {self._in_a_url, "localhost"} if is_local else {self._in_a_url}

    @property
    def _in_a_url(self) -> str:
        return f"[{self.host}]" if ":" in self.host else self.host

    def listen(self) -> socket.socket:
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        return socket.create_server(self, family=family)


def tile_origin(template: str) -> str:
    """As a Content-Security-Policy names it. Raises ValueError with the remedy."""
    match = _TILES.fullmatch(template)
    if not match or set(re.findall(r"\{(.*?)\}", template)) - {"s"} != {"x", "y", "z"}:
        example = "https://tile.example.org/{z}/{x}/{y}.png"
        raise ValueError(f"{template!r} is no address of map tiles; give one such as {example}")
    return f"{match[1]}{'*.' if match[2] else ''}{match[3]}"
