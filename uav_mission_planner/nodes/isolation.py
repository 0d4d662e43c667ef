"""Keeps a simulation away from real fleets and from other simulations."""

import contextlib
import random
import socket
from collections.abc import Iterator

# Above the domains that people pick by hand, and below Linux's ephemeral ports.
_DOMAINS = range(43, 102)


@contextlib.contextmanager
def own_domain(avoiding: str = "") -> Iterator[int]:
    """A DDS domain that no other of our simulations on this machine is using."""
    candidates = [domain for domain in _DOMAINS if str(domain) != avoiding]
    random.shuffle(candidates)
    for domain in candidates:
        with socket.socket(socket.AF_UNIX) as claim:
            try:
                # An abstract socket is a lock that goes away with its process.
                claim.bind(f"\0uav_mission_planner/domain/{domain}")
            except OSError:
                continue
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
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])
