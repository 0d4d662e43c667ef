"""For the tests that fly PX4's and ArduPilot's own simulators."""

import contextlib
import math
import os
import random
import struct
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.executive.executive import Executive
from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.mavlink.bridge import Bridge, Connection
from uav_mission_planner.mavlink.codec import Decoder, Encoder, mav
from uav_mission_planner.mavlink.links import open_link
from uav_mission_planner.model.fleet import Assignment, Order
from uav_mission_planner.model.operator import Command
from uav_mission_planner.nodes.isolation import free_port
from uav_mission_planner.nodes.processes import end_all, start_child
from uav_mission_planner.planners.solve import warm_up
from uav_mission_planner.simulation.sitl import instances

SPEED = float(os.environ.get("SITL_SPEED", 3))
VIDEO = (mav.MAV_CMD_VIDEO_START_CAPTURE, mav.MAV_CMD_VIDEO_STOP_CAPTURE)
TRUTH = {"px4": mav.MAVLINK_MSG_ID_HIL_STATE_QUATERNION, "ardupilot": mav.MAVLINK_MSG_ID_SIM_STATE}
PILOTS_MODE = {"px4": (4, 3), "ardupilot": (17, 0)}  # Hold and Brake: these need no sticks


def mission_from(folder, text, kind="monitor"):
    path = folder / "mission.yaml"
    path.write_text(f"kind: {kind}\n" + "origin: {lat: 47.39774, lon: 8.54559, alt: 488}\n" + text)
    return read_mission(path)


class AutopilotClock:
    """Keeps step with an autopilot, which falls behind the wall's clock on a slow machine."""

    def __init__(self, speed):
        self._speed, self._now, self._offset, self._uptime = speed, 0.0, 0.0, math.inf
        self._read_at, self._heard_at = time.monotonic(), -math.inf

    def hear(self, uptime):
        if uptime < self._uptime or self._is_silent():
            self._offset = self.now() - uptime
        self._uptime, self._heard_at = uptime, time.monotonic()

    def now(self):
        before, self._read_at = self._read_at, time.monotonic()
        by_the_wall = self._now + self._speed * (self._read_at - before)
        heard = self._uptime + self._offset
        in_step = max(self._now, heard, min(by_the_wall, heard + 0.3))
        self._now = by_the_wall if self._is_silent() else in_step
        return self._now

    def _is_silent(self):
        return time.monotonic() - self._heard_at > 2


