"""Several sorties a vehicle in `collect`."""

from dataclasses import replace

import pytest
from builders import QUAD, mission_of, missions, quick_plan, station, steps_of, with_sorties
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from uav_mission_planner.airspace.deconfliction.allocation import allocate, barred_from_end
from uav_mission_planner.checking.checker import check
from uav_mission_planner.model.events import ChargerFault, Event
from uav_mission_planner.model.mission import Target, Vehicle
from uav_mission_planner.model.tasks import Demand, Payload
from uav_mission_planner.planners.errors import InfeasibleError
from uav_mission_planner.simulation.loop import Simulation


def two_cameras(max_sorties, spares=3):
    """It has one slot, and each target wants another payload."""
    type_ = replace(QUAD, slots=1, max_sorties=max_sorties)
    targets = [
        Target(name, x, 100, dwell=5, demands={name: Demand(value, 1, 0.0)})
        for name, x, value in (("rgb", 150, 30), ("thermal", -150, 20), ("lidar", 0, 10))
    ]
    payloads = {each.id: Payload(0.5, 30.0, 1) for each in targets}
    vehicles = [Vehicle("a", type_, "base")]
    return mission_of(
        "collect", [station("base", quad=spares)], vehicles, targets, payloads=payloads
    )


@pytest.mark.parametrize(
    ("most", "spares", "value"), [(1, 3, 30), (2, 3, 50), (9, 1, 50), (9, 3, 60)]
)
def test_it_flies_as_often_as_its_type_and_the_spares_allow(most, spares, value):
    assert quick_plan(two_cameras(most, spares)).objective.value == value


def test_the_checker_holds_a_plan_to_its_sorties_and_to_what_each_swap_fits():
    plan = quick_plan(two_cameras(3))
    assert [step.sensors for step in steps_of(plan, "swap")] == [("thermal",), ("lidar",)]
    assert [each.rule for each in check(two_cameras(2), plan).violations] == ["sequence"]
    (own,) = plan.vehicles
    both = (
        s._replace(sensors=("thermal", "lidar")) if s.action == "swap" else s for s in own.steps
    )
    laden = replace(plan, vehicles=(replace(own, steps=tuple(both)),))
    assert "fitting" in {each.rule for each in check(two_cameras(3), laden).violations}


def test_in_flight_the_crew_is_told_what_to_fit_at_each_swap():
    told = []
    report = Simulation(two_cameras(3), on_notice=lambda notice: told.append(notice.text)).run()
    assert (report.completed, report.swaps, report.objective.value) == (True, 2, 60)
    assert not [text for text in told if "unserved" in text]
    assert [text for text in told if text.startswith("at its swap")] == [
        "at its swap, fit a with thermal",
        "at its swap, fit a with lidar",
    ]


def charging(spares):
    mission = with_sorties(two_cameras(3), 3, spares=spares, chargers=1)
    return replace(mission, duration=3000.0)


def test_with_no_spare_it_waits_for_its_own_battery_to_be_full():
    plan = quick_plan(charging(spares=0))
    landing, swap = steps_of(plan, "land")[0], steps_of(plan, "swap")[0]
    assert (plan.objective.value, swap.battery, swap.unloads_at) == (60, "quad-1", landing.end)
    assert swap.start == pytest.approx(landing.end + 600 * (1 - landing.charge), abs=0.01)


def test_in_flight_batteries_go_round_by_name():
    told = []
    report = Simulation(charging(spares=1), on_notice=lambda notice: told.append(notice.text)).run()
    assert (report.completed, report.swaps, report.objective.value) == (True, 2, 60)
    assert [text for text in told if text.startswith("put")] == [
        "put quad-2 in a; it should hold 100%",
        "put quad-1 in a; it should hold 100%",
    ]


def test_a_battery_that_turns_out_too_empty_goes_back_to_its_charger():
    far = [Target(name, x, 0, value=10) for name, x in (("east", 1500), ("west", -1500))]
    mission = mission_of("collect", [station("base")], [Vehicle("a", QUAD, "base")], far)
    mission = replace(with_sorties(mission, 2, spares=0, chargers=1), duration=3000.0)
    script = [Event(1, ChargerFault("base", 0.5))]
    report = Simulation(mission, script).run()
    assert {each.code for each in report.findings} == {"battery_low"}
    assert (report.completed, report.objective.value) == (True, 20)


@settings(max_examples=30)
@given(missions("collect"), st.integers(2, 3), st.integers(0, 2), st.integers(0, 2))
def test_further_sorties_pass_the_checker_and_lose_nothing(mission, most, spares, chargers):
    more = with_sorties(mission, most, spares, chargers)
    try:
        once, again = quick_plan(mission), quick_plan(more)
    except InfeasibleError:
        reject()
    assert check(more, again, may_end_anywhere=barred_from_end(more, allocate(more))).feasible
    assert again.objective.value >= once.objective.value - 1e-6
