"""The server's guards, on loopback and without a browser."""

import asyncio
import http.client
import json
import socket
from concurrent.futures import Future

import aiohttp
import pytest

from uav_mission_planner.dashboard.address import Address, tile_origin
from uav_mission_planner.dashboard.orders import Answer, Change
from uav_mission_planner.dashboard.server import ENDED, WRONG_TOKEN, Server
from uav_mission_planner.dashboard.view import View
from uav_mission_planner.model.operator import Command

RECALL = {"verb": "recall", "vehicle": ""}


class Site:
    def __init__(self, **options):
        self.orders, self.now, self.is_closed = [], 0.0, False
        view = View(lambda: self.now)
        self.server = Server(Address().listen(), "secret", self._obey, view=view, **options)
        self.server.show({"flight": {"status": 1}})
        self.live = f"http://{self.server.address}/live"

    def _obey(self, order):
        self.orders.append(order)
        answer = Future()
        answer.set_result(Answer(order != Command("hold", "nobody"), "as the planner put it"))
        return answer

    def ask(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection(*self.server.address)
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        response.text = response.read().decode()
        connection.close()
        return response

    def order(self, order, **headers):
        body = order if isinstance(order, bytes) else json.dumps(order)
        return self.ask("POST", "/order", body, **{"Authorization": "Bearer secret", **headers})

    def close(self):
        if not self.is_closed:
            self.is_closed = True
            self.server.close()


@pytest.fixture
def site():
    site = Site()
    yield site
    site.close()


def with_session(script):
    async def run():
        async with aiohttp.ClientSession() as session:
            await script(session)

    asyncio.run(run())


async def opened(session, site, token="secret"):
    page = await session.ws_connect(site.live)
    await page.send_str(token)
    return page


def test_an_order_gets_the_planners_answer(site):
    done, refused = site.order(RECALL), site.order({"verb": "hold", "vehicle": "nobody"})
    assert (done.status, refused.status, refused.text) == (200, 409, "as the planner put it")
    assert site.order({"event": "add_target", "details": {"id": "é"}}).status == 200
    assert site.orders[::2] == [Command("recall"), Change("add_target", '{"id": "\\u00e9"}')]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Authorization": ""}, 401),
        ({"Authorization": "Bearer secre"}, 401),
        ({"Authorization": "Bearer s\xe9cret"}, 401),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "other.example", "Origin": "http://other.example"}, 403),
        ({"Host": "127.0.0.1.other.example"}, 403),
    ],
)
def test_an_order_from_anyone_else_is_refused(site, headers, status):
    assert (site.order(RECALL, **headers).status, site.orders) == (status, [])


@pytest.mark.parametrize(
    "order",
    [
        b"\xff",
        pytest.param(b"[" * 20_000, id="nested"),
        [],
        {"verb": "land", "vehicle": ""},
        {"verb": "recall"},
        {"verb": "start", "vehicle": "uav1"},
        {"verb": "resume", "vehicle": "\0"},
        {"verb": "hold", "vehicle": "\ud800"},
        {"event": "lose_vehicle", "details": {"id": "uav1"}},
    ],
)
def test_an_order_that_the_page_would_not_send_is_refused(site, order):
    assert (site.order(order).status, site.orders) == (400, [])


def test_a_large_order_is_refused(site):
    assert (site.order({**RECALL, "more": "x" * 40_000}).status, site.orders) == (413, [])


def test_while_the_planner_is_silent_nothing_arms_but_all_may_stop(site):
    assert site.order({"verb": "start", "vehicle": ""}).status == 200
    site.now = 60.0
    verbs = ("start", "resume", "confirm_swap", "hold", "recall")
    statuses = [site.order({"verb": verb, "vehicle": ""}).status for verb in verbs]
    assert statuses == [409, 409, 409, 200, 200]


def test_only_the_pages_files_are_served_and_only_under_its_own_name(site):
    page = site.ask("GET", "/", Host="localhost:9")
    policy = page.headers["Content-Security-Policy"]
    assert (page.status, "secret" in page.text) == (200, False)
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    assert "http" not in policy
    assert site.ask("GET", "/../server.py").status == 404
    assert site.ask("GET", "/", Host="other.example").status == 403


def test_tiles_open_the_policy_to_their_own_host_alone():
    site = Site(tiles="https://{s}.tiles.example/{z}/{x}/{y}.png")
    policy = site.ask("GET", "/").headers["Content-Security-Policy"]
    site.close()
    assert "img-src 'self' data: https://*.tiles.example;" in policy
    for bad in ("javascript:{z}{x}{y}", "https://a; script-src */{z}/{x}/{y}", "http://a/{z}/{x}"):
        with pytest.raises(ValueError, match="give one such as"):
            tile_origin(bad)


def test_what_is_not_http_is_dropped_quietly(site, caplog, capfd):
    with socket.create_connection(site.server.address) as stray:
        stray.sendall(b"\x16\x03\x01 not http\r\n\r\n")
        assert b"400" in stray.recv(99)
    assert (caplog.records, capfd.readouterr().err) == ([], "")


def test_the_live_data_needs_the_token_and_the_own_origin(site):
    async def script(session):
        for headers in ({"Origin": "http://other.example"}, {"Host": "other.example"}):
            with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
                await session.ws_connect(site.live, headers=headers)
        told = await (await opened(session, site, "wrong")).receive()
        assert (told.type, told.data) == (aiohttp.WSMsgType.CLOSE, WRONG_TOKEN)

    with_session(script)


def test_a_page_that_lags_holds_nobody_up_and_then_gets_only_the_latest(site):
    async def changes(page):
        while not (message := await page.receive_json())["changes"]:
            await page.send_str("more")
        return message["changes"]

    async def script(session):
        slow, quick = await opened(session, site), await opened(session, site)
        assert await changes(slow) == await changes(quick) == {"flight": {"status": 1}}
        for number in range(50):
            site.server.show({"flight": {"status": 1}, "seen": {"t": number}})
            await quick.send_str("more")
            assert await changes(quick) == {"seen": {"t": number}}
        await slow.send_str("more")
        assert await changes(slow) == {"seen": {"t": 49}}
        closing = asyncio.get_running_loop().run_in_executor(None, site.close)
        assert (await quick.receive()).data == ENDED
        await closing

    with_session(script)


@pytest.mark.parametrize(
    ("text", "address"),
    [
        ("", "127.0.0.1:0"),
        ("8080", "127.0.0.1:8080"),
        ("localhost:81", "127.0.0.1:81"),
        ("192.0.2.7", "192.0.2.7:0"),
        ("[::1]:81", "[::1]:81"),
    ],
)
def test_addresses(text, address):
    assert str(Address.parse(text)) == address


@pytest.mark.parametrize("text", ["0.0.0.0", "[::]:80", "tablet", "70000", "1.2.3.4:x", "²"])
def test_what_is_no_address_of_one_network_is_refused(text):
    with pytest.raises(ValueError, match="give a port"):
        Address.parse(text)
