import math
from dataclasses import replace
from itertools import product

import pytest
from builders import (
    CAMERA,
    HOUR,
    QUAD,
    WALKER,
    mission_of,
    one_of,
    sample_mission,
    situation_of,
    small_surveil,
    station,
    steps_of,
)
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_mission_planner.model.mission import Point, Sensor, Target, Vehicle, Zone
from uav_mission_planner.model.situation import Situation, Visit
from uav_mission_planner.planners.solve import method_names, solve
from uav_mission_planner.planners.surveil.bounds import Bounds
from uav_mission_planner.planners.surveil.valuation import Valuation
from uav_mission_planner.scenarios.surveil import generate

ORBITER = replace(WALKER, name="orbiter", endurance=24 * HOUR)


def orbiters(fleet, targets, duration=24 * HOUR, **more):
    """`fleet` has each vehicle's sensors and sensor energy."""
    vehicles = [
        Vehicle(f"v{n}", ORBITER, "base", sensors=sensors, sensor_energy=energy)
        for n, (sensors, energy) in enumerate(fleet)
    ]
    return mission_of(
        "surveil", [station("base")], vehicles, targets, idealised=True, duration=duration, **more
    )


def target(name, priority, hours, visits=1, gap=0, **affinities):
    return Target(
        name,
        0,
        0,
        priority=priority,
        dwell=hours * HOUR,
        max_visits=visits,
        min_gap=gap * HOUR,
        affinities=affinities or None,
    )


def watches(plan, vehicle=None):
    return [(s.target, s.start, s.end) for s in steps_of(plan, "observe", vehicle)]


def test_the_papers_worked_values():
    """Section 5.1: UAV 1 of table 1, and the first three targets of table 2."""
    mission = orbiters(
        [({"vis": Sensor(0.9, 0.08), "ir": Sensor(0.7, 0.06)}, 1.0)],
        [
            target("t1", 1, hours=3, visits=4, gap=2, sar=0.8, ir=0.6, vis=0.9),
            target("t2", 2, hours=4, visits=3, gap=3, sar=0.9, lidar=0.7),
            target("t3", 6, hours=1, visits=5, gap=4, vis=1.0, sar=0.8),
        ],
    )
    valuation = Valuation(mission, mission.vehicles)
    bounds = Bounds(mission, Situation.at_start(mission))
    vis, ir = valuation.sensors.index("vis"), valuation.sensors.index("ir")
    assert valuation.value[0, 0, vis] == pytest.approx(0.81)
    assert valuation.value[0, 0, ir] == pytest.approx(0.42)
    assert bounds.by_target()[0] == pytest.approx(3.24)
    assert valuation.value_per_energy[0, 2, vis] == pytest.approx(67.5)
    assert bounds.by_vehicle()[0] == pytest.approx(29.025)
    assert solve(mission, method="max-value").objective.bound == pytest.approx(29.025)


def test_the_papers_whole_fleet_bounds_target_1_alike():
    mission = sample_mission("surveil.yaml")
    assert Bounds(mission, Situation.at_start(mission)).by_target()[0] == pytest.approx(3.24)


THREE_WAYS = [
    target("valuable", 10, hours=4, vis=1.0),
    target("quick", 4, hours=1, vis=1.0),
    target("frugal", 3, hours=2, ir=1.0),
]
TWO_SENSORS = {"vis": Sensor(1.0, 0.1), "ir": Sensor(1.0, 0.01)}


@pytest.mark.parametrize(
    ("method", "order"),
    [
        ("max-value", ["valuable", "quick", "frugal"]),
        ("max-value-per-time", ["quick", "valuable", "frugal"]),
        ("max-value-per-energy", ["frugal", "quick", "valuable"]),
    ],
)
def test_each_greedy_method_has_its_own_order(method, order):
    plan = solve(orbiters([(TWO_SENSORS, 1.0)], THREE_WAYS), method=method)
    assert [name for name, _, _ in watches(plan)] == order


@pytest.mark.parametrize(("energy", "first"), [(1.1, "valuable"), (0.9, "frugal")])
def test_the_metaheuristic_saves_energy_once_it_runs_out_faster_than_the_day(energy, first):
    mission = orbiters([(TWO_SENSORS, 2.0)], THREE_WAYS)
    at_noon = situation_of(mission, 12 * HOUR, v0={"sensor_energy": energy})
    assert watches(solve(mission, at_noon, method="metaheuristic"))[0][0] == first


