"""The demo on the real nodes, flown from its page in Chromium."""

import json
import os
import re
import signal
import socket
from pathlib import Path

from dashboard_browser import chromium
from graph import NEEDS_ROS, PATIENCE, children_of, command, wait_for, watching
from pages import MARKUP, NEEDS_CHROMIUM, click_map, new_page, sees

pytestmark = [*NEEDS_ROS, NEEDS_CHROMIUM]

CRAWL, RUN = 0.01, 30.0
STRIDE = 10  # s of the mission
WATCH_THE_LINK = """() => {
    const [link, said] = [document.getElementById("link"), []];
    new MutationObserver(() => said.push(link.textContent)).observe(link, {childList: true});
    return said;
}"""


class Demo:
    """Its clock all but stands still, except in short strides, so it cannot end unasked."""

    def __init__(self, ros, process, out):
        from rcl_interfaces.srv import SetParameters

        from uav_mission_planner.nodes import topics

        self._simulator = ros.node.create_client(SetParameters, "simulator/set_parameters")
        self._ros, self._process, self._out = ros, process, out
        self._statuses = ros.record(topics.STATUS.name, topics.STATUS.type, topics.STATUS.qos)
        self.notices = ros.record(topics.NOTICES.name, topics.NOTICES.type, topics.NOTICES.qos)

    def says(self, pattern):
        return wait_for(lambda: re.search(pattern, self._out.read_text()))

    def run_until(self, condition):
        while not condition(self._stride()):
            assert self._statuses[-1].mission_time < 450, self._out.read_text()

    def signal_the_dashboard(self, number):
        commands = {p: Path(f"/proc/{p}/cmdline").read_text() for p in children_of(self._process)}
        [dashboard] = [pid for pid, line in commands.items() if "nodes.dashboard" in line]
        os.kill(dashboard, number)

    def _stride(self):
        self._ros.wait_for(lambda: self._statuses and self._simulator.service_is_ready())
        until = self._statuses[-1].mission_time + STRIDE
        self._set_speed(RUN)
        self._ros.wait_for(lambda: self._statuses[-1].mission_time > until)
        self._set_speed(CRAWL)
        return self._statuses[-1]

    def _set_speed(self, speed):
        from rclpy.parameter import Parameter

        wanted = [Parameter("speed", value=speed).to_parameter_msg()]
        answer = self._simulator.call_async(self._simulator.srv_type.Request(parameters=wanted))
        self._ros.wait_for(answer.done)
        assert answer.result().results[0].successful


def add_target(page, name, x, y):
    page.click("#add-target")
    click_map(page, x, y)
    page.fill("[name=name]", name)
    page.click("#editor-add")


def popup_at(page, time):
    """Once the page has caught up."""
    now = "async () => (await import('./flight.js')).status().time"
    wait_for(lambda: page.evaluate(now) > time - 1)
    return page.inner_text(".leaflet-popup")


def test_the_demo_is_flown_from_its_page_and_outlives_it(tmp_path):
    flags = ("--speed", CRAWL, "--report", "r.json", "--record", "bag")
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        watching() as ros,
        command(
            tmp_path, "demo", *flags, "--domain", ros.domain, dashboard=taken.getsockname()[1]
        ) as process,
        chromium() as browser,
        new_page(browser) as page,
    ):
        demo = Demo(ros, process, tmp_path / "out")
        address, token = demo.says(r"Dashboard: (http://127\.0\.0\.1:\d+/#(\S+))\n").groups()
        demo.says("warning: the dashboard cannot listen on .*in use")
        # The simulator's report knows nothing of an update that came before it was listening.
        ros.wait_for(lambda: ros.node.count_subscribers("mission/updates") > 1)
        page.goto(address)
        sees(page, "#name", "Flooded village")

        add_target(page, "bridge", 30, -40)
        sees(page, "#editor-refusal", "there is another target 'bridge'")
        page.click("#editor-cancel")
        for name, place in (("=1+1", (40, -100)), (MARKUP, (30, -40))):
            add_target(page, name, *place)
            sees(page, "#log", f"new target {name}")
        sees(page, "#progress", "of 19 seen")
        click_map(page, 30, -40)
        sees(page, ".leaflet-popup", f"{MARKUP}Not seen yet")
        demo.run_until(lambda status: "Seen" in popup_at(page, status.mission_time))
        assert page.locator("img").count() == 0

        link = page.evaluate_handle(WATCH_THE_LINK)
        demo.signal_the_dashboard(signal.SIGKILL)
        demo.says("the dashboard has ended .*it starts again")
        wait_for(lambda: "No link" in link.json_value())
        sees(page, "#link", "Live")
        page.click("#recall")
        sees(page, "#log", "recall: all vehicles")
        demo.run_until(lambda status: all(each.activity == "parked" for each in status.vehicles))
        sees(page, "#fleet-count", "0 of 3 in the air")

        demo.signal_the_dashboard(signal.SIGTERM)
        demo.says("the flight goes on without it")
        demo.run_until(lambda _: True)
        process.terminate()
        process.wait(PATIENCE)
    report = json.loads((tmp_path / "r.json").read_text())
    assert (bool(report["visits"][MARKUP]), report["stranded"]) == (True, 0)
    assert "Traceback" not in (tmp_path / "out").read_text()
    assert not any(token in notice.text for notice in demo.notices)
    assert not any(token.encode() in part.read_bytes() for part in (tmp_path / "bag").iterdir())
