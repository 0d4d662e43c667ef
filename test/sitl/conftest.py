import contextlib
import os
import socket
from pathlib import Path

import pytest

VARIABLES = {"px4": "PX4_SITL", "ardupilot": "ARDUPILOT_SITL"}


@pytest.fixture
def binaries():
    """Call it with the autopilots that the test needs."""

    def named(*autopilots):
        for name in autopilots:
            if not os.environ.get(VARIABLES[name]):
                pytest.skip(f"set {VARIABLES[name]} to the {name} SITL program to run this")
        if [name for _, name in socket.if_nameindex()] != ["lo"]:
            pytest.skip("cannot make a network namespace; run as root, or under `unshare -rn`")
        return {name: str(Path(os.environ[VARIABLES[name]]).resolve()) for name in autopilots}

    return named


@pytest.fixture
def stack():
    with contextlib.ExitStack() as stack:
        yield stack