def test_the_metaheuristic_gives_a_contested_target_to_the_higher_value():
    fleet = [({"vis": Sensor(0.5, 0.01)}, 1.0), ({"vis": Sensor(0.9, 0.2)}, 1.0)]
    plan = solve(
        orbiters(fleet, [target("major", 5, 1), target("minor", 1, 1)]), method="metaheuristic"
    )
    assert watches(plan) == [("minor", 0, HOUR), ("major", 0, HOUR)]


@pytest.mark.parametrize(
    ("method", "sensors"), [("random", {"vis", "ir"}), ("random-best-sensor", {"ir"})]
)
def test_the_random_methods_vary_the_vehicle_and_only_one_the_sensor(method, sensors):
    mission = orbiters([(TWO_SENSORS, 9.0)] * 2, [target("t", 1, 0.5, 30, vis=0.5, ir=0.9)])
    plan = solve(mission, method=method)
    assert all(watches(plan, vehicle) for vehicle in ("v0", "v1"))
    assert {step.sensors[0] for step in steps_of(plan, "observe")} == sensors
    assert solve(mission, method=method).vehicles == plan.vehicles
    assert solve(mission, method=method, seed=1).vehicles != plan.vehicles


@pytest.mark.parametrize(("interval", "second"), [(0.0, 1.25 * HOUR), (HOUR, 2 * HOUR)])
def test_a_surveil_begins_at_the_first_mapping_event_after_the_gap(interval, second):
    mission = orbiters([(CAMERA, 1.0)], [target("t", 1, 1, 2, gap=0.25)], mapping_interval=interval)
    assert [start for _, start, _ in watches(solve(mission))] == [0, second]


@pytest.mark.parametrize(("energy", "duration"), [(0.3, 24 * HOUR), (9.0, 3 * HOUR)])
def test_three_of_four_hours_earn_three_quarters(energy, duration):
    mission = orbiters([({"vis": Sensor(1.0, 0.1)}, energy)], [target("t", 8, 4)], duration)
    assert solve(mission).objective.value == pytest.approx(6)


def test_past_and_promised_visits_count_towards_the_gap_and_the_number():
    mission = orbiters([(CAMERA, 1.0)] * 2, [target("t", 1, 1, 3, gap=2)])
    visits = [Visit("t", "v1", 0, HOUR, "vis"), Visit("t", "v1", 3 * HOUR, 4 * HOUR, "vis")]
    plan = solve(mission, situation_of(mission, 2 * HOUR, visits))
    assert watches(plan) == [("t", 6 * HOUR, 7 * HOUR)]
    assert (plan.objective.value, plan.objective.bound) == pytest.approx((3, 3))


def test_the_paper_gives_no_bound_where_nothing_limits_the_surveils():
    mission = orbiters([(CAMERA, math.inf)], [target("t", 1, 6, visits=None)], duration=None)
    assert solve(mission, method="max-value").objective.bound is None
    shorter = replace(mission, duration=9 * HOUR)
    assert solve(shorter, method="max-value").objective.bound == pytest.approx(1.5)


def most_value(mission):
    """Tries every way to fill the slots of the day. All surveils are one slot long."""
    slots, count = round(mission.duration / HOUR), len(mission.targets)

    def best_from(slot, energies, left):
        if slot == slots:
            return 0.0
        best = 0.0
        for choice in product(range(-1, count), repeat=len(energies)):
            taken = [t for t in choice if t >= 0]
            if len(set(taken)) < len(taken) or not all(left[t] for t in taken):
                continue
            value, after = 0.0, list(energies)
            for v, t in enumerate(choice):
                sensor = mission.vehicles[v].sensors["vis"]
                if t >= 0:
                    drain = sensor.drain_per_hour
                    done = min(1.0, after[v] / drain) if drain else 1.0
                    after[v] -= done * drain
                    value += done * sensor.quality * mission.targets[t].priority
            rest = [n - (t in taken) for t, n in enumerate(left)]
            best = max(best, value + best_from(slot + 1, after, rest))
        return best

    energies = [vehicle.sensor_energy for vehicle in mission.vehicles]
    return best_from(0, energies, [each.max_visits or slots for each in mission.targets])


