"""Records flights through the real nodes and replays them, with or without killing nodes."""

import argparse
import contextlib
import json
import os
import random
import signal
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from faulty_missions import FAULTS, Severity, faults_for, mission_for
from live_nodes import Probe, flown
from realistic_missions import realistic
from stopwatch import print_table

from uav_mission_planner.formats.mission_writer import mission_to_yaml
from uav_mission_planner.formats.updates import dump_update
from uav_mission_planner.model import events
from uav_mission_planner.model.mission import Mission, Target
from uav_mission_planner.nodes import conversions, topics

MAIN = "import sys; from uav_mission_planner.cli.main import main; sys.exit(main())"


def events_text(mission: Mission, script: list[events.Event]) -> str:
    def row(change: events.Update | events.Fault) -> tuple[str, object]:
        match change:
            case events.LoseVehicle(name):
                return "lose_vehicle", name
            case events.PilotTakeover(name):
                return "pilot_takeover", name
            case events.Drain(name, factor):
                return "drain", {"vehicle": name, "factor": factor}
            case events.LinkDown(name, seconds):
                return "link_down", {"vehicle": name, "for": seconds}
            case events.SetWind(wind):
                return "wind", {"speed": wind.speed, "from": wind.direction}
        return dump_update(change, mission)

    return json.dumps([dict([("at", event.at), row(event.change)]) for event in script])


def command(*arguments: object) -> tuple[int, str, float]:
    """Its exit status, its output and its peak memory in MB."""
    line = [sys.executable, "-c", MAIN, *map(str, arguments)]
    with subprocess.Popen(
        line, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    return os.waitstatus_to_exitcode(status), output, usage.ru_maxrss / 1024


def record(mission: Mission, script: list[events.Event], folder: Path) -> Path:
    (folder / "mission.yaml").write_text(mission_to_yaml(mission))
    (folder / "events.json").write_text(events_text(mission, script))
    flags = (
        "--sim",
        "--speed",
        1000,
        "--events",
        folder / "events.json",
        "--record",
        folder / "bag",
    )
    status, output, _ = command("fly", folder / "mission.yaml", *flags)
    if status:
        print(output[-1500:])
    return folder / "bag"


def replays(arguments: argparse.Namespace) -> None:
    rows = []
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.count):
        mission = replace(mission_for(seed), duration=300.0)
        script, _ = faults_for(mission, seed, Severity(outage=60), FAULTS)
        delivery = events.AddBatteries(mission.stations[0].id, "quad", 1)
        script += [events.Event(100, delivery), events.Event(250, events.PilotTakeover("v0"))]
        with tempfile.TemporaryDirectory() as folder:
            status, output, _ = command("replay", record(mission, script, Path(folder)))
        rows.append([seed, mission.kind, status, output.splitlines()[-1]])
    print_table(["seed", "kind", "exit status", "replay"], rows)


def hour(arguments: argparse.Namespace) -> None:
    """The short flight shows what memory does not depend on the length."""
    for minutes in (6, 60):
        draw = random.Random(1)
        mission = replace(realistic("monitor", draw, 10, 100, 1500.0), duration=60.0 * minutes)
        script = [
            events.Event(
                at, events.UpdateTarget(draw.choice(mission.targets).id, {"priority": 5.0})
            )
            for at in range(60, 60 * minutes, 120)
        ]
        with tempfile.TemporaryDirectory() as folder:
            bag = record(mission, script, Path(folder))
            size = sum(path.stat().st_size for path in bag.iterdir()) / 1e6
            _, output, memory = command("replay", bag)
        print(f"{minutes} minutes: a bag of {size:.1f} MB, replayed in {memory:.0f} MB\n{output}")


