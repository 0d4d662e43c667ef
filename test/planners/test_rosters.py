"""Plans with chargers, a crew and longest gaps."""

import math
from dataclasses import replace
from itertools import pairwise

import all_day
import pytest
from builders import CAMERA, HOUR, QUAD, mission_of, missions, quick_plan, steps_of
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from uav_mission_planner.airspace.deconfliction.allocation import allocate, barred_from_end
from uav_mission_planner.checking.checker import check
from uav_mission_planner.formats.plan_file import plan_to_json, read_plan
from uav_mission_planner.model.mission import (
    Point,
    Sensor,
    Station,
    Target,
    Vehicle,
    VehicleType,
    Zone,
)
from uav_mission_planner.model.periods import Period
from uav_mission_planner.operations import doubts
from uav_mission_planner.planners.errors import InfeasibleError
from uav_mission_planner.planners.request import Effort
from uav_mission_planner.planners.sizing.needs import Means, Needs
from uav_mission_planner.planners.solve import method_names, solve

BIG = VehicleType("quad", speed=14, endurance=1800, swap_time=180, charge_time=HOUR)


def base(spares, chargers, crew=1):
    return Station("base", Point(0, 0), {"quad": spares}, True, {"quad": chargers}, crew)


def flood(spares=8, chargers=4, aircraft=4, **more):
    places = [(2000, 500), (-2200, 1000), (500, 3200), (-500, -2500), (2500, -2000)]
    targets = [Target(f"t{n}", x, y, priority=n + 1) for n, (x, y) in enumerate(places)]
    targets.append(Target("dam", 3500, 1500, max_gap=600))
    vehicles = [Vehicle(f"u{n}", BIG, "base") for n in range(aircraft)]
    more = {"duration": 8 * HOUR, **more}
    return mission_of("monitor", [base(spares, chargers)], vehicles, targets, **more)


def post(spares, chargers, aircraft=2):
    """19 minutes on station, of a sortie of 24. A battery is back in the air after 75."""
    vehicles = [
        Vehicle(f"u{n}", BIG, "base", sensors={"eye": Sensor(range=100)}) for n in range(aircraft)
    ]
    dam = Target("dam", 1500, 0, dwell=8 * HOUR, max_gap=0)
    return mission_of("surveil", [base(spares, chargers)], vehicles, [dam], duration=8 * HOUR)


def flights_of(plan):
    for vehicle in plan.vehicles:
        ends = [step for step in vehicle.steps if step.action in ("takeoff", "land")]
        yield from zip([s.start for s in ends[::2]], [s.end for s in ends[1::2]], strict=True)


@pytest.fixture(scope="module")
def day():
    return solve(flood(), effort=Effort.BACKGROUND)


def test_a_day_uses_most_of_what_the_chargers_supply_and_no_more(day):
    supply = (12 * 0.8 + 4 * 8) * BIG.endurance
    assert 0.85 * supply <= sum(end - start for start, end in flights_of(day)) <= supply


def test_a_day_keeps_its_gap_though_the_target_matters_least(day):
    times = [0, *sorted(s.start for s in steps_of(day, "observe") if s.target == "dam"), 8 * HOUR]
    assert max(b - a for a, b in pairwise(times)) <= 600
    assert day.missed_gaps == ()


def test_one_person_swaps_one_battery_at_a_time_and_someone_is_always_up(day):
    swaps = sorted(steps_of(day, "swap"), key=lambda step: step.start)
    assert all(a.end <= b.start + 1e-6 for a, b in pairwise(swaps))
    flights = list(flights_of(day))
    assert all(any(a <= t <= b for a, b in flights) for t in range(60, 8 * 3600, 60))


def test_batteries_are_used_again_and_the_last_are_part_charged(day):
    swaps = steps_of(day, "swap")
    assert {step.battery for step in swaps} == {f"quad-{n}" for n in range(1, 13)}
    assert len(swaps) > 40
    assert min(step.charge for step in swaps) < 0.9


def test_the_books_survive_the_plan_file(day, tmp_path):
    (path := tmp_path / "plan.json").write_text(plan_to_json(day))
    assert check(flood(), read_plan(path, flood())).violations == ()


@pytest.mark.parametrize(
    ("changed", "complaint"),
    [
        (flood(chargers=3), "holds"),
        (flood(spares=7), "the battery 'quad-12' is not there"),
        (replace(flood(), types={"quad": replace(BIG, charge_time=1.3 * HOUR)}), "holds"),
    ],
)
def test_the_checker_lets_no_charge_come_from_nowhere(day, changed, complaint):
    faults = [each.text for each in check(changed, day).violations if each.rule == "stock"]
    assert any(complaint in text for text in faults)


def test_the_checker_counts_the_crews_hands():
    unlimited = replace(flood(duration=HOUR), stations=(base(8, 4, crew=None),))
    in_step = quick_plan(unlimited, method="idih-reserve")
    assert check(unlimited, in_step).feasible
    assert [each.rule for each in check(flood(duration=HOUR), in_step).violations] == ["crew"]


def test_with_no_spare_an_aircraft_waits_for_its_own_battery():
    plan = quick_plan(flood(spares=0, chargers=1, aircraft=1, duration=3 * HOUR))
    swaps = steps_of(plan, "swap")
    assert len(swaps) >= 2
    assert all(s.battery == "quad-1" and s.unloads_at < s.start for s in swaps)
    assert [each.target for each in plan.missed_gaps] == ["dam"]


