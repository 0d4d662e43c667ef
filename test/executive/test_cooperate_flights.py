"""Flying `cooperate`: gates, waits, losses and profiles, judged by the simulator's ground truth."""

from dataclasses import replace

import pytest
from cooperate_flights import PAIR, A, B, mission_of, task, vehicle
from desk import Desk

from uav_mission_planner.model import events
from uav_mission_planner.model.cooperation import Weights
from uav_mission_planner.model.events import Event
from uav_mission_planner.model.mission import Target
from uav_mission_planner.model.tasks import Window
from uav_mission_planner.planners.cooperate.task_set import Answer, TaskSet
from uav_mission_planner.planners.request import Effort
from uav_mission_planner.planners.solve import solve
from uav_mission_planner.simulation.loop import Simulation

LONG_B = replace(B, dwell=120.0)


def same(one, other):
    return abs(one - other) <= 1.5


HOLDS = {
    "precedes": lambda a, b: a.end <= b.start,
    "meets": lambda a, b: same(a.end, b.start),
    "overlaps": lambda a, b: a.start <= b.start <= a.end <= b.end,
    "starts": lambda a, b: same(a.start, b.start) and a.end <= b.end,
    "during": lambda a, b: b.start <= a.start and a.end <= b.end,
    "finishes": lambda a, b: b.start <= a.start and same(a.end, b.end),
    "equals": lambda a, b: same(a.start, b.start) and same(a.end, b.end),
    "same_vehicle": lambda a, b: a.vehicle == b.vehicle,
    "different_vehicle": lambda a, b: a.vehicle != b.vehicle,
}


def flown(mission, *script):
    notices = []
    report = Simulation(mission, script, on_notice=lambda n: notices.append(n.text)).run()
    assert (report.completed, report.stranded_vehicles, report.separation_losses) == (True, [], 0)
    assert report.min_charge >= mission.safety.reserve
    return report, "\n".join(notices)


def started(mission):
    desk = Desk(mission)
    desk.say("start")
    return desk


def is_recording(desk, name):
    return desk.autopilots[name].airframe.camera > 0


def detail(desk, name):
    return {v.vehicle: v.detail for v in desk.flight.executive.status().vehicles}[name]


def to_the_end(desk):
    desk.run(1)
    desk.run_until(lambda: desk.flight.world.finished, 2000)
    report = desk.flight.world.report()
    assert (report.stranded_vehicles, report.separation_losses) == ([], 0)
    assert report.min_charge >= 0.2
    return report


@pytest.mark.parametrize("slow", ["one", "two"])
@pytest.mark.parametrize("relation", HOLDS)
def test_each_relation_holds_with_a_slow_vehicle(relation, slow):
    able = (vehicle("one", "camera"), vehicle("two", "lidar", "camera"))
    mission = mission_of(f"a {relation} b", vehicles=able if "vehicle" in relation else PAIR)
    report, _ = flown(mission, Event(0, events.Slow(slow, 0.8)))
    assert HOLDS[relation](report.tasks["a"], report.tasks["b"]), report.tasks
    assert [each.outcome for each in report.dependencies] == ["kept"]
    assert report.replans == 0


def test_a_watch_goes_on_for_a_partner_that_is_very_late():
    desk = started(mission_of("a during b"))
    desk.run_until(lambda: is_recording(desk, "two"))
    desk.flight.world.suffer(events.Slow("one", 0.15))
    tasks = to_the_end(desk).tasks
    assert HOLDS["during"](tasks["a"], tasks["b"])
    assert tasks["b"].end - tasks["b"].start > B.dwell + 15


def test_it_waits_on_the_ground_and_the_flight_costs_what_was_planned():
    mission = mission_of("a precedes b", targets=(replace(A, dwell=150.0), B))
    desk = started(mission)
    desk.run_until(lambda: desk.autopilots["two"].armed)
    assert desk.flight.world.mission_time > 150
    cost, planned = to_the_end(desk).objective.value, solve(mission).objective.value
    assert cost - 1.8 == pytest.approx(planned - 1.8, rel=0.15)
    assert desk.flight.executive.report().objective.value == pytest.approx(cost, abs=0.003)


