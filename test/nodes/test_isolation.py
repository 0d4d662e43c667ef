from pathlib import Path

import pytest

from uav_mission_planner.nodes import isolation


def test_a_port_is_none_that_the_system_may_hand_out_before_it_is_bound():
    _, highest = Path("/proc/sys/net/ipv4/ip_local_port_range").read_text().split()
    if int(highest) > 61000:
        pytest.skip("this system hands out nearly every port")
    assert isolation.free_port() > int(highest)


def test_a_port_is_given_out_once_though_nobody_has_bound_it(monkeypatch):
    monkeypatch.setattr(isolation, "_PORTS", [isolation.free_port()])
    with pytest.raises(OSError, match="no UDP port is free"):
        isolation.free_port()
