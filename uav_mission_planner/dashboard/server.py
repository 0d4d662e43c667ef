"""Serves the page, keeps it up to date over a WebSocket, and passes its orders on."""

import asyncio
import contextlib
import hmac
import logging
import re
import socket
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from pathlib import Path

from aiohttp import WSMsgType, web

from uav_mission_planner.dashboard.address import Address, tile_origin
from uav_mission_planner.dashboard.orders import Answer, Order, may_arm, read_order
from uav_mission_planner.dashboard.view import View, encode
from uav_mission_planner.executive.reporting.tables import Tables
from uav_mission_planner.model.operator import Notice

_PAGE = Path(__file__).parent / "page"
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_LARGEST_ORDER = 32 * 1024  # bytes
_LARGEST_REPLY = 256  # bytes; a page sends its token, and then only asks for more
_MOST_PAGES = 32
_HEARTBEAT = 0.5  # s
_PAGE_PATIENCE = 30.0  # s
_ANSWER_PATIENCE = 10.0  # s
_LAST_WORDS = 0.5  # s
# How a WebSocket is closed, which page/link.js reads.
WRONG_TOKEN, ENDED = 4001, 4002

_Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


class Server:
    """Runs in a thread of its own. Its public methods are for any other."""

    def __init__(
        self,
        listener: socket.socket,
        token: str,
        obey: Callable[[Order], "Future[Answer]"],
        *,
        tiles: str = "",
        relief: dict[str, object] | None = None,
        view: View | None = None,
    ) -> None:
        self.address = Address(*listener.getsockname()[:2])
        self.url = f"http://{self.address}/#{token}"
        self._token, self._obey, self._view = token, obey, view or View()
        self._greeting = {"tiles": tiles, **({"relief": relief} if relief else {})}
        self._images = f"'self' data: {tile_origin(tiles) if tiles else ''}".strip()
        self._files = {
            f"/{path.relative_to(_PAGE).as_posix()}": path
            for path in _PAGE.rglob("*")
            if path.suffix in _TYPES
        }
        self._files["/"] = _PAGE / "index.html"
        self._pages: dict[web.WebSocketResponse, asyncio.Event] = {}
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._runner = asyncio.run_coroutine_threadsafe(self._open(listener), self._loop).result()

    def show(self, changes: Tables, *, whole: bool = False) -> None:
        self._tell_pages(lambda: self._view.take(changes, whole=whole))

    def note(self, notice: Notice) -> None:
        self._tell_pages(lambda: self._view.note(notice))

    def close(self) -> None:
        asyncio.run_coroutine_threadsafe(self._shut(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def _tell_pages(self, change: Callable[[], None]) -> None:
        def tell() -> None:
            change()
            for news in self._pages.values():
                news.set()

        self._loop.call_soon_threadsafe(tell)

    async def _open(self, listener: socket.socket) -> web.AppRunner:
        @web.middleware
        async def guard(request: web.Request, handler: _Handler) -> web.StreamResponse:
            self._require_own_page(request)
            return await handler(request)

        app = web.Application(middlewares=[guard], client_max_size=_LARGEST_ORDER)
        app.on_response_prepare.append(self._add_headers)
        app.router.add_get("/live", self._live)
        app.router.add_post("/order", self._order)
        for route in self._files:
            app.router.add_get(route, self._file)
        # What is not HTTP would otherwise put a traceback on the operator's terminal.
        quiet = logging.Logger(__name__, logging.CRITICAL)
        runner = web.AppRunner(app, access_log=None, logger=quiet, shutdown_timeout=_LAST_WORDS)
        await runner.setup()
        await web.SockSite(runner, listener).start()
        return runner

    async def _shut(self) -> None:
        if goodbyes := [asyncio.ensure_future(page.close(code=ENDED)) for page in self._pages]:
            for unanswered in (await asyncio.wait(goodbyes, timeout=_LAST_WORDS))[1]:
                unanswered.cancel()
        await self._runner.cleanup()

    def _is_own_host(self, host: str) -> bool:
        """On any port, for a tunnel's sake. Another name may be another site's, pointed here."""
        return re.sub(r":[0-9]+\Z", "", host).lower() in self.address.names

    def _require_own_page(self, request: web.Request) -> None:
        host = request.headers.get("Host", "")
        if not self._is_own_host(host):
            raise web.HTTPForbidden(text="use the address that was printed")
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            raise web.HTTPForbidden(text="only the dashboard's own page may ask")

    async def _add_headers(self, request: web.Request, response: web.StreamResponse) -> None:
        host = request.headers.get("Host", "")
        # Older Safari does not count a WebSocket as 'self'.
        live = f" ws://{host}" if self._is_own_host(host) else ""
        response.headers["Content-Security-Policy"] = (
            f"default-src 'none'; script-src 'self'; style-src 'self'; img-src {self._images}; "
            f"connect-src 'self'{live}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
        )
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
        response.headers["Referrer-Policy"] = "strict-origin"
        response.headers["Cache-Control"] = "no-store"

    def _is_token(self, given: str) -> bool:
        return hmac.compare_digest(given.encode(errors="replace"), self._token.encode())

    async def _file(self, request: web.Request) -> web.Response:
        path = self._files[request.path]
        kind = _TYPES[path.suffix]
        return web.Response(body=path.read_bytes(), content_type=kind, charset="utf-8")

    async def _order(self, request: web.Request) -> web.Response:
        if not self._is_token(request.headers.get("Authorization", "").removeprefix("Bearer ")):
            raise web.HTTPUnauthorized(text="open the whole address that was printed")
        try:
            order = read_order(await request.read())
        except ValueError as error:
            raise web.HTTPBadRequest(text=str(error)) from None
        # It might be carried out much later, when someone has walked up to the aircraft.
        if may_arm(order) and not self._view.is_live:
            raise web.HTTPConflict(text="the planner is silent, so nothing that arms is sent")
        try:
            answer = await asyncio.wait_for(
                asyncio.wrap_future(self._obey(order)), _ANSWER_PATIENCE
            )
        except asyncio.TimeoutError:
            text = "the planner has not answered; it may still carry this out"
            raise web.HTTPGatewayTimeout(text=text) from None
        return web.Response(status=200 if answer.done else 409, text=answer.text)

    async def _live(self, request: web.Request) -> web.WebSocketResponse:
        page = web.WebSocketResponse(max_msg_size=_LARGEST_REPLY)
        await page.prepare(request)
        with contextlib.suppress(asyncio.TimeoutError, ConnectionError):
            first = await page.receive(_PAGE_PATIENCE)
            if first.type != WSMsgType.TEXT or not self._is_token(first.data):
                await page.close(code=WRONG_TOKEN)
            elif len(self._pages) < _MOST_PAGES:
                self._pages[page] = asyncio.Event()
                try:
                    await self._keep_up(page)
                finally:
                    del self._pages[page]
        return page

    async def _keep_up(self, page: web.WebSocketResponse) -> None:
        """A page asks for each message, so none waits in a buffer and then passes for fresh."""
        view, news = self._view, self._pages[page]
        with view.page() as unsent:
            message: dict[str, object] = dict(self._greeting)
            while True:
                news.clear()
                message.update(changes=view.catch_up(unsent), silent_for=view.silent_for)
                await asyncio.wait_for(page.send_str(encode(message)), _PAGE_PATIENCE)
                if (await page.receive(_PAGE_PATIENCE)).type != WSMsgType.TEXT:
                    return
                with contextlib.suppress(asyncio.TimeoutError):
                    await asyncio.wait_for(news.wait(), _HEARTBEAT)
                message = {}