def test_a_mission_without_an_end_is_planned_for_a_shift_and_keeps_charge_for_the_next():
    plan = quick_plan(flood(duration=None))
    assert 7.5 * HOUR < max(end for _, end in flights_of(plan)) < 8.5 * HOUR
    assert min(step.charge for step in steps_of(plan, "swap")) > 0.75


def test_a_zone_that_comes_and_goes_leaves_the_books_whole():
    zone = Zone("winch", ((2000, 500),), 300, period=Period(HOUR, 1.5 * HOUR))
    mission = flood(spares=3, duration=3 * HOUR, no_fly=(zone,))
    plan = quick_plan(mission)
    assert check(mission, plan).violations == ()
    times = [step.start for step in steps_of(plan, "observe") if step.target == "t0"]
    assert min(times) < HOUR < 1.5 * HOUR < max(times)


def test_a_post_is_handed_over_with_time_to_spare():
    watches = sorted((s.start, s.end) for s in steps_of(quick_plan(post(2, 3)), "observe"))
    assert watches[0][0] < 150
    assert watches[-1][1] == 8 * HOUR
    assert min(a[1] - b[0] for a, b in pairwise(watches)) >= 15


def test_the_least_fleet_for_a_post_is_that_of_the_arithmetic():
    on_station, sortie, charging = 19.3, 24, 48
    arithmetic = Means(
        math.ceil((sortie + 3) / on_station),
        math.ceil((sortie + charging + 3) / on_station),
        math.ceil(charging / on_station),
        1,
    )
    assert Needs(post(1, 1, aircraft=1), quick_plan).least(beyond_the_given=False) == arithmetic


def test_a_mission_without_an_end_needs_a_charger_however_little_it_flies():
    near = replace(flood(duration=None, aircraft=1), targets=(Target("dam", 99, 0, max_gap=HOUR),))
    assert Needs(near, quick_plan).least(beyond_the_given=False) == Means(1, 1, 1, 1)


def test_a_charge_time_that_lacks_its_unit_is_doubted():
    assert doubts(flood()) == []
    (doubt,) = doubts(replace(flood(), types={"quad": replace(BIG, charge_time=60)}))
    assert "is only 60 s" in doubt


def test_a_watch_with_a_gap_leaves_the_other_sorties_to_the_other_targets():
    targets = [Target("dam", 300, 0, dwell=20, max_gap=240), Target("farm", -300, 0, priority=9)]
    vehicles = [Vehicle(name, QUAD, "base", sensors=CAMERA) for name in "abc"]
    stations = [Station("base", Point(0, 0), {"quad": 12})]
    plan = quick_plan(mission_of("surveil", stations, vehicles, targets, duration=2400.0))
    assert plan.missed_gaps == ()
    assert sum(step.target == "farm" for step in steps_of(plan, "observe")) > 10


@pytest.mark.parametrize("seed", [25, 35])
def test_a_far_target_keeps_its_gap_where_most_of_a_sortie_must_make_way(seed):
    assert solve(all_day.day(seed)).missed_gaps == ()


@st.composite
def with_gaps(draw, kind):
    mission = draw(missions(kind))
    gaps = st.sampled_from([math.inf, math.inf, 5.0, 200.0])
    targets = tuple(
        replace(t, max_gap=max(t.min_gap, draw(gaps))) if t.max_visits is None else t
        for t in mission.targets
    )
    return replace(mission, targets=targets)


@st.composite
def rostered(draw, kind):
    mission = draw(with_gaps(kind))
    times = st.sampled_from([0.5, 1.0, 3.0])
    types = {
        name: replace(each, charge_time=draw(times) * each.endurance)
        for name, each in mission.types.items()
    }
    stations = tuple(
        replace(
            each,
            chargers={name: count for name in types if (count := draw(st.integers(0, 2)))},
            crew=draw(st.sampled_from([1, 1, 2] if not n else [None, 1])),
        )
        for n, each in enumerate(mission.stations)
    )
    vehicles = tuple(replace(each, type=types[each.type.name]) for each in mission.vehicles)
    mission = replace(mission, types=types, stations=stations, vehicles=vehicles)
    return replace(mission, duration=mission.duration or 1500.0) if mission.is_endless else mission


@pytest.mark.parametrize(
    ("drawn", "kind"), [(rostered, "monitor"), (rostered, "surveil"), (with_gaps, "monitor")]
)
@settings(max_examples=60)
@given(data=st.data())
def test_any_mission_with_a_roster_or_gaps_gets_a_plan_that_passes_the_checker(drawn, kind, data):
    mission = data.draw(drawn(kind))
    for method in method_names(kind)[:2]:
        try:
            plan = quick_plan(mission, method=method)
        except InfeasibleError:
            assert any(each.end or isinstance(each.start, Point) for each in mission.vehicles)
            reject()
        verdict = check(mission, plan, may_end_anywhere=barred_from_end(mission, allocate(mission)))
        assert verdict.violations == ()
        assert plan.objective.value == pytest.approx(verdict.objective.value)
        assert plan.objective.bound is None or plan.objective.bound <= plan.objective.value
