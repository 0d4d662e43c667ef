"""No vehicle arms without an operator's go for that very launch, and with one it flies."""

import contextlib
import json
from dataclasses import replace

import pytest
from builders import QUAD, small_monitor, station
from desk import Desk
from flying import FLAVOURS
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

from uav_mission_planner.executive.executive import Executive
from uav_mission_planner.mavlink.bridge import Bridge
from uav_mission_planner.model import events
from uav_mission_planner.model.events import Event, RefusedError
from uav_mission_planner.model.fleet import LONG_SILENCE
from uav_mission_planner.model.mission import Target, Vehicle
from uav_mission_planner.model.operator import Activity
from uav_mission_planner.simulation.loop import Simulation

each_flavour = pytest.mark.parametrize("flavour", FLAVOURS)
NOTICED_WITHIN = 1.5  # s; a battery is reported once a second


def alone(flavour, spares=30):
    kind = replace(QUAD, endurance=200, swap_time=10, floor=12)
    return small_monitor(
        stations=(station("west", quad=spares),),
        vehicles=(Vehicle("a", kind, "west", autopilot=flavour),),
        types={"quad": kind},
        targets=(Target("t1", 150, 0), Target("t2", 0, 150)),
        no_fly=(),
        duration=5000.0,
    )


class Pad(Desk):
    """Keeps its own account of the go, from what really happens to the aircraft."""

    def __init__(self, mission):
        self.go_until, self.armings, self._mission = -1.0, 0, mission
        self._vehicles, self._kept, self._down_until = {}, {}, {"planner": 0, "bridge": 0}
        self._cut_at, self._is_started = None, False
        super().__init__(mission)
        self.aircraft, flight = self.autopilots["a"], self.flight
        arm, step = self.aircraft.arm, flight.step

        def watched_arm():
            assert self.now <= self.go_until, [notice.text for notice in self.notices[-8:]]
            self.go_until, self.armings = -1.0, self.armings + 1
            arm()

        def watched_step():
            step()
            self._vehicles.update(flight.executive.checkpoints("a"))
            self._watch()

        self.aircraft.arm, flight.step = watched_arm, watched_step
        self._start_bridge({})
        self.run(10)

    @property
    def now(self):
        return self.flight.world.now

    def _watch(self):
        is_cut = not self.flight.world.is_in_contact("a")
        self._cut_at = (self._cut_at or self.now) if is_cut else None
        if self.aircraft.armed or (is_cut and self.now - self._cut_at > LONG_SILENCE + 1):
            self.go_until = -1.0

    def _start_bridge(self, kept):
        self._kept = dict(kept)
        self.flight.bridge = Bridge(
            self.flight.radios,
            {"a": 1},
            mission=self._mission,
            seed=round(10 * self.now),
            keep=self._kept.__setitem__,
        )
        self.flight.bridge.resume(kept)

    def _pass_unwatched(self, seconds, *, bridge_runs):
        for _ in range(round(2 * seconds)):
            self.flight.world.advance(0.5)
            self.flight.bridge.tick(self.now) if bridge_runs else self.aircraft.outbox.clear()
            self._watch()
        if seconds > LONG_SILENCE + 1 and not bridge_runs:
            self.go_until = -1.0

    def restart_bridge(self, away, *, has_journal=True):
        kept = json.loads(json.dumps(self._kept)) if has_journal else {}
        self._pass_unwatched(away, bridge_runs=False)
        self._start_bridge(kept)

    def restart_planner(self, away):
        self._vehicles.update(self.flight.executive.checkpoints("a"))
        vehicles, state = json.loads(
            json.dumps([self._vehicles, self.flight.executive.checkpoint()])
        )
        self._pass_unwatched(away, bridge_runs=True)
        self.flight.executive = Executive(self._mission, method=self.method)
        self.flight._solving = None
        self.flight.executive.set_time(self.now)
        self.flight.executive.resume(state, vehicles, away=away, was_stopped=False)

    def say(self, verb, vehicle=""):
        answer = super().say(verb, vehicle)
        is_go = verb in ("resume", "confirm_swap") and self._is_started
        if is_go or (verb == "start" and not self._is_started):
            self.go_until, self._is_started = float("inf"), True
        return answer

    def handle(self, what):
        """Someone is at the aircraft."""
        aircraft, noticed_at = self.aircraft, self.now + NOTICED_WITHIN
        if aircraft.armed:
            return
        if what == "reboot":
            aircraft.reboot()
            noticed_at = -1.0
        elif what == "power cycle with a new battery":
            aircraft.change_battery()
            aircraft.reboot()
            noticed_at = -1.0
        elif what == "hot swap":
            aircraft.change_battery(1.0 if aircraft.airframe.charge < 0.8 else 0.6)
        elif what == "carry":
            aircraft.airframe.x += 8
            self.go_until = min(self.go_until, noticed_at)
            # Carried away and back within one short outage, it would leave no trace.
            self.run_until(lambda: self.flight.world.is_in_contact("a"))
            self.run(4)
            aircraft.airframe.x -= 8 * (not aircraft.armed)
        elif what == "bad fix":
            aircraft.has_sky_view = False
            self.run(25)
            aircraft.has_sky_view, noticed_at = True, -1.0
        self.go_until = min(self.go_until, noticed_at)

    def wait_for_landing(self):
        self.run_until(lambda: not self.aircraft.armed)