class Killer:
    """Kills a node, then waits for a new plan, or for the bridge to know all its vehicles."""

    def __init__(self, probe: Probe, mission: Mission, draw: random.Random) -> None:
        self._probe, self._mission, self._draw = probe, mission, draw
        self.kills: list[tuple[str, str, float]] = []
        self.accepted: set[str] = set()
        self.most_seen = self.most_swaps = self.went_back = 0
        self._uploading = False
        self._updates = probe.node.create_publisher(
            topics.TARGET_UPDATES.type, topics.TARGET_UPDATES.name, 10
        )
        probe.on(topics.STATUS, self._on_status)
        probe.on(topics.NOTICES, self._on_notice)
        probe.on(topics.ASSIGNMENT_STATUS, self._on_assignment_status)
        self.status = None

    def _on_status(self, status) -> None:
        self.went_back += status.targets_seen < self.most_seen or status.swaps < self.most_swaps
        self.most_seen = max(self.most_seen, status.targets_seen)
        self.most_swaps = max(self.most_swaps, status.swaps)
        self.status = status

    def _on_notice(self, notice) -> None:
        if notice.text.startswith("accepted 'new target"):
            self.accepted.add(notice.text.strip("'").split()[-1])
        if notice.level == notice.ERROR or "taken over" in notice.text:
            print(f"{notice.mission_time:.0f} s: {notice.text}")

    def _on_assignment_status(self, status) -> None:
        self._uploading |= status.state == status.UPLOADING

    def _doing(self, activity: str) -> bool:
        return any(each.activity == activity for each in self.status.vehicles)

    def kill_one(self) -> None:
        probe, draw = self._probe, self._draw
        name, aims_at_swap = draw.choice(("planner", "bridge")), draw.random() < 0.25
        probe.spin_until(
            lambda: aims_at_swap and self._doing("awaiting swap"), draw.uniform(0.2, 2.5)
        )
        moment = (
            "swap"
            if self._doing("awaiting swap")
            else draw.choice(("upload", "upload", "update", "any"))
        )
        if moment in ("upload", "update"):
            near = draw.choice(self._mission.targets)
            target = Target(
                f"new{len(self.kills)}", near.x + draw.uniform(15, 40), near.y, priority=9.0
            )
            self._uploading = False
            self._updates.publish(
                conversions.update_message(events.AddTarget(target), self._mission)
            )
        if moment == "upload" and not probe.spin_until(lambda: self._uploading, 1.5):
            moment = "any"
        time.sleep(draw.uniform(0, 0.03))
        before, killed_at = self.status, time.monotonic()
        os.kill(probe.nodes.pid(name), signal.SIGKILL)
        time.sleep(0.05)
        probe.spin_until(lambda: False, 0.3)
        stamp = conversions.from_stamp(self.status.telemetry_stamp)

        def is_back() -> bool:
            status = self.status
            if name == "planner":
                return status.planner != before.planner and status.replans > before.replans
            is_new = conversions.from_stamp(status.telemetry_stamp) > stamp
            return is_new and not self._doing("silent")

        probe.spin_until(is_back, 30)
        self.kills.append((name, moment, time.monotonic() - killed_at))


def kills(arguments: argparse.Namespace) -> None:
    all_kills, rows, seed = [], [], arguments.first_seed
    while len(all_kills) < arguments.count:
        mission, draw = mission_for(seed), random.Random(seed)
        stations = tuple(
            replace(s, batteries=dict.fromkeys(mission.types, 4)) for s in mission.stations
        )
        mission = replace(mission, stations=stations, duration=1200.0)
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            paths = {key: str(folder / key) for key in ("journal", "report", "record")}
            with flown(mission, speed=50.0, **paths) as probe:
                killer = Killer(probe, mission, draw)
                probe.wait_until_flying(0.5)
                with contextlib.suppress(SystemExit):  # the simulator ends with the mission
                    while (
                        killer.status.mission_time < 1150
                        and len(all_kills) + len(killer.kills) < arguments.count
                    ):
                        killer.kill_one()
                    probe.spin_until(lambda: False, 300)
            rows.append([seed, len(killer.kills), *_audit(folder, killer)])
        all_kills += killer.kills
        seed += 1
    heading = ["stranded", "accepted targets lost", "counts went back", "swaps: journal, truth"]
    print_table(["seed", "kills", *heading, "visits: journal, truth", "replay"], rows)
    groups = {
        key: [t for *k, t in all_kills if tuple(k) == key]
        for key in sorted({k[:2] for k in all_kills})
    }
    rows = [
        [*key, len(ts), f"{statistics.median(ts):.1f}", f"{max(ts):.1f}"]
        for key, ts in groups.items()
    ]
    print_table(["killed", "during", "kills", "back after: median, s", "worst"], rows)


def _audit(folder: Path, killer: Killer) -> list[object]:
    truth = json.loads((folder / "report").read_text())
    with contextlib.closing(sqlite3.connect(folder / "journal")) as journal:
        log = [
            (kind, json.loads(data)) for kind, data in journal.execute("SELECT kind, data FROM log")
        ]
    kept = {data["details"]["id"] for kind, data in log if kind == "update"}
    swaps, visits = (sum(kind == wanted for kind, _ in log) for wanted in ("swap", "visit"))
    return [
        truth["stranded"],
        f"{len(killer.accepted - kept)} of {len(killer.accepted)}",
        killer.went_back,
        f"{swaps}, {truth['swaps']}",
        f"{visits}, {sum(map(len, truth['visits'].values()))}",
        command("replay", folder / "record")[1].splitlines()[-1],
    ]


def main() -> None:
    parts = {"replays": replays, "kills": kills, "hour": hour}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--count", type=int, help="runs (20), or kills (50)")
    parser.add_argument("--first-seed", type=int, default=10_000)
    arguments = parser.parse_args()
    arguments.count = arguments.count or (50 if arguments.part == "kills" else 20)
    parts[arguments.part](arguments)


if __name__ == "__main__":
    main()
