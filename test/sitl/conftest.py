import contextlib
import ctypes
import os
import socket
import subprocess
from pathlib import Path

import pytest

CLONE_NEWNET = 0x40000000
VARIABLES = {"px4": "PX4_SITL", "ardupilot": "ARDUPILOT_SITL"}


@pytest.fixture
def binaries():
    """Call it with the autopilots that the test needs."""

    def named(*autopilots):
        for name in autopilots:
            if not os.environ.get(VARIABLES[name]):
                pytest.skip(f"set {VARIABLES[name]} to the {name} SITL program to run this")
        return {name: str(Path(os.environ[VARIABLES[name]]).resolve()) for name in autopilots}

    return named


@pytest.fixture
def stack():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture(autouse=True)
def loopback_only():
    """The autopilots listen on every interface, so they get a network that has only loopback."""
    wanted = any(map(os.environ.get, VARIABLES.values()))
    if not wanted or [name for _, name in socket.if_nameindex()] == ["lo"]:
        yield
        return
    libc = ctypes.CDLL(None)
    with Path("/proc/thread-self/ns/net").open() as outside:
        if libc.unshare(CLONE_NEWNET):
            pytest.skip("cannot make a network namespace; run as root, or under `unshare -rn`")
        try:
            subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
            yield
        finally:
            libc.setns(outside.fileno(), CLONE_NEWNET)
