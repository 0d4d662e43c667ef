import os
import select
import socket
import time
import tty
from contextlib import closing

import pytest

from uav_mission_planner.mavlink.links import LinkError, open_link
from uav_mission_planner.nodes.isolation import free_port


def arrival(link):
    deadline = time.monotonic() + 10
    while not (pieces := link.receive()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return pieces[0]


def test_udp_answers_whoever_spoke():
    port = free_port()
    with (
        closing(open_link(f"udpin:127.0.0.1:{port}")) as ground,
        closing(open_link(f"udpout:127.0.0.1:{port}")) as aircraft,
    ):
        aircraft.send(b"up", None)
        data, peer = arrival(ground)
        ground.send(b"down", peer)
        assert (data, arrival(aircraft)[0]) == (b"up", b"down")


def test_tcp_connects_again_after_a_break():
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        closing(open_link(f"tcp:127.0.0.1:{server.getsockname()[1]}")) as link,
    ):
        for text in (b"first", b"second"):
            deadline = time.monotonic() + 10
            while not select.select([server], [], [], 0.01)[0]:
                assert time.monotonic() < deadline
                link.receive()
            with server.accept()[0] as aircraft:
                aircraft.sendall(text)
                assert arrival(link)[0] == text


def test_serial_goes_both_ways():
    aircraft, device = os.openpty()
    tty.setraw(aircraft)
    with closing(open_link(f"{os.ttyname(device)},115200")) as link:
        os.write(aircraft, b"\xfd\n\r")
        assert arrival(link)[0] == b"\xfd\n\r"
        link.send(b"\x00\n", None)
        assert os.read(aircraft, 9) == b"\x00\n"
    os.close(aircraft)
    os.close(device)


def test_a_port_in_use_is_named():
    address = f"udpin:127.0.0.1:{free_port()}"
    with closing(open_link(address)), pytest.raises(LinkError, match=f"{address}.*in use"):
        open_link(address)


@pytest.mark.parametrize("address", ["udpin:127.0.0.1", "tcp:127.0.0.1:70000", "/no/such/tty"])
def test_a_wrong_address_is_named(address):
    with pytest.raises(LinkError, match=address):
        open_link(address)
