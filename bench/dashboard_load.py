"""What the dashboard costs the planner, the network and the browser, with a large fleet.

A simulated flight, with one urgent target and its re-plans, is pictured twice a second. Those
pictures are then served at that pace to Chromium, which draws without a graphics card.
"""

import argparse
import contextlib
import json
import math
import random
import statistics
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

from dashboard_browser import chromium
from dashboard_flight import Pictured
from realistic_missions import realistic
from stopwatch import print_table

from uav_mission_planner.dashboard.address import Address
from uav_mission_planner.dashboard.server import Server
from uav_mission_planner.dashboard.view import encode
from uav_mission_planner.model.events import AddTarget, Event
from uav_mission_planner.model.mission import Target

PERIOD = 0.5  # s
TIME_FRAMES = """() => {
    const gaps = [];
    let last = performance.now();
    const note = () => {
        const now = performance.now();
        gaps.push(now - last);
        last = now;
        requestAnimationFrame(note);
    };
    requestAnimationFrame(note);
    return gaps;
}"""


def pictures(vehicles: int, targets: int, seconds: float) -> tuple[list[str], list[float]]:
    """The whole picture once the fleet is at work, its changes, and the CPU time for each."""
    mission = realistic("monitor", random.Random(100), vehicles, targets, 3000.0)
    # So many height layers do not fit under any ceiling.
    safety = replace(mission.safety, vertical_separation=0)
    news = Event(65.0, AddTarget(Target("new", *mission.targets[0].xy, priority=9.0)))
    flight = Pictured(replace(mission, duration=600.0, safety=safety), [news])
    while flight.world.mission_time < 60:
        flight.step()
    flight.tables.refresh()
    texts, costs = [encode(flight.tables.rows)], []
    for _ in range(round(seconds / PERIOD)):
        due = flight.world.now + PERIOD - 1e-6
        while flight.world.now < due:
            flight.step()
        began = time.thread_time()
        texts.append(encode(flight.tables.refresh()))
        costs.append(1000 * (time.thread_time() - began))
    return texts, costs


def frames(texts: Sequence[str], screenshot: str | None) -> dict[str, list[float]]:
    """The times between frames, in ms: left alone, and while the map is dragged."""
    server = Server(Address().listen(), "token", lambda order: Future())

    def play() -> None:
        for text in texts[1:]:
            time.sleep(PERIOD)
            server.show(json.loads(text))

    with contextlib.closing(server), chromium() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 860})
        page.goto(server.url)
        server.show(json.loads(texts[0]), whole=True)
        page.wait_for_selector(".vehicle")
        player = threading.Thread(target=play)
        player.start()
        gaps = page.evaluate_handle(TIME_FRAMES)
        time.sleep(PERIOD * len(texts) / 2)
        if screenshot:
            page.screenshot(path=screenshot)
        alone = gaps.evaluate("gaps => gaps.splice(0)")
        _drag(page, player)
        return {"left alone": alone, "dragged": gaps.json_value()}


def _drag(page: Any, player: threading.Thread) -> None:
    while player.is_alive():
        page.mouse.move(800, 350)
        page.mouse.down()
        for step in range(61):
            angle = math.tau * step / 60
            page.mouse.move(700 + 100 * math.cos(angle), 350 + 100 * math.sin(angle))
        page.mouse.up()


def _spread(name: str, values: Sequence[float]) -> list[str]:
    cuts = statistics.quantiles(values, n=100, method="inclusive")
    return [name, *(f"{each:.1f}" for each in (cuts[49], cuts[94], cuts[98], max(values)))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vehicles", type=int, default=100)
    parser.add_argument("--targets", type=int, default=5000)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--screenshot", help="a PNG file; taking it spoils the worst frame")
    arguments = parser.parse_args()
    texts, costs = pictures(arguments.vehicles, arguments.targets, arguments.seconds)
    rows = [_spread("the planner's CPU for a picture", costs)]
    for name, gaps in frames(texts, arguments.screenshot).items():
        rows.append(_spread(f"between frames, {name}", gaps))
    print_table(["ms", "median", "p95", "p99", "worst"], rows)
    flying = sum(row["aloft"] for row in json.loads(texts[0])["vehicles"].values())
    rate = sum(map(len, texts[1:])) / arguments.seconds
    print(f"{flying} in the air; {len(texts[0]) / 1e3:.0f} kB at first, then {rate / 1e3:.1f} kB/s")
    print("Those are bytes of JSON, before the WebSocket compresses them.")


if __name__ == "__main__":
    main()
