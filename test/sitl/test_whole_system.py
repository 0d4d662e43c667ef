"""The real nodes, as `sitl.launch.py` starts them, flying the real autopilots."""

import contextlib
import math

import pytest
from graph import NEEDS_ROS, wait_for, watching
from real_autopilots import SPEED, Witness, mission_from
from real_ground import NEEDS_DAVOS, Survey, at_davos

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.executive.policies.cooperate.outcomes import EQUAL_WITHIN
from uav_mission_planner.mavlink.codec import mav
from uav_mission_planner.nodes import graph
from uav_mission_planner.nodes.processes import NodeProcesses
from uav_mission_planner.simulation.sitl import instances
from uav_mission_planner.testing import assert_replays

pytestmark = [pytest.mark.sitl, *NEEDS_ROS]

# The only spares are at the far station, and the first battery is short.
TWO_STATIONS = """
vehicle_types: {quad: {speed: 8, endurance: 4 min, swap_time: 10, service_time: 2, floor: 15}}
stations:
  - {id: west, x: 0, y: 0}
  - {id: east, x: 240, y: 0, batteries: {quad: 2}}
vehicles: [{id: uav, type: quad, start: west}]
targets: [{id: t1, x: 60, y: 50}, {id: t2, x: 120, y: 60}, {id: t3, x: 180, y: 50}]
no_fly: [{id: mast, x: 120, y: -5, radius: 15}]
"""
MIXED = """
duration: 100 s
vehicle_types: {quad: {speed: 8, endurance: 10 min, service_time: 2, floor: 15}}
stations: [{id: base, x: 0, y: 0}]
vehicles:
  - {id: one, type: quad, start: base, autopilot: px4}
  - {id: two, type: quad, start: base, autopilot: ardupilot}
targets:
  - {id: n, x: 0, y: 70}
  - {id: ne, x: 60, y: 70}
  - {id: nw, x: -60, y: 70}
"""


class Desk:
    def __init__(self, ros, witness, nodes):
        from uav_mission_planner.nodes import topics

        self.ros, self.witness, self._nodes = ros, witness, nodes
        self._statuses, self.notices = (
            ros.record(topic.name, topic.type, topic.qos)
            for topic in (topics.STATUS, topics.NOTICES)
        )
        self.updates = ros.publisher(topics.TARGET_UPDATES)

    @property
    def status(self):
        return self._statuses[-1]

    def activities(self):
        return [each.activity for each in self.status.vehicles] if self._statuses else []

    def wait_for(self, condition, seconds=300):
        def pause():
            self.witness.poll()
            self.ros.spin()
            assert not self._nodes.ended()

        try:
            wait_for(condition, pause, seconds / SPEED + 20)
        except AssertionError:
            told = [f"{each.mission_time:.0f} {each.text}" for each in self.notices]
            print(*told, *self.witness.texts, self.status, sep="\n")
            raise

    def say(self, verb, **fields):
        from std_srvs.srv import Trigger
        from uav_mission_planner.srv import VehicleCommand

        answer = self.ros.call(verb, VehicleCommand if fields else Trigger, **fields)
        assert answer.success, answer.message

    def let_pass(self, seconds, system=1):
        end = self.witness.time(system) + seconds
        self.wait_for(lambda: self.witness.time(system) > end)


@contextlib.contextmanager
def flying(mission, binaries, folder):
    specs = graph.sitl_flight(
        mission=str(folder / "mission.yaml"), speed=SPEED, record=str(folder / "bag"), **binaries
    )
    with (
        watching() as ros,
        NodeProcesses(specs, folder) as nodes,
        contextlib.closing(Witness(mission, instances(mission, binaries))) as witness,
    ):
        desk = Desk(ros, witness, nodes)
        desk.wait_for(lambda: desk.activities() == ["ready"] * len(mission.vehicles))
        yield desk


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
def test_sortie_new_target_swap_takeover_and_recall(autopilot, binaries, tmp_path):
    from uav_mission_planner.msg import TargetUpdate

    mission = mission_from(tmp_path, TWO_STATIONS)
    with flying(mission, binaries(autopilot), tmp_path) as desk:
        witness = desk.witness
        desk.wait_for(lambda: any("preflight" in each.text for each in desk.notices))
        assert not witness.sorties[1]
        desk.say("start")
        desk.wait_for(lambda: witness.was_over(1, (60, 50)))
        desk.updates.publish(TargetUpdate(id="new", frame=2, x=150.0, y=110.0, priority=9.0))
        desk.wait_for(lambda: desk.activities() == ["awaiting swap"])
        assert len(witness.sorties[1]) == 1
        assert witness.was_over(1, (150, 110))
        assert math.dist(witness.place(1)[:2], (240, 0)) < 3

        desk.let_pass(15)
        assert not witness.armed[1]
        desk.say("confirm_swap", vehicle="uav")
        desk.wait_for(lambda: math.dist(witness.place(1)[:2], (240, 0)) > 30)
        assert witness.place(1)[2] == pytest.approx(15, abs=2)

        witness.take_over(1)
        desk.wait_for(lambda: desk.activities() == ["taken over"])
        desk.say("recall", vehicle="uav")
        desk.let_pass(6)
        mode, place = witness.modes[1], witness.place(1)
        desk.let_pass(8)
        assert witness.modes[1] == mode
        assert math.dist(witness.place(1), place) < 3
        desk.say("resume", vehicle="uav")
        desk.wait_for(lambda: math.dist(witness.place(1), place) > 20)

        desk.say("hold", vehicle="uav")
        desk.let_pass(9)
        place = witness.place(1)
        desk.let_pass(5)
        assert math.dist(witness.place(1), place) < 3
        desk.say("recall", vehicle="uav")
        desk.wait_for(lambda: desk.status.finished)
        assert min(math.dist(witness.place(1)[:2], s.place.xy) for s in mission.stations) < 3
        assert len(witness.sorties[1]) == 2
        assert not witness.was_over(1, (120, -5), within=15)
        assert not [each.text for each in desk.notices if each.level == each.ERROR]
    assert_replays(tmp_path / "bag")


