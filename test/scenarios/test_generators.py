import math
from collections import defaultdict
from itertools import pairwise
from statistics import fmean, stdev

import pytest
from builders import HOUR

from uav_mission_planner.checking.checker import check
from uav_mission_planner.model.plan import Plan, Step, VehiclePlan
from uav_mission_planner.scenarios import monitor, monitor_patrols, surveil


def test_a_seed_fixes_a_scenario():
    for generate in (
        surveil.generate,
        lambda seed: monitor.generate(points=9, vehicles=2, seed=seed),
    ):
        assert generate(seed=4) == generate(seed=4) != generate(seed=5)


@pytest.mark.parametrize(
    ("points", "vehicles", "half_side", "stations", "types"),
    [(250, 4, 300, 3, 2), (500, 7, 400, 6, 3), (800, 8, 500, 6, 4)],
)
def test_monitor_scenarios_have_the_papers_shape(points, vehicles, half_side, stations, types):
    mission = monitor.generate(points=points, vehicles=vehicles, seed=0)
    assert (len(mission.targets), len(mission.vehicles)) == (points, vehicles)
    assert (len(mission.stations), len(mission.types)) == (stations, types)
    assert 0.95 * half_side < max(abs(target.x) for target in mission.targets) <= half_side
    assert {target.priority for target in mission.targets} == {1, 2, 3}


@pytest.mark.parametrize("points", [1, 46, 441, 800])
def test_life_scenarios_are_a_grid_with_its_stations_in_it(points):
    mission = monitor.generate(family="life", points=points, seed=1)
    places = {target.xy for target in mission.targets}
    assert len(places) == points
    corner = min(places)
    assert all((x - 30, y) in places or (x, y - 30) in places for x, y in places - {corner})
    assert all(max(map(abs, station.place)) <= -corner[0] for station in mission.stations)
    assert len({target.priority for target in mission.targets}) == min(3, points)


@pytest.mark.parametrize("seed", range(5))
def test_optimum_scenarios_have_the_papers_shape(seed):
    mission = monitor.generate(family="optimum", seed=seed)
    (kind,) = mission.types.values()
    assert (len(mission.targets), len(mission.stations), len(mission.vehicles)) == (6, 2, 2)
    assert sum(station.batteries.get(kind.name, 0) for station in mission.stations) == 5
    assert (kind.speed, kind.swap_time, kind.service_time) == (1, 1, 1)
    assert {target.priority for target in mission.targets} == {1, 2}
    assert all(0 <= value <= 12 for target in mission.targets for value in target.xy)


@pytest.mark.parametrize(("points", "rounds"), [(5, 2), (45, 4), (85, 1), (375, 1)])
def test_following_the_tour_is_a_valid_patrol_with_the_optimal_delay(points, rounds):
    mission = monitor.generate(family="patrolling", points=points, rounds=rounds)
    tour = monitor_patrols.grid_tour(points + 5)
    stations = {station.place.xy: station.id for station in mission.stations}
    targets = {target.xy: target.id for target in mission.targets}
    assert (len(targets), mission.duration) == (points, rounds * 20 * len(tour))
    flights, seen = [], defaultdict(list)
    for vehicle in mission.vehicles:
        first = tour.index(mission.station_by_id[vehicle.start].place.xy)
        steps = []
        for hop in range(rounds * len(tour) + 1):
            place, time = tour[(first + hop) % len(tour)], 20.0 * hop
            if place in targets:
                steps.append(Step("observe", time, time, target=targets[place]))
                seen[place].append(time)
            else:
                steps += (Step(a, time, time, stations[place]) for a in ("land", "swap", "takeoff"))
        flights.append(VehiclePlan(vehicle.id, tuple(steps[2:-2])))
    assert check(mission, Plan("monitor", tuple(flights))).violations == ()
    delays = {b - a for times in seen.values() for a, b in pairwise(sorted(times))}
    assert delays == {monitor_patrols.optimal_revisit_delay(mission)}


def test_surveil_scenarios_have_the_papers_distributions():
    scenarios = [surveil.generate(seed=seed) for seed in range(60)]
    vehicles = [vehicle for each in scenarios for vehicle in each.vehicles]
    targets = [target for each in scenarios for target in each.targets]
    sensors = [sensor for vehicle in vehicles for sensor in vehicle.sensors.values()]
    assert (len(vehicles) / 60, len(targets) / 60) == pytest.approx((70, 90), rel=0.05)
    for drawn, mean, spread in [
        ([vehicle.sensor_energy for vehicle in vehicles], 0.8, 0.15),
        ([sensor.drain_per_hour for sensor in sensors], 0.1, 0.3),
        ([sensor.quality for sensor in sensors], 0.8, 0.1),
        ([target.priority for target in targets], 4, 0.2),
        ([a for target in targets for a in target.affinities.values()], 0.7, 0.2),
    ]:
        assert fmean(drawn) == pytest.approx(mean, rel=0.03)
        assert stdev(drawn) == pytest.approx(mean * spread, rel=0.1)
    assert {target.max_visits for target in targets} == {2, 3, 4, 5}
    assert all(t.max_visits * (t.dwell + t.min_gap) - t.min_gap <= 24 * HOUR for t in targets)


@pytest.mark.parametrize(
    ("sweep", "measure"),
    [
        ("min-gap", lambda mission: fmean(target.min_gap for target in mission.targets)),
        ("targets", lambda mission: len(mission.targets)),
        ("vehicles", lambda mission: len(mission.vehicles)),
        (
            "drain",
            lambda mission: max(s.drain_per_hour for s in mission.vehicles[0].sensors.values()),
        ),
        ("energy", lambda mission: mission.vehicles[0].sensor_energy),
    ],
)
def test_a_sweep_raises_its_quantity_and_passes_through_the_baseline(sweep, measure):
    scenarios = [surveil.generate(seed=2, sweep=sweep, value=v) for v in surveil.SWEEPS[sweep]]
    measured = [measure(mission) for mission in scenarios]
    assert measured == sorted(set(measured))
    assert measure(surveil.generate(seed=2)) in measured


@pytest.mark.parametrize(
    ("sweep", "value"),
    [("wind", 1), ("drain", None), (None, 2), ("drain", -1), ("targets", 0), ("energy", math.nan)],
)
def test_a_bad_sweep_is_refused(sweep, value):
    with pytest.raises(ValueError, match=r"sweep|value"):
        surveil.generate(seed=0, sweep=sweep, value=value)