HANDLINGS = ["reboot", "power cycle with a new battery", "hot swap", "carry", "bad fix"]
COMMANDS = [("confirm_swap", "a"), ("resume", "a"), ("resume", ""), ("hold", ""), ("recall", "")]
happenings = st.one_of(
    st.tuples(st.just("handle"), st.sampled_from(HANDLINGS)),
    st.tuples(st.just("say"), st.sampled_from([*COMMANDS, ("start", ""), ("replan", "")])),
    st.tuples(st.just("outage"), st.sampled_from([3, 12, 40, 200])),
    st.tuples(st.sampled_from(["planner", "bridge", "bridge afresh"]), st.sampled_from([1, 4, 70])),
    st.tuples(st.just("landing"), st.none()),
)
pauses = st.sampled_from([0.1, 0.6, 2, 8, 50])


def make_happen(pad, what, detail):
    if what == "handle":
        pad.handle(detail)
    elif what == "say":
        with contextlib.suppress(RefusedError):
            pad.say(*detail)
    elif what == "outage":
        pad.flight.world.suffer(events.LinkDown("a", detail))
    elif what == "planner":
        pad.restart_planner(detail)
    elif what == "landing":
        pad.wait_for_landing()
    else:
        pad.restart_bridge(detail, has_journal=what == "bridge")


@each_flavour
@settings(max_examples=25, phases=[Phase.explicit, Phase.generate])
@given(st.lists(st.tuples(pauses, happenings), min_size=3, max_size=12))
@example([(50, ("outage", 200)), (2, ("landing", None)), (2, ("handle", HANDLINGS[1]))])
@example([(0.6, ("bridge", 4)), (8, ("outage", 12)), (8, ("handle", "carry"))])
@example([(0.1, ("bridge", 1)), (0.1, ("handle", "reboot")), (0.1, ("planner", 70))])
def test_whatever_happens_it_arms_only_on_its_own_go_and_then_does(flavour, script):
    pad = Pad(alone(flavour))
    pad.say("start")
    for pause, happening in script:
        pad.run(pause)
        make_happen(pad, *happening)
    pad.run_until(lambda: pad.flight.world.is_in_contact("a"))
    pad.run(70)
    pad.say("recall")
    pad.wait_for_landing()
    pad.aircraft.airframe.x = pad.aircraft.airframe.y = 0
    pad.handle("power cycle with a new battery")
    pad.run(70)
    armings = pad.armings
    pad.say("resume", "a")
    pad.run(15)
    if pad.activity("a") == Activity.AWAITING_SWAP:
        pad.say("confirm_swap", "a")
    pad.run_until(lambda: pad.aircraft.airframe.z > 5, within=40)
    assert pad.armings == armings + 1


def awaiting_swap(flavour):
    pad = Pad(alone(flavour))
    pad.say("start")
    pad.run_until(lambda: pad.activity("a") == Activity.AWAITING_SWAP)
    return pad


@each_flavour
def test_a_confirmation_during_the_power_cycle_is_refused_and_takes_no_spare(flavour):
    pad = awaiting_swap(flavour)
    pad.handle("power cycle with a new battery")
    pad.run(12)
    with pytest.raises(RefusedError, match=r"not ready \(.*no position fix.*confirm again"):
        pad.say("confirm_swap", "a")
    pad.run(60)
    assert (pad.activity("a"), pad.flight.executive.status().swaps) == (Activity.AWAITING_SWAP, 0)


@each_flavour
def test_a_battery_changed_during_a_long_outage_waits_to_be_confirmed(flavour):
    pad = Pad(alone(flavour))
    pad.say("start")
    pad.run_until(lambda: pad.status("a").charge < 0.5, 200)
    pad.flight.world.suffer(events.LinkDown("a", 300))
    pad.run(295)
    pad.handle("power cycle with a new battery")
    pad.run(120)
    assert pad.activity("a") == Activity.AWAITING_SWAP