@pytest.mark.parametrize("waiting", ["one", "two"])
def test_a_vehicle_that_hears_no_more_at_its_gate_does_nothing_and_lands(waiting):
    order = {"one": "b precedes a", "two": "a precedes b"}[waiting]
    desk = started(mission_of(order))
    desk.run_until(lambda: desk.autopilots[waiting].navigator.flying)
    desk.lose_the_planner()
    report = desk.all_down()
    assert [task.vehicle for task in report.tasks.values()] == list({"one", "two"} - {waiting})
    assert report.dependencies[0].outcome == "not flown"
    assert (report.stranded_vehicles, report.min_charge > 0.2) == ([], True)


def test_a_wait_that_the_fuel_does_not_allow_is_planned_away():
    short = (PAIR[0], vehicle("two", "lidar", charge=0.45))
    mission = mission_of("a precedes b", vehicles=short)
    report, told = flown(mission, Event(55, events.Slow("one", 0.3)))
    assert list(report.tasks) == ["a"]
    assert "two would run short of fuel" in told
    assert "b is unserved" in told


def test_after_a_loss_the_finished_stay_finished_and_the_rest_is_reported_with_its_dependants():
    first, last = task("first", 0, 150, "lidar", 10.0), task("last", 300, 0, "camera", 10.0)
    rows = ("first precedes b", "b precedes last")
    desk = started(mission_of(*rows, targets=(first, LONG_B, last)))
    desk.run_until(lambda: detail(desk, "two") == "watching b")
    desk.run(30)
    desk.flight.world.suffer(events.LoseVehicle("two"))
    report = to_the_end(desk)
    assert list(report.tasks) == list(desk.flight.executive.report().tasks) == ["first"]
    assert desk.told("b is unserved")
    assert desk.told("last is unserved: depends on b")
    assert not desk.told("first is unserved")


@pytest.mark.parametrize("fault", [events.LoseVehicle, events.PilotTakeover])
def test_a_task_is_done_again_if_the_watch_over_it_is_cut_off(fault):
    fleet = (*PAIR, vehicle("three", "lidar"))
    desk = started(
        mission_of("a during b", targets=(replace(A, dwell=90.0), LONG_B), vehicles=fleet)
    )
    desk.run_until(lambda: is_recording(desk, "one"))
    watcher = next(name for name in ("two", "three") if is_recording(desk, name))
    desk.flight.world.suffer(fault(watcher))
    tasks = to_the_end(desk).tasks
    assert tasks["b"].vehicle != watcher
    assert HOLDS["during"](tasks["a"], tasks["b"])


def test_a_hold_cuts_the_tasks_off_and_resume_has_them_done_in_step():
    desk = started(mission_of("a equals b"))
    desk.run_until(lambda: is_recording(desk, "one"))
    desk.say("hold")
    desk.run(40)
    desk.say("resume")
    resumed_at = desk.flight.world.mission_time
    tasks = to_the_end(desk).tasks
    assert HOLDS["equals"](tasks["a"], tasks["b"])
    assert tasks["a"].start > resumed_at


def test_a_recalled_partner_frees_the_one_that_waits():
    desk = started(mission_of("a precedes b"))
    desk.run(60)
    desk.say("recall", "one")
    assert not to_the_end(desk).tasks
    assert desk.told("b is unserved: depends on a")


def test_a_new_plan_leaves_the_tasks_under_way_whole_and_in_step():
    desk = started(mission_of("a finishes b", targets=(A, LONG_B)))
    desk.run_until(lambda: is_recording(desk, "two"))
    began = desk.flight.world.mission_time
    desk.run(50)
    desk.tell(events.AddTarget(Target("new", 0, 200, dwell=5.0)))
    tasks = to_the_end(desk).tasks
    assert tasks["b"].start <= began
    assert "new" in tasks
    assert HOLDS["finishes"](tasks["a"], tasks["b"])


