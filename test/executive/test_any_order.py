"""Commands, updates and faults in any order, at any moment, with solves that take time."""

import contextlib

from builders import small_monitor, small_surveil
from desk import Desk
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_mission_planner.model import events
from uav_mission_planner.model.events import RefusedError
from uav_mission_planner.model.mission import Target, Zone
from uav_mission_planner.model.operator import Level

names = st.sampled_from("ab")
places = st.tuples(
    st.integers(-2, 8).map(lambda n: 50.0 * n), st.integers(2, 6).map(lambda n: 50.0 * n)
)
happenings = st.one_of(
    st.tuples(
        st.sampled_from(["hold", "resume", "recall", "replan"]), st.sampled_from(["", "a", "b"])
    ),
    st.tuples(st.sampled_from(["confirm_swap", "pilot"]), names),
    st.tuples(st.sampled_from(["target", "zone", "move"]), places),
    st.tuples(st.just("cut"), st.tuples(names, st.sampled_from([2.0, 20.0]))),
)
pauses = st.sampled_from([0.1, 0.6, 1.5, 4.0, 15.0, 60.0])


def make_happen(desk, number, what, detail):
    if what == "pilot":
        desk.autopilots[detail].change_mode("manual")
    elif what == "cut":
        desk.flight.world.suffer(events.LinkDown(*detail))
    elif what == "target":
        desk.tell(events.AddTarget(Target(f"n{number}", *detail, priority=5)))
    elif what == "move":
        desk.tell(events.UpdateTarget("t1", dict(zip("xy", detail, strict=True))))
    elif what == "zone":
        desk.tell(events.AddNoFly(Zone(f"z{number}", (detail,), 30)))
    else:
        with contextlib.suppress(RefusedError):
            desk.say(what, detail)


@settings(max_examples=20)
@given(
    st.sampled_from([small_monitor, small_surveil]),
    st.booleans(),
    st.sampled_from([0.0, 2.0]),
    st.lists(st.tuples(pauses, happenings), min_size=4, max_size=12),
)
def test_a_recall_afterwards_brings_everyone_to_a_pad(build, by_the_paper, solve_time, script):
    desk = Desk(build(), by_the_paper=by_the_paper)
    desk.flight.solve_time = solve_time
    desk.say("start")
    for number, (pause, happening) in enumerate(script):
        desk.run(pause)
        make_happen(desk, number, *happening)
        desk.flight.executive.status()
    desk.run(25)
    for name in "ab":
        desk.say("resume", name)
    desk.run(2)
    desk.say("recall")
    desk.run(5)
    report = desk.all_down()
    assert not report.stranded_vehicles
    errors = [notice.text for notice in desk.notices if notice.level == Level.ERROR]
    # A pilot near a silent vehicle's path is rightly an alarm.
    assert not [text for text in errors if "cannot be told to give way" not in text]
    if not any(what == "pilot" for _, (what, _) in script):
        assert (report.separation_losses, report.no_fly_breaches) == (0, 0)
        assert report.min_charge >= 0.2
