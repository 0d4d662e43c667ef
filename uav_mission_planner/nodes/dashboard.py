"""The dashboard node: the planner's feed to the page's server, and the page's orders back."""

import contextlib
import math
import os
import queue
import secrets
import socket
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from std_msgs.msg import Empty

import uav_mission_planner.srv as srv
from uav_mission_planner.dashboard.address import Address, tile_origin
from uav_mission_planner.dashboard.backdrop import backdrop
from uav_mission_planner.dashboard.feed import FeedReader
from uav_mission_planner.dashboard.orders import Answer, Change, Order
from uav_mission_planner.dashboard.server import Server
from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.output import write_text
from uav_mission_planner.nodes import base, conversions, topics
from uav_mission_planner.nodes.operator_client import OperatorClient

_NICENESS = 5  # so that the planner and the bridge come first on a busy machine


class DashboardNode(base.MissionNode):
    advice_on_a_fault = "the flight goes on, but report it"

    def __init__(self, **options: Any) -> None:
        super().__init__("dashboard", **options)
        tiles, kept = self.settings["tiles"], self.settings["address_file"]
        try:
            address, token = Address.parse(self.settings["listen"]), secrets.token_urlsafe(16)
            if tiles:
                tile_origin(tiles)
            if kept and Path(kept).exists():
                # After a restart, the pages that are open find their way back.
                before, _, token = Path(kept).read_text().removeprefix("http://").partition("/#")
                address = Address.parse(before)
                if not token:
                    raise ValueError(f"{kept} holds no address of ours; give a new file")
        except ValueError as error:
            raise InputError.about("dashboard", str(error)) from None
        self._operator = OperatorClient(self)
        self._updates = self.create_client(srv.Update, topics.UPDATE_SERVICE)
        self._orders: queue.SimpleQueue[tuple[Order, Future[Answer]]] = queue.SimpleQueue()
        self._wake = self.create_guard_condition(self._pass_orders_on)
        self._feed, self._feed_requests = FeedReader(), self.publisher(topics.FEED_REQUESTS)
        relief = backdrop(self.mission.terrain)
        self._server = Server(
            self._listener(address), token, self._obey, tiles=tiles, relief=relief
        )
        self.listen(topics.FEED, self._on_feed)
        self.listen(topics.NOTICES, self._on_notice)
        # Never through the logger, whose lines go to /rosout, and from there into bags.
        if kept:
            os.umask(0o077)
            write_text(Path(kept), self._server.url)
        else:
            print(f"Dashboard: {self._server.url}", flush=True)

    def close(self) -> None:
        self._server.close()

    def _listener(self, wanted: Address) -> socket.socket:
        """On the wanted port, or else on any, or else on loopback."""
        try:
            return wanted.listen()
        except OSError as error:
            why = f"cannot listen on {wanted} ({os.strerror(error.errno or 0)})"
        for other in (wanted._replace(port=0), Address()):
            with contextlib.suppress(OSError):
                listener = other.listen()
                self.warn(f"the dashboard {why}, and is on {Address(*listener.getsockname()[:2])}")
                return listener
        raise InputError.about("dashboard", why)

    def _on_feed(self, message: Any) -> None:
        if read := self._feed.read(message.data):
            self._server.show(read[0], whole=read[1])
        else:
            self._feed_requests.publish(Empty())

    def _on_notice(self, message: Any) -> None:
        if math.isfinite(message.mission_time):
            self._server.note(conversions.notice_from(message))

    def _obey(self, order: Order) -> Future[Answer]:
        """On the server's thread."""
        answer: Future[Answer] = Future()
        self._orders.put((order, answer))
        self._wake.trigger()
        return answer

    def _pass_orders_on(self) -> None:
        while not self._orders.empty():
            order, answer = self._orders.get()
            if answer.set_running_or_notify_cancel():
                self._pass_on(order, answer)

    def _pass_on(self, order: Order, answer: Future[Answer]) -> None:
        if not (self._operator.connected and self._updates.service_is_ready()):
            answer.set_result(Answer(False, "the planner is not there"))
            return
        if isinstance(order, Change):
            call = self._updates.call_async(srv.Update.Request(**order._asdict()))
        else:
            call = self._operator.send(order)
        call.add_done_callback(
            lambda _: answer.set_result(Answer(call.result().success, call.result().message))
        )


if __name__ == "__main__":
    os.nice(_NICENESS)
    base.run(DashboardNode)
