"""One simulated autopilot and the real bridge, over a radio that can be made bad."""

import random
from dataclasses import replace

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.mavlink.bridge import Bridge, Connection
from uav_mission_planner.model.fleet import Assignment, Order, Waypoint, WaypointAction
from uav_mission_planner.model.mission import Point, Vehicle, VehicleType
from uav_mission_planner.simulation import habits
from uav_mission_planner.simulation.airframe import Airframe
from uav_mission_planner.simulation.autopilot import Autopilot

FRAME = Frame(None)
QUAD = VehicleType("quad", speed=8, endurance=3600)
UAV = Vehicle("uav", QUAD, "base")
FLAVOURS = ["px4", "ardupilot"]
FLY, TAKE_OFF, LAND, PICTURE, WATCH = WaypointAction


def waypoint(number, action, x, y, hold=0.0):
    height = 0 if action == LAND else 30
    return Waypoint(number, action, *FRAME.to_global(x, y), height, hold)


def sortie(*places, hold=2.0):
    """From the origin, a picture at each place, and back. Ids count from 1."""
    stops = [(PICTURE, *place, hold) for place in places]
    rows = [(TAKE_OFF, 0, 0), *stops, (FLY, 0, 0), (LAND, 0, 0)]
    return tuple(waypoint(number, *row) for number, row in enumerate(rows, start=1))


def sharp_corner():
    """A sortie that turns by 104 degrees, and the line of the leg after that."""
    line = [(-300, 0), (-200, 400)]
    rows = [(TAKE_OFF, 0, 0), *((FLY, *place) for place in line), (LAND, *line[1])]
    return tuple(waypoint(number, *row) for number, row in enumerate(rows, start=1)), line


def simulated_autopilot(flavour, system=1, ground=lambda place: 0.0):
    make = habits.BY_NAME[flavour]
    body = Airframe(QUAD, make, Point(0, 0), 1.0, ideal=False)
    return Autopilot(system, make, body, FRAME, ground)


def step_over(radio, autopilot):
    """A moment of an autopilot at the far end of a real link."""
    autopilot.advance(0.05)
    for data, _ in radio.receive():
        autopilot.receive(data)
    while autopilot.outbox:
        radio.send(autopilot.outbox.pop(0), None)


class Rig:
    """It is the bridge's link too."""

    datagrams = True

    def __init__(
        self,
        flavour,
        *,
        seed=0,
        boot=True,
        key=None,
        ground=lambda place: 0.0,
        mission=None,
        **parameters,
    ):
        self.autopilot = simulated_autopilot(flavour, ground=ground)
        self.autopilot.parameters.update(parameters)
        self._mission = mission
        self._key, self.kept = key, {}
        self.connect()
        self.now, self.revision = 0.0, 0
        self.loss = self.duplicates = self.jitter = 0.0
        self.cut = False
        self.statuses, self.track, self.sent = [], [], []
        self._chance = random.Random(seed)
        self._up, self._down = [], []
        if boot:
            self.run_until(lambda: not self.telemetry.blockers)

    def connect(self):
        vehicle = replace(self._mission.vehicles[0], id="uav") if self._mission else UAV
        connection = Connection(self, [vehicle], self._key)
        self.bridge = Bridge(
            [connection], {"uav": 1}, mission=self._mission, keep=self.kept.__setitem__
        )

    @property
    def telemetry(self):
        return self.bridge.telemetry()[0]

    @property
    def pictures(self):
        return [(round(s.place.x), round(s.place.y)) for s in self.autopilot.camera.shots]

    def state_of(self, revision):
        answers = [status for status in self.statuses if status.revision == revision]
        return answers[-1].state.name if answers else None

    def order(self, order=Order.FLY, waypoints=(), valid_for=600, speed=8, **more):
        self.revision += 1
        more.setdefault("arming_token", self.telemetry.arming_token)
        assignment = Assignment(
            "uav", self.revision, self.now + valid_for, order, speed, waypoints, **more
        )
        self.bridge.assign(assignment, self.now)
        return assignment

    def fly(self, waypoints, valid_for=600, **more):
        return self.order(Order.FLY, tuple(waypoints), valid_for, **more)

    def inject(self, data, peer="radio"):
        self._down.append((self.now, data, peer))

    def run(self, seconds):
        end = self.now + seconds
        self.run_until(lambda: self.now >= end, seconds + 1)

    def run_until(self, condition, within=600):
        deadline = self.now + within
        while not condition():
            assert self.now < deadline, f"timed out; {self.telemetry}, {self.statuses[-3:]}"
            self.step()

    def land(self):
        self.run_until(lambda: self.autopilot.navigator.flying)
        self.run_until(lambda: not self.telemetry.armed and not self.telemetry.waypoint)

    def step(self):
        dt = 0.05 if self.bridge.busy else 0.2
        self.now += dt
        self.autopilot.advance(dt)
        for data, _ in self._arrived(self._up):
            self.autopilot.receive(data)
        for data in self.autopilot.outbox:
            self._transmit(self._down, data)
        self.autopilot.outbox.clear()
        self.statuses += self.bridge.tick(self.now)
        self.track.append(self.autopilot.airframe.place)

    def receive(self):
        return self._arrived(self._down)

    def send(self, data, peer):
        self.sent.append(data)
        self._transmit(self._up, data)

    def _transmit(self, queue, data):
        for _ in range(1 + (self._chance.random() < self.duplicates)):
            if not self.cut and self._chance.random() >= self.loss:
                queue.append((self.now + self._chance.random() * self.jitter, data, "radio"))

    def _arrived(self, queue):
        due = sorted((row for row in queue if row[0] <= self.now), key=lambda row: row[0])
        queue[:] = [row for row in queue if row[0] > self.now]
        return [(data, peer) for _, data, peer in due]