@settings(max_examples=30)
@given(
    st.lists(
        st.tuples(one_of(0.5, 0.9), one_of(0.0, 0.2, 0.4), one_of(0.3, 1.0)), min_size=1, max_size=2
    ),
    st.lists(st.tuples(one_of(1, 2, 7), one_of(1, 2, None)), min_size=1, max_size=3),
)
def test_no_method_beats_the_optimum_and_the_bound_is_not_below_it(fleet, wanted):
    mission = orbiters(
        [({"vis": Sensor(quality, drain)}, energy) for quality, drain, energy in fleet],
        [target(f"t{n}", priority, 1, visits) for n, (priority, visits) in enumerate(wanted)],
        duration=3 * HOUR,
        mapping_interval=HOUR,
    )
    optimum = most_value(mission)
    for method in method_names("surveil"):
        objective = solve(mission, method=method).objective
        assert 0 < objective.value <= optimum + 1e-9 <= objective.bound + 2e-9


def test_on_a_baseline_scenario_the_metaheuristic_beats_the_random_methods():
    mission = generate(seed=1)
    ranked = ["random", "random-best-sensor", "metaheuristic"]
    values = [solve(mission, method=method).objective.value for method in ranked]
    assert values == sorted(set(values))


def test_a_vehicle_flies_just_into_range_and_waits_out_a_gap_on_the_ground():
    mission = small_surveil()
    plan = solve(replace(mission, vehicles=mission.vehicles[:1], targets=mission.targets[:1]))
    assert [s.action for s in plan.vehicles[0].steps] == ["takeoff", "observe", "land"] * 2
    assert {step.place.xy for step in steps_of(plan, "observe")} == {(150, 0)}


def test_a_target_inside_a_zone_is_watched_from_outside_it():
    plan = solve(small_surveil(no_fly=(Zone("fire", ((190, 0),), 45),)))
    place = next(s.place for s in steps_of(plan, "observe") if s.target == "t1")
    assert math.dist(place.xy, (200, 0)) <= 50.001
    assert math.dist(place.xy, (190, 0)) >= 49.999


def one_quad(stations, charge=1.0, dwell=300, end=None):
    quad = Vehicle("a", QUAD, "base", end, charge, {"vis": Sensor(range=10)})
    return mission_of("surveil", stations, [quad], [Target("t", 100, 0, dwell=dwell)], duration=2e3)


@pytest.mark.parametrize(
    ("charge", "spares", "first", "is_whole"),
    [(0.5, 1, "swap", True), (0.7, 1, "takeoff", False), (0.5, 0, "takeoff", False)],
)
def test_it_swaps_first_if_the_battery_gives_under_half_the_watch(charge, spares, first, is_whole):
    plan = solve(one_quad([station("base", quad=spares)], charge))
    _, start, end = watches(plan)[0]
    assert plan.vehicles[0].steps[0].action == first
    assert (end - start == pytest.approx(300)) == is_whole


def test_a_nearly_full_battery_is_not_swapped_for_a_watch_that_none_could_finish():
    plan = solve(one_quad([station("base", quad=1)], charge=0.9, dwell=5000))
    assert plan.vehicles[0].steps[0].action == "takeoff"


def test_it_keeps_enough_battery_for_a_station_with_a_spare_and_still_reaches_its_end():
    plan = solve(one_quad([station("base"), station("depot", 600, quad=1)], dwell=5000, end="base"))
    assert [step.station for step in steps_of(plan, "swap")] == ["depot"]
    assert len(watches(plan)) == 2


def test_a_vehicle_inside_a_new_zone_leaves_it_before_it_watches():
    mission = small_surveil(no_fly=(Zone("new", ((190, 0),), 20),))
    aloft = situation_of(mission, 50, a={"station": None, "place": Point(185, 0, 30)})
    assert math.dist(steps_of(solve(mission, aloft), "observe", "a")[0].place.xy, (190, 0)) > 24.9


@pytest.mark.parametrize(
    ("extra", "reason"),
    [
        (Target("x", 0, 0, affinities={"sar": 1.0}), "carries a sensor that it takes"),
        (Target("x", -5050, 0), "needs 1066 s of flight; the best battery for it gives 480 s"),
        (Target("x", 900, 900), "no way into a sensor's range"),
    ],
)
def test_an_unservable_target_is_listed_with_its_reason(extra, reason):
    mission = small_surveil(no_fly=(Zone("town", ((900, 900),), 100),))
    (unserved,) = solve(replace(mission, targets=(*mission.targets, extra))).unserved
    assert unserved.target == "x"
    assert reason in unserved.reason
