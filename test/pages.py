"""The dashboard's page in Chromium, and a flight in virtual time for it to show."""

import contextlib
import importlib.util
import json
import threading
from concurrent.futures import Future
from pathlib import Path

import pytest
from dashboard_browser import CHROMIUM
from dashboard_flight import Pictured
from graph import PATIENCE

import uav_mission_planner
from uav_mission_planner.dashboard.address import Address
from uav_mission_planner.dashboard.backdrop import backdrop
from uav_mission_planner.dashboard.orders import Answer, Change
from uav_mission_planner.dashboard.server import Server
from uav_mission_planner.dashboard.view import View, encode
from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.formats.updates import load_details, parse_update
from uav_mission_planner.model.events import RefusedError

NEEDS_CHROMIUM = pytest.mark.skipif(
    not (CHROMIUM and importlib.util.find_spec("playwright")),
    reason="needs Playwright, and chromium on PATH",
)
EXAMPLES = Path(uav_mission_planner.__file__).parent / "examples"
MARKUP = "<img src=x onerror=alert(1)>"


def example(name):
    return read_mission(EXAMPLES / f"{name}.yaml")


class ServedFlight:
    """It stands still unless it is run, and so does the clock that tells of a silent planner."""

    def __init__(self, mission, script=()):
        self.flight, self.orders, self.clock = Pictured(mission, script), [], 0.0
        self.flight.world.crew_is_there = False
        self._lock, self._is_closed = threading.Lock(), False
        options = {"relief": backdrop(mission.terrain), "view": View(lambda: self.clock)}
        self.server = Server(Address().listen(), "token", self._obey, **options)

    def run_until(self, condition):
        with self._lock:
            while not condition(self.flight.executive.status()):
                assert self.flight.world.now < 3600
                self.flight.step()
            self._report()

    def close(self):
        if not self._is_closed:
            self._is_closed = True
            self.server.close()

    def _report(self):
        self.server.show(json.loads(encode(self.flight.tables.refresh())))
        while self.flight.notices:
            self.server.note(self.flight.notices.pop(0))

    def _obey(self, order):
        answer, executive = Future(), self.flight.executive
        with self._lock:
            self.orders.append(order)
            try:
                if isinstance(order, Change):
                    update = parse_update(
                        order.event, load_details(order.details), executive.mission
                    )
                    done = executive.take_update(update)
                    answer.set_result(Answer(done, executive.outbox.outputs.notices[-1].text))
                else:
                    answer.set_result(Answer(True, executive.take_command(order)))
            except (InputError, RefusedError) as refusal:
                answer.set_result(Answer(False, str(refusal)))
            self._report()
        return answer


@contextlib.contextmanager
def new_page(browser, **options):
    """Fails on a script's error, a breach of the page's policy, an alert, or a foreign request."""
    faults, asked = [], []
    with browser.new_context(**options) as context:
        page = context.new_page()
        page.set_default_timeout(1000 * PATIENCE)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        page.on("request", lambda request: asked.append(request.url))
        yield page
    assert faults == []
    assert all(url.startswith("http://127.0.0.1:") and not url.endswith("/x") for url in asked)


def sees(page, where, text):
    # An answer is hidden again after a while, which a slow machine might miss.
    state = "attached" if where == "#answer" else "visible"
    page.locator(where, has_text=text).first.wait_for(state=state)


def click_map(page, x, y):
    """At so many metres east and north of the origin."""
    point = page.evaluate(
        """async (place) => (await import("./map.js")).map.latLngToContainerPoint(
            (await import("./geodesy.js")).toGlobe(place))""",
        [x, y],
    )
    page.locator("#map").click(position=point)
