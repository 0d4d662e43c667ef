"""The real autopilots over Davos. Each test prints what it has measured.

ArduCopter's simulator has the ground. PX4's is flat, at the height that it starts from.
"""

import math
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from flying import LAND
from real_autopilots import Field, Operation
from real_ground import NEEDS_DAVOS, Survey, above_the_line, at_davos

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.mavlink.codec import mav
from uav_mission_planner.model.events import CloseStation, OpenStation, RefusedError
from uav_mission_planner.model.fleet import Waypoint, WaypointAction
from uav_mission_planner.simulation.sitl_ground import ground_of

pytestmark = [pytest.mark.sitl, NEEDS_DAVOS]

SPEEDS = {"px4": 5, "ardupilot": 10}  # of the simulators, at most
FLOOR, MAX_HEIGHT, GENTLY = 30, 120, 0.8
OFF_THE_LINE = 3  # m


class Sorties(Operation):
    """Notes when it begins each leg, and whether its simulator ever lacks the ground."""

    def __init__(self, mission, binaries, folder, stack):
        self.survey, self.frame = Survey(), Frame(mission.origin)
        self.legs, self.without_ground = [], set()
        [speed] = (SPEEDS[name] for name in binaries)
        super().__init__(mission, binaries, folder, stack, speed=speed, ground=self.survey)
        self.wait_for("ready")
        self.witness.ask_for_truth(1)
        report = mav.MAVLINK_MSG_ID_TERRAIN_REPORT
        self.witness.command(1, mav.MAV_CMD_SET_MESSAGE_INTERVAL, report, 500_000)

    def step(self):
        super().step()
        assert not self.told("taken over") + self.told("planning failed")
        now, flying_to = self.witness.time(1), self.telemetry("uav").waypoint
        for leg in self.executive.fleet.by_id["uav"].latest_legs():
            if leg.id == flying_to:
                is_begun = self.legs and self.legs[-1][1].id == leg.id
                self.legs.append((self.legs.pop()[0] if is_begun else now, leg))
        report = self.witness.latest.get((1, "TERRAIN_REPORT"))
        if self.witness.armed[1] and not (report and report.spacing):
            self.without_ground.add(now)

    def fly_to(self, station):
        """Until it is over the pad, and begins to land."""
        [other] = set(self.mission.station_by_id) - {station}
        if self.legs:
            self.executive.take_update(OpenStation(station))
        self.executive.take_update(CloseStation(other))
        if self.legs:
            self.swap()
        else:
            self.say("start")
        self.legs = []
        self.run_until(lambda: self.legs and self.legs[-1][1].action == LAND, 1000)
        assert self.legs[-1][1].station == station

    def swap(self):
        self.wait_for("awaiting swap")
        self.witness.command(1, mav.MAV_CMD_BATTERY_RESET, 1, 100)
        # A change of battery that shows after the confirmation would take the go away again.
        self.run_until(lambda: self.bridge.telemetry()[0].charge > 0.95)
        self.run(5)
        self.say("confirm_swap", "uav")

    def track(self, start, end=math.inf):
        return np.array([row for row in self.witness.truths[1] if start <= row[0] < end])

    def clearance(self, x, y, height):
        return self.mission.origin.alt + height - self.survey(*self.frame.to_global(x, y))

    def check_heights(self):
        (start, _), (end, _) = self.legs[1], self.legs[-1]
        clearances = [self.clearance(*row[1:]) for row in self.track(start, end)]
        strays = np.concatenate(
            [
                above_the_line(track[:, 1:], [one.origin, one.place, leg.place, after.place])
                for (_, one), (began, leg), (ended, after) in zip(
                    self.legs, self.legs[1:], self.legs[2:], strict=False
                )
                if math.dist(leg.origin.xy, leg.place.xy) > 1
                and len(track := self.track(began, ended))
            ]
        )
        print(f"above the ground: {min(clearances):.1f} to {max(clearances):.1f} m")
        print(f"above the line: {strays.min():.1f} to {strays.max():.1f} m")
        assert np.ptp(self.track(start, end)[:, 3]) > 100
        assert FLOOR <= min(clearances) < max(clearances) <= MAX_HEIGHT
        assert abs(strays).max() < OFF_THE_LINE
        assert self.track(end)[:, 3].max() < self.legs[-1][1].origin.alt + OFF_THE_LINE

    def check_times(self, landed_at):
        """From the top of the take-off, against its legs and the first plan that had each step."""
        ends = [*(began for began, _ in self.legs[1:]), landed_at]
        by_legs = sum(leg.travel_time + leg.hold for _, leg in self.legs[1:])
        planned = {}
        for plan in reversed(self.plans):
            for one, other in pairwise(plan.vehicles[0].steps):
                planned[one.target or one.station, other.target or other.station] = (
                    other.end - one.end
                )
        steps = [
            (leg.sight.target if leg.sight else leg.station, end)
            for (_, leg), end in zip(self.legs, ends, strict=True)
            if leg.sight or leg.station
        ]
        # The step that a new plan is joined by may be in no plan whole.
        pairs = [(b[1] - a[1], planned.get((a[0], b[0]))) for a, b in pairwise(steps)]
        took, by_plan = np.array([pair for pair in pairs if pair[1]]).T
        flown = ends[-1] - ends[0]
        print(f"{len(self.legs) - 1} legs took {flown:.0f} s, for {by_legs:.0f} s predicted")
        print(f"the plan's steps took {took.round()} s, for {by_plan.round()} s planned")
        assert by_legs == pytest.approx(flown, rel=0.1)
        assert took.sum() > flown / 2
        assert by_plan.sum() == pytest.approx(took.sum(), rel=0.1)


