"""Several sorties a vehicle in `cooperate`, and watches that are handed over."""

from dataclasses import replace
from itertools import pairwise

import pytest
from builders import (
    QUAD,
    flights_under_way,
    mission_of,
    missions,
    quick_plan,
    station,
    steps_of,
    with_sorties,
)
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from uav_mission_planner.airspace.deconfliction.allocation import allocate, barred_from_end
from uav_mission_planner.checking.checker import check
from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.formats.mission_writer import mission_to_yaml
from uav_mission_planner.model.cooperation import Dependency
from uav_mission_planner.model.mission import Target, Vehicle
from uav_mission_planner.model.shifts import in_shifts
from uav_mission_planner.planners.errors import ConflictError, InfeasibleError, UndecidedError
from uav_mission_planner.planners.request import Effort
from uav_mission_planner.planners.solve import solve
from uav_mission_planner.simulation.loop import Simulation


def relay(max_sorties=3, spares=4, relation="during", search=120.0, vehicles=3):
    """A battery gives about six minutes at the relay."""
    type_ = replace(QUAD, max_sorties=max_sorties)
    return in_shifts(
        mission_of(
            "cooperate",
            [replace(station("base", quad=spares), crew=1)],
            [Vehicle(f"u{n}", type_, "base") for n in range(vehicles)],
            [Target("relay", 150, 0, dwell=900), Target("search", -200, 100, dwell=search)],
            dependencies=(Dependency("search", relation, "relay"),),
        )
    )


def span(plan, name):
    steps = sorted(s for s in steps_of(plan, "observe") if s.target.startswith(name))
    assert all(a.end == pytest.approx(b.start) for a, b in pairwise(steps))
    return steps[0].start, steps[-1].end


@pytest.mark.parametrize(
    ("relation", "search", "holds"),
    [
        ("during", 500, lambda a, b: b[0] <= a[0] and a[1] <= b[1]),
        ("starts", 320, lambda a, b: a[0] == pytest.approx(b[0]) and a[1] <= b[1]),
        ("finishes", 120, lambda a, b: a[1] == pytest.approx(b[1]) and b[0] <= a[0]),
        ("equals", 900, lambda a, b: a == pytest.approx(b)),
        ("meets", 500, lambda a, b: a[1] == pytest.approx(b[0])),
        ("overlaps", 500, lambda a, b: a[0] <= b[0] <= a[1] <= b[1]),
    ],
)
def test_shifts_leave_no_gap_and_keep_the_relation_of_the_whole_tasks(relation, search, holds):
    plan = quick_plan(relay(relation=relation, search=search, vehicles=4))
    searched, relayed = span(plan, "search"), span(plan, "relay")
    assert relayed[1] - relayed[0] == pytest.approx(900)
    assert holds(searched, relayed)


def test_with_one_sortie_the_advice_is_to_use_the_spares():
    with pytest.raises(ConflictError, match="use the spares: give quad `max_sorties: 2`"):
        solve(relay(max_sorties=1), effort=Effort.BACKGROUND)


def test_too_few_spares_are_not_called_a_proof():
    with pytest.raises(UndecidedError, match=r"the nearest leaves out .*nothing is proven"):
        quick_plan(relay(spares=0))


def test_a_stored_mission_is_not_cut_again(tmp_path):
    (path := tmp_path / "mission.yaml").write_text(mission_to_yaml(mission := relay()))
    again = read_mission(path)
    assert (again.targets, again.dependencies) == (mission.targets, mission.dependencies)


def test_a_relay_is_flown_without_a_gap_and_costs_what_was_planned():
    mission = relay()
    report = Simulation(mission).run()
    assert report.completed
    assert {each.outcome for each in report.dependencies} == {"kept"}
    assert report.replans == report.swaps >= 2
    assert report.objective.value == pytest.approx(quick_plan(mission).objective.value, rel=0.03)


def test_three_batteries_and_two_chargers_keep_a_relay_going():
    mission = with_sorties(relay(), 3, spares=0, chargers=2, charge_time=150)
    assert all(step.battery and step.unloads_at for step in steps_of(quick_plan(mission), "swap"))
    report = Simulation(mission).run()
    assert (report.completed, {each.outcome for each in report.dependencies}) == (True, {"kept"})


@settings(max_examples=30)
@given(missions("cooperate"), st.integers(2, 3), st.integers(0, 2), st.integers(0, 2))
def test_further_sorties_pass_the_checker_and_claim_no_proof(mission, most, spares, chargers):
    more = with_sorties(mission, most, spares, chargers)
    try:
        again = quick_plan(more)
    except InfeasibleError:
        reject()
    assert check(more, again, may_end_anywhere=barred_from_end(more, allocate(more))).feasible
    assert (again.status, again.objective.bound, again.unserved) == ("feasible", None, ())


@settings(max_examples=30)
@given(flights_under_way("cooperate"))
def test_so_do_those_from_mid_flight(flight):
    began, mission, situation = flight
    more = with_sorties(mission, 3, spares=2, crew=None)
    situation = replace(situation, stock=dict.fromkeys(situation.stock, 2))
    try:
        once, again = (
            quick_plan(each, situation, allocations=allocate(began)) for each in (mission, more)
        )
    except InfeasibleError:
        reject()
    assert len(again.unserved) <= len(once.unserved)