@pytest.mark.parametrize("finds_a_way", [True, False])
def test_a_task_dropped_without_proof_is_asked_for_once_more(monkeypatch, finds_a_way):
    answer, efforts = TaskSet.answer, []

    def stumped_by_two_tasks(problem, question, *arguments, **keys):
        effort = problem.request.effort
        if len(question.tasks) == 2:
            efforts.append((problem.request.situation.now, effort))
            if effort is Effort.QUICK or not finds_a_way:
                return Answer(None, 0.0, False)
        return answer(problem, question, *arguments, **keys)

    monkeypatch.setattr(TaskSet, "answer", stumped_by_two_tasks)
    new = Event(25, events.AddTarget(Target("new", 0, 200, dwell=5.0)))
    report, told = flown(mission_of(targets=(A,), vehicles=PAIR[:1]), new)
    assert [effort for _, effort in dict.fromkeys(efforts)] == [Effort.QUICK, Effort.BACKGROUND]
    assert set(report.tasks) == ({"a", "new"} if finds_a_way else {"a"})
    assert ("a longer search fits in 1 more" in told) == finds_a_way
    assert ("new is unserved: no way was found" in told) != finds_a_way


def test_a_removed_target_is_waited_for_no_longer():
    report, _ = flown(mission_of("a precedes b"), Event(50, events.RemoveTarget("a")))
    assert (list(report.tasks), report.dependencies) == (["b"], ())


def test_a_fixed_time_is_kept_by_a_slow_vehicle():
    mission = mission_of("a starts b", targets=(replace(A, window=Window(200, 220)), B))
    report, _ = flown(mission, Event(0, events.Slow("one", 0.8)))
    assert same(report.tasks["a"].start, 200)
    assert same(report.tasks["b"].start, 200)


def test_a_task_that_would_miss_its_window_is_not_begun():
    mission = mission_of(targets=(replace(A, window=Window(0, 110)),))
    report, told = flown(mission, Event(0, events.Slow("one", 0.5)))
    assert not report.tasks
    assert "a is unserved: its window" in told


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
def test_each_leg_is_flown_at_its_profiles_speed_and_the_burn_is_foreseen(autopilot):
    targets = (A, task("c", 500, 700, "camera", 60.0))
    fleet = (vehicle("one", "camera", autopilot=autopilot),)
    hurry = Weights(finish=1.0)
    desk = started(mission_of("a precedes c", targets=targets, vehicles=fleet, weights=hurry))
    body, speeds = desk.autopilots["one"].airframe, set()
    while not desk.flight.world.finished:
        desk.run(1)
        if abs(complex(body.vx, body.vy)) > body.cruise_speed - 0.01:
            speeds.add(body.cruise_speed)
    assert speeds == {8, 14, 10}
    learnt = desk.flight.executive.fleet["one"].gauge.factor
    assert learnt == pytest.approx(body.drain_factor, abs=0.06)


def test_slowness_is_not_taken_for_wind():
    far = (replace(A, x=900.0), task("c", 900, 800, "camera", 5.0))
    desk = started(mission_of(targets=far, vehicles=PAIR[:1]))
    desk.flight.world.suffer(events.Slow("one", 0.8))
    desk.run_until(lambda: desk.autopilots["one"].airframe.x > 600)
    assert desk.flight.executive.fleet["one"].speed.factor == pytest.approx(0.8)
    to_the_end(desk)
    assert desk.flight.executive.mission.wind.speed < 1.5


def test_a_vehicle_at_a_tenth_of_its_speed_gives_its_task_up_and_comes_home():
    mission = mission_of(targets=(replace(A, x=1500.0),), vehicles=PAIR[:1])
    report, told = flown(mission, Event(80, events.Slow("one", 0.1)))
    assert not report.tasks
    assert "one makes only" in told


def test_one_vehicle_does_two_tasks_at_one_place_that_meet():
    twin = replace(A, id="c", dwell=10.0)
    mission = mission_of("a meets c", "c starts b", targets=(A, twin, B))
    report, _ = flown(mission)
    assert same(report.tasks["c"].start, report.tasks["b"].start)
    assert [each.outcome for each in report.dependencies] == ["kept", "kept"]
