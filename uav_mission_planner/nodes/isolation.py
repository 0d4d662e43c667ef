"""Keeps a simulation away from real fleets and from other simulations."""

import contextlib
import random
import socket
from collections.abc import Iterator

# Above the domains that people pick by hand, and below Linux's ephemeral ports.
_DOMAINS = range(43, 102)
# Above the ephemeral ports, any of which a socket of DDS may be given in the meantime.
_PORTS = range(61000, 65536)
_claimed_ports: list[socket.socket] = []


@contextlib.contextmanager
def own_domain(avoiding: str = "") -> Iterator[int]:
    """A DDS domain that no other of our simulations on this machine is using."""
    candidates = [domain for domain in _DOMAINS if str(domain) != avoiding]
    random.shuffle(candidates)
    for domain in candidates:
        try:
            claim = _claim(f"domain/{domain}")
        except OSError:
            continue
        with claim:
            yield domain
            return
    raise OSError("too many simulations are running on this machine")


def local_environment(domain: int) -> dict[str, str]:
    return {
        "ROS_DOMAIN_ID": str(domain),
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_STATIC_PEERS": "",
        "ROS_DISCOVERY_SERVER": "",
    }


def free_port() -> int:
    """For a node that binds it only seconds later. It stays ours until this process ends."""
    for port in random.sample(_PORTS, len(_PORTS)):
        with contextlib.suppress(OSError), socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", port))
            _claimed_ports.append(_claim(f"port/{port}"))
            return port
    raise OSError("no UDP port is free on this machine")


def _claim(name: str) -> socket.socket:
    """An abstract socket is a lock that goes away with its process. Raises OSError if taken."""
    claim = socket.socket(socket.AF_UNIX)
    try:
        claim.bind(f"\0uav_mission_planner/{name}")
    except OSError:
        claim.close()
        raise
    return claim