class Witness:
    """A second ground station, which believes only what the autopilots say of themselves."""

    def __init__(self, mission, fleet, speed=SPEED, ardupilot_port=2):
        self.clock = AutopilotClock(speed)
        self._frame, self._fleet = Frame(mission.origin), {each.system: each for each in fleet}
        addresses = {
            "udpin:127.0.0.1:14550"
            if each.autopilot == "px4"
            else each.ardupilot_port(ardupilot_port)
            for each in fleet
        }
        links = map(open_link, addresses)
        self._links = [(link, Decoder(datagrams=link.datagrams)) for link in links]
        self._encoder, self._routes, self._asked_at = Encoder(255, 190), {}, 0.0
        self.tracks = defaultdict(list)
        """By system id: seconds since boot, x, y and height."""
        self.truths = defaultdict(list)
        """The same from its simulator, with the height above the origin, once asked for."""
        self.armed, self.modes, self.texts = defaultdict(bool), {}, []
        self.sorties = defaultdict(list)
        """By system id: when it armed, and when it disarmed."""
        self.watches = defaultdict(list)
        """By system id: when it told its camera to start and to stop, on one clock for all."""
        self.latest, self.pictures, self._offered = {}, defaultdict(list), {}
        """By system id and type, the last message; and by system id, each picture's report."""

    def poll(self):
        for link, decoder in self._links:
            for data, peer in link.receive():
                for message in decoder.decode(data):
                    if message.get_srcSystem() in self._fleet and message.get_srcComponent() == 1:
                        self._routes[message.get_srcSystem()] = (link, peer)
                        self._take(message.get_srcSystem(), message)
        if time.monotonic() - self._asked_at > 1:
            self._asked_at = time.monotonic()
            for system in self._routes:
                for stream in (
                    mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT,
                    mav.MAVLINK_MSG_ID_HEARTBEAT,
                ):
                    self.command(system, mav.MAV_CMD_SET_MESSAGE_INTERVAL, stream, 200_000)

    def _take(self, system, message):
        kind = message.get_type()
        self.latest[system, kind] = message
        if kind == "GLOBAL_POSITION_INT" and system == min(self._fleet):
            self.clock.hear(message.time_boot_ms / 1e3)
        if kind in ("CAMERA_FEEDBACK", "CAMERA_IMAGE_CAPTURED"):
            self.pictures[system].append(message)
        elif kind in ("MISSION_REQUEST", "MISSION_REQUEST_INT") and message.target_system == 255:
            for item in self._offered.get(system, [])[message.seq : message.seq + 1]:
                self.send(system, item.message(system, 1, message.seq))
        elif kind == "GLOBAL_POSITION_INT" and message.lat:
            place = self._frame.to_local(message.lat / 1e7, message.lon / 1e7)
            self.tracks[system].append(
                (message.time_boot_ms / 1e3, *place, message.relative_alt / 1e3)
            )
        elif kind == "SIM_STATE":
            self._note_truth(system, message.lat_int, message.lon_int, message.alt)
        elif kind == "HIL_STATE_QUATERNION":
            self._note_truth(system, message.lat, message.lon, message.alt / 1e3)
        elif kind == "HEARTBEAT":
            armed = bool(message.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)
            if armed and not self.armed[system]:
                self.sorties[system].append([self.time(system), None])
            elif self.armed[system] and not armed:
                self.sorties[system][-1][1] = self.time(system)
            self.armed[system], self.modes[system] = armed, message.custom_mode
        elif kind == "STATUSTEXT":
            self.texts.append((system, self.time(system), message.text))
            if message.text.endswith(("VideoStartCapture", "VideoStopCapture")):
                self._note_camera(system, starts="Start" in message.text)
        elif kind == "COMMAND_LONG" and message.command in VIDEO:
            self._note_camera(system, starts=message.command == VIDEO[0])

    def _note_truth(self, system, lat, lon, altitude):
        place = self._frame.to_local(lat / 1e7, lon / 1e7)
        self.truths[system].append((self.time(system), *place, altitude - self._frame.origin.alt))

    def ask_for_truth(self, system):
        self.command(
            system, mav.MAV_CMD_SET_MESSAGE_INTERVAL, TRUTH[self._fleet[system].autopilot], 200_000
        )

    def _note_camera(self, system, *, starts):
        watches, now = self.watches[system], self.clock.now()
        is_recording = bool(watches) and len(watches[-1]) == 1
        if starts and not is_recording:
            watches.append([now])
        elif is_recording and not starts:
            watches[-1].append(now)

    def send(self, system, message):
        link, peer = self._routes[system]
        link.send(self._encoder.encode(message), peer)

    def command(self, system, command, *parameters):
        padded = (*parameters, 0, 0, 0, 0, 0, 0, 0)[:7]
        self.send(system, mav.MAVLink_command_long_message(system, 1, command, 0, *padded))

    def upload(self, system, items):
        self._offered[system] = items
        self.send(system, mav.MAVLink_mission_count_message(system, 1, len(items)))

    def set(self, system, **parameters):
        for name, value in parameters.items():
            kind = mav.MAV_PARAM_TYPE_REAL32
            if isinstance(value, int) and self._fleet[system].autopilot == "px4":
                kind, (value,) = (
                    mav.MAV_PARAM_TYPE_INT32,
                    struct.unpack("<f", struct.pack("<i", value)),
                )
            self.send(system, mav.MAVLink_param_set_message(system, 1, name.encode(), value, kind))

    def take_over(self, system):
        self.command(
            system, mav.MAV_CMD_DO_SET_MODE, 1, *PILOTS_MODE[self._fleet[system].autopilot]
        )

    def time(self, system):
        return self.tracks[system][-1][0] if self.tracks[system] else 0.0

    def place(self, system):
        return self.tracks[system][-1][1:] if self.tracks[system] else (math.nan,) * 3

    def was_over(self, system, place, within=3.0):
        return any(
            math.dist(row[1:3], place) < within and row[3] > 5 for row in self.tracks[system]
        )

    def close(self):
        for link, _ in self._links:
            link.close()


class Relay:
    """Stands between the bridge and an autopilot, on loopback, and loses whole packets."""

    def __init__(self, autopilot_link, seed=0):
        self.loss, self.passed, self.lost, self.bytes_down = 0.0, 0, 0, 0
        port = free_port()
        self.address = f"udpin:127.0.0.1:{port}"
        self._air, self._ground = open_link(autopilot_link), open_link(f"udpout:127.0.0.1:{port}")
        self._decoder, self._chance = Decoder(datagrams=self._air.datagrams), random.Random(seed)
        self._peer = None

    def poll(self):
        for data, peer in self._air.receive():
            self._peer = peer
            self.bytes_down += len(data)
            for message in self._decoder.decode(data):
                self._pass(self._ground, bytes(message.get_msgbuf()), None)
        for data, _ in self._ground.receive():
            self._pass(self._air, data, self._peer)

    def _pass(self, link, data, peer):
        if self._chance.random() < self.loss:
            self.lost += 1
        else:
            self.passed += 1
            link.send(data, peer)

    def close(self):
        self._air.close()
        self._ground.close()