def impacts(witness):
    found = (re.match(r"SIM Hit ground at (\S+) m/s", text) for _, _, text in witness.texts)
    return [float(each[1]) for each in found if each]


@pytest.mark.parametrize(("speed", "start", "far"), [(8, "valley", "alp"), (14, "alp", "valley")])
def test_arducopter_flies_to_a_station_at_another_height_and_back(
    speed, start, far, binaries, tmp_path, stack
):
    flight = Sorties(at_davos(tmp_path, speed, start), binaries("ardupilot"), tmp_path, stack)
    witness = flight.witness
    for count, station in enumerate((far, start), 1):
        flight.fly_to(station)
        assert not flight.without_ground
        if station == start:
            # It now knows nothing of the ground, which is flat at the true height of this pad.
            witness.set(1, TERRAIN_ENABLE=0)
        flight.run_until(lambda: not witness.armed[1])
        print(f"touched down at {impacts(witness)[-1]:.2f} m/s")
        assert len(impacts(witness)) == count
        assert impacts(witness)[-1] < GENTLY
        assert math.dist(witness.truths[1][-1][1:], flight.legs[-1][1].place) < 2
        flight.check_heights()
        flight.check_times(witness.time(1))
    assert flight.without_ground


@pytest.mark.parametrize("speed", [8, 14])
def test_px4_flies_the_same_mission(speed, binaries, tmp_path, stack):
    flight = Sorties(at_davos(tmp_path, speed), binaries("px4"), tmp_path, stack)
    flight.witness.set(1, EKF2_RNG_CTRL=0)  # its simulator has a rangefinder
    flight.fly_to("alp")
    truth = flight.witness.truths[1]
    flight.run_until(lambda: flight.clearance(*truth[-1][1:]) < 0)
    sink_rate = (truth[-10][3] - truth[-1][3]) / (truth[-1][0] - truth[-10][0])
    print(f"passed the pad at {sink_rate:.2f} m/s")
    assert sink_rate < GENTLY
    flight.check_heights()
    flight.check_times(flight.witness.time(1))


def test_a_level_sortie_ends_in_the_hillside(binaries, tmp_path, stack):
    """So the ground is there, as the SITL node serves it, and is where the survey has it."""
    mission, survey = at_davos(tmp_path), Survey()
    frame = Frame(mission.origin)
    flight = Field(
        mission, binaries("ardupilot"), tmp_path, stack, speed=10, ground=ground_of(mission)
    )
    flight.wait_until_ready()
    rows = [(WaypointAction.TAKE_OFF, 0), (WaypointAction.FLY, -600), (LAND, -600)]
    flight.fly(
        "uav",
        [Waypoint(n, does, *frame.to_global(x, 0), 40) for n, (does, x) in enumerate(rows, 1)],
    )
    flight.run_until(lambda: flight.witness.place(1)[0] < -100)
    # It says "SIM Hit ground" only on coming down. From the side, it just sticks.
    flight.run_until(lambda: flight.telemetry("uav").ground_speed < 0.1, 90)
    x, y, _ = flight.witness.place(1)
    assert survey(*frame.to_global(x, y)) - mission.origin.alt == pytest.approx(40, abs=3)


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
def test_the_preflight_compares_its_height_with_the_models(autopilot, binaries, tmp_path, stack):
    mission, name = at_davos(tmp_path), "height against the elevation model"
    flight = Operation(mission, binaries(autopilot), tmp_path, stack, speed=SPEEDS[autopilot])
    flight.run_until(lambda: flight.told(f"{name} agrees within 20 m"))
    [instance] = flight.fleet
    *place, altitude = instance.home
    flight.power_cycle(replace(instance, home=(*place, altitude + 49)))  # the geoid's height
    flight.run_until(lambda: flight.told(f"{name} is about 50 m higher; check the terrain's"), 120)
    flight.wait_for("ready")
    flight.power_cycle(replace(instance, home=(*place, altitude - 300)))
    flight.run_until(lambda: flight.told(f"{name} is about 300 m lower"), 120)
    flight.run(60)
    with pytest.raises(RefusedError, match="the model is of another place"):
        flight.say("start")