def test_a_mixed_fleet(binaries, tmp_path):
    mission = mission_from(tmp_path, MIXED)
    with flying(mission, binaries("px4", "ardupilot"), tmp_path) as desk:
        desk.say("start")
        desk.wait_for(lambda: desk.status.finished)
        witness, allocations = desk.witness, allocate(mission)
        for target in mission.targets:
            assert witness.was_over(1, target.xy) or witness.was_over(2, target.xy)
        for system, name in enumerate(("one", "two"), start=1):
            assert any(witness.was_over(system, target.xy) for target in mission.targets)
            assert math.dist(witness.place(system)[:2], allocations[name].pads["base"]) < 3
            assert max(row[3] for row in witness.tracks[system]) == pytest.approx(
                allocations[name].layer, abs=2
            )


@NEEDS_DAVOS
def test_arducopter_is_given_the_missions_ground(binaries, tmp_path):
    with flying(at_davos(tmp_path), binaries("ardupilot"), tmp_path) as desk:
        witness, slope = desk.witness, (46.817, 9.839)

        def is_known():
            witness.send(1, mav.MAVLink_terrain_check_message(*(round(x * 1e7) for x in slope)))
            report = witness.latest.get((1, "TERRAIN_REPORT"))
            return report and report.spacing

        desk.wait_for(is_known, 60)
        height = witness.latest[1, "TERRAIN_REPORT"].terrain_height
        assert height == pytest.approx(Survey()(*slope), abs=2)


IN_STEP = """
vehicle_types:
  quad:
    floor: 15
    profiles:
      climb: {speed: 5, fuel_per_km: 0.25}
      descend: {speed: 9, fuel_per_km: 0.1}
      economy: {speed: 7, fuel_per_km: 0.14}
      dash: {speed: 11, fuel_per_km: 0.2}
stations: [{id: base, x: 0, y: 0}]
vehicles:
  - {id: one, type: quad, start: base, autopilot: px4, fuel: 1, sensors: {eo: {}}}
  - {id: two, type: quad, start: base, autopilot: ardupilot, fuel: 1, sensors: {ir: {}}}
targets:
  - {id: a, x: 150, y: 60, dwell: 15, sensors: [eo]}
  - {id: b, x: -150, y: 90, dwell: 15, sensors: [ir]}
  - {id: c, x: 150, y: 200, dwell: 10, sensors: [eo]}
  - {id: d, x: -150, y: 130, dwell: 40, sensors: [ir]}
dependencies: [[a, equals, b], [b, precedes, c], [c, during, d]]
"""


def test_both_autopilots_keep_in_step_at_their_profiles_speeds(binaries, tmp_path):
    mission = mission_from(tmp_path, IN_STEP, kind="cooperate")
    with flying(mission, binaries("px4", "ardupilot"), tmp_path) as desk:
        witness = desk.witness
        desk.say("start")
        desk.wait_for(lambda: desk.status.finished, 600)
        assert desk.status.targets_seen == 4
        assert not [each.text for each in desk.notices if each.level == each.ERROR]
    (a, c), (b, d) = (witness.watches[system] for system in (1, 2))
    print(a, b, c, d)
    assert a == pytest.approx(b, abs=EQUAL_WITHIN)
    assert b[1] <= c[0]
    assert d[0] <= c[0] < c[1] <= d[1]
    for track in witness.tracks.values():
        speeds = [
            math.dist(p[1:3], q[1:3]) / (q[0] - p[0])
            for p, q in zip(track, track[10:], strict=False)
            if q[0] > p[0]
        ]
        for speed in (5, 9):
            assert sum(abs(each - speed) < 0.3 for each in speeds) > 10
    assert_replays(tmp_path / "bag")