def test_the_work_of_one_that_stays_switched_off_goes_to_others_and_it_may_still_come_back():
    pad = awaiting_swap("px4")
    pad.flight.world.suffer(events.LinkDown("a", 400))
    pad.run(100)
    assert not any("a is out" in notice.text for notice in pad.notices)
    pad.run(250)
    assert any("a is out (not heard)" in notice.text for notice in pad.notices)
    assert pad.activity("a") == Activity.AWAITING_SWAP
    assert not pad.flight.executive.status().finished
    pad.handle("hot swap")
    pad.run(70)
    pad.say("confirm_swap", "a")
    pad.run_until(lambda: pad.aircraft.armed, 60)


def test_the_simulated_crew_recalls_a_vehicle_that_breaks_while_it_waits_for_a_battery():
    flight = Simulation(replace(alone("px4"), duration=1e6))
    while flight.executive.status().vehicles[0].activity != Activity.AWAITING_SWAP:
        flight.step()
    flight.world.suffer(events.LoseVehicle("a"))
    for _ in range(2000):
        flight.step()
    assert flight.world.finished


@each_flavour
def test_a_hot_swap_reads_full_and_takes_one_spare_however_often_it_is_confirmed(flavour):
    pad = awaiting_swap(flavour)
    pad.say("confirm_swap", "a")  # too soon
    pad.run_until(lambda: pad.activity("a") == Activity.AWAITING_SWAP, 30)
    pad.handle("hot swap")
    pad.run(3)
    pad.say("confirm_swap", "a")
    pad.run_until(lambda: pad.aircraft.armed, 30)
    assert pad.status("a").charge > 0.97
    assert pad.flight.executive.status().swaps == 1


@each_flavour
@pytest.mark.parametrize("node", ["planner", "bridge"])
def test_a_go_survives_a_quick_restart(flavour, node):
    pad = Pad(alone(flavour))
    pad.say("start")
    make_happen(pad, node, 4)
    pad.run_until(lambda: pad.aircraft.armed, 30)


@each_flavour
@pytest.mark.parametrize("what", HANDLINGS)
def test_the_operator_is_told_what_took_the_go_and_has_to_name_the_vehicle(flavour, what):
    pad = Pad(alone(flavour))
    pad.say("start")
    pad.say("hold")
    pad.handle(what)
    pad.run(60)
    assert len(pad.told("a's go no longer holds, as")) == 1
    assert "a gets no go" in pad.say("resume")
    pad.run(100)
    assert not pad.armings


def test_a_vehicle_that_was_not_ready_at_the_start_needs_its_own_go():
    desk = Desk(by_the_paper=True)
    desk.autopilots["a"].is_sound = False
    desk.run(5)
    assert "needs `resume VEHICLE` once it is ready (a: the autopilot's own" in desk.say("start")
    desk.autopilots["a"].is_sound = True
    desk.run(100)
    assert (desk.activity("a"), desk.autopilots["a"].armed) == (Activity.AWAITING_GO, False)
    assert desk.told("a is out (it has had no go)")
    desk.say("resume", "a")
    desk.run_until(lambda: desk.autopilots["a"].armed, 20)


@each_flavour
@pytest.mark.parametrize("at", [1, 60, 150])
def test_the_simulated_crew_gets_a_rebooted_vehicle_flying_again(flavour, at):
    mission, notices = replace(alone(flavour, spares=2), duration=700.0), []
    script = [Event(at, events.Reboot("a"))]
    report = Simulation(mission, script, on_notice=notices.append).run()
    assert (report.completed, report.stranded_vehicles, report.swaps) == (True, [], 2)
    assert report.min_charge >= 0.2


def test_a_go_does_not_outlast_a_status_that_calls_the_crew_to_the_aircraft():
    pad = Pad(alone("px4"))
    pad.say("start")
    pad.say("hold")
    pad.aircraft.parameters.update(GF_MAX_HOR_DIST=50.0, GF_ACTION=3)
    pad.run_until(lambda: pad.told("a's go no longer holds, as it is not ready (fence radius"), 90)
    pad.aircraft.parameters.update(GF_MAX_HOR_DIST=0.0)
    pad.run(90)
    assert "a gets no go" in pad.say("resume")


@each_flavour
def test_a_return_during_an_outage_is_not_taken_for_the_sortie(flavour):
    desk = Desk(alone(flavour), TRIG_MODE=0, CAM1_TYPE=0)
    desk.say("start")
    desk.run_until(lambda: desk.autopilots["a"].airframe.z > 10)
    desk.flight.world.suffer(events.LinkDown("a", 200))
    desk.run(8)
    desk.autopilots["a"].change_mode("return")
    desk.run(220)
    assert desk.told("a did not finish its sortie")
    assert desk.flight.executive.status().targets_seen == 0