class Field:
    """Autopilots and the bridge, with no ROS between them and the test."""

    may_refuse = False

    def __init__(
        self,
        mission,
        binaries,
        folder,
        stack,
        *,
        relayed=False,
        speed=SPEED,
        ground=None,
        **witness,
    ):
        self.fleet, self.speed, self._stack = instances(mission, binaries), speed, stack
        self.children, self._folder, self._binaries = {}, folder, binaries
        self.mission = mission
        stack.callback(lambda: end_all(list(self.children.values())))
        for each in self.fleet:
            self.boot(each)
        self.relays = [self.keep(Relay(each.link, each.system)) for each in self.fleet if relayed]
        self._grounds = [
            self.keep(each.ground_server(ground))
            for each in self.fleet
            if ground and each.has_ground
        ]
        self.witness = self.keep(Witness(mission, self.fleet, speed, **witness))
        self.statuses, self._revision = [], 0
        self.connect([each.address for each in self.relays] or [each.link for each in self.fleet])

    def boot(self, instance):
        folder = self._folder / instance.vehicle.id
        folder.mkdir(exist_ok=True)
        binary = Path(self._binaries[instance.autopilot])
        command, environment = instance.prepare(binary, folder, self.speed)
        with (folder / "output").open("wb") as log:
            child = start_child(command, folder, {**os.environ, **environment}, log)
        self.children[instance.vehicle.id] = child

    def power_cycle(self, instance):
        end_all([self.children[instance.vehicle.id]])
        self.run(3)
        self.boot(instance)

    def keep(self, thing):
        return self._stack.enter_context(contextlib.closing(thing))

    def connect(self, addresses, key=None):
        self.links = [self.keep(open_link(address)) for address in addresses]
        pairs = zip(self.links, self.fleet, strict=True)
        ids = {each.vehicle.id: each.system for each in self.fleet}
        self.bridge = Bridge(
            [Connection(link, [each.vehicle], key) for link, each in pairs],
            ids,
            mission=self.mission,
        )

    @property
    def now(self):
        return self.witness.clock.now()

    def telemetry(self, name):
        return next(told for told in self.bridge.telemetry() if told.vehicle == name)

    def fly(self, name, waypoints, speed=8, **more):
        self._revision += 1
        more.setdefault("arming_token", self.telemetry(name).arming_token)
        self.bridge.assign(
            Assignment(
                name, self._revision, self.now + 120, Order.FLY, speed, tuple(waypoints), **more
            ),
            self.now,
        )
        return self._revision

    def stop(self, name):
        self._revision += 1
        order = Assignment(name, self._revision, self.now + 120, Order.PAUSE, 0, ())
        self.bridge.assign(order, self.now)

    def run_until(self, condition, within=300):
        deadline = self.now + within
        while not condition():
            refusals = [
                status for status in self.statuses if status.reason not in ("", "superseded")
            ]
            assert self.may_refuse or not refusals, (refusals, self.witness.texts[-8:])
            assert self.now < deadline, (self.bridge.telemetry(), self.witness.texts[-8:])
            self.step()
            time.sleep(0.002)

    def step(self):
        for part in (*self.relays, *self._grounds, self.witness):
            part.poll()
        statuses = self.bridge.tick(self.now)
        self.statuses += statuses
        return statuses

    def run(self, seconds):
        end = self.now + seconds
        self.run_until(lambda: self.now > end, seconds + 60)

    def wait_until_ready(self):
        self.run_until(lambda: not any(told.blockers for told in self.bridge.telemetry()))


class Operation(Field):
    """With the executive too, and the test as its operator."""

    may_refuse = True

    def __init__(self, mission, *arguments, method=None, **options):
        warm_up(mission.kind, method, over_terrain=bool(mission.terrain))
        self.executive, self.notices = Executive(mission, method=method), []
        self.plans, self._solving, self._reported_at = [], None, 0.0
        super().__init__(mission, *arguments, **options)
        self._solver = self._stack.enter_context(ThreadPoolExecutor(1))

    def step(self):
        statuses, executive = super().step(), self.executive
        if not statuses and self.now - self._reported_at < 0.5:
            return
        self._reported_at = self.now
        executive.set_time(self.now)
        for told in self.bridge.telemetry():
            executive.take_telemetry(told)
        executive.take_traffic(self.bridge.traffic.take())
        for status in statuses:
            executive.take_status(status)
        if self._solving and self._solving[1].done():
            (request, outcome), self._solving = self._solving, None
            if not request.is_abandoned:
                executive.take_outcome(outcome.result())
        if request := executive.decide():
            self._solving = (request, self._solver.submit(request.solve))
        outputs = executive.collect()
        self.plans += [each.plan for each in outputs.plans]
        for assignment in outputs.assignments:
            self.bridge.assign(assignment, self.now)
        for notice in outputs.notices:
            print(f"{notice.mission_time:.0f} {notice.text}")
            self.notices.append(notice.text)

    @property
    def status(self):
        return self.executive.status().vehicles[0]

    def say(self, verb, vehicle=""):
        return self.executive.take_command(Command(verb, vehicle))

    def told(self, text):
        return [notice for notice in self.notices if text in notice]

    def wait_for(self, activity, within=300):
        self.run_until(lambda: self.status.activity == activity, within)
