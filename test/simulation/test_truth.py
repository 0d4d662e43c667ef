from dataclasses import replace

import pytest
from builders import small_monitor, small_surveil

from uav_mission_planner.model.mission import Point, Zone
from uav_mission_planner.simulation.camera import Shot
from uav_mission_planner.simulation.loop import Simulation
from uav_mission_planner.simulation.truth import Truth


def report(truth, **down_at):
    return truth.report(900, down_at, 0, True)


@pytest.mark.parametrize(("rise", "losses"), [(4, 1), (6, 0)])
def test_a_near_miss_between_two_samples_counts_once(rise, losses):
    truth = Truth(small_monitor())
    for x in (-30, 15, 17, 60):
        truth.watch({"a": Point(x, 300, 30), "b": Point(0, 305, 30 + rise)}, 0.5, ())
    assert report(truth).separation_losses == losses


def test_a_breach_counts_but_being_caught_in_a_new_zone_does_not():
    mission = small_monitor()
    truth = Truth(mission)
    for x in (150, 190, 210, 250):
        truth.watch({"a": Point(x, 0, 30)}, 0.5, ())
    truth.change(replace(mission, no_fly=(*mission.no_fly, Zone("new", ((250, 0),), 10))), 5)
    truth.watch({"a": Point(280, 0, 30)}, 0.5, ())
    assert (report(truth).no_fly_breaches, report(truth).unavoidable_breaches) == (1, 1)


def test_an_idealised_flight_round_a_zone_s_corners_is_no_breach():
    wall = Zone("wall", ((50, -43), (71, -43), (71, 47), (50, 47)))
    mission = small_monitor(idealised=True, no_fly=(wall,), duration=60.0)
    flown = Simulation(replace(mission, vehicles=mission.vehicles[:1])).run()
    assert flown.visits["t1"]
    assert flown.no_fly_breaches == 0


def test_only_a_picture_over_a_target_is_a_visit():
    truth = Truth(small_monitor())
    truth.take("a", Shot(52, 52, Point(101, 0, 30)))
    truth.take("a", Shot(70, 70, Point(320, 0, 30)))
    assert report(truth).visits == {"t1": [50], "t2": [], "t3": []}


def test_a_recording_counts_only_in_range_and_while_the_sensor_has_energy():
    mission = small_surveil()
    truth = Truth(
        replace(mission, vehicles=[replace(v, sensor_energy=30 / 3600) for v in mission.vehicles])
    )
    truth.take("a", Shot(0, 60, Point(160, 0, 30), 1, (200, 0)))
    truth.take("b", Shot(0, 20, Point(0, 0, 30), 1, (0, 200)))
    assert report(truth).objective.value == pytest.approx(3 * 0.8 * 0.5)


def test_down_away_from_every_station_is_stranded():
    assert report(Truth(small_monitor()), a=(415, 0), b=(200, 90)).stranded_vehicles == ["b"]


@pytest.mark.parametrize(("unreachable", "counts"), [((), (1, 0)), (("a",), (0, 1))])
def test_a_new_zone_far_ahead_is_excused_only_while_the_vehicle_cannot_be_told(unreachable, counts):
    mission = small_monitor()
    truth = Truth(mission)
    truth.watch({"a": Point(0, 300, 30)}, 0.5, ())
    truth.change(replace(mission, no_fly=(*mission.no_fly, Zone("new", ((200, 300),), 20))), 5)
    for x in range(0, 260, 5):
        truth.watch({"a": Point(x, 300, 30)}, 0.5, unreachable)
    assert (report(truth).no_fly_breaches, report(truth).unavoidable_breaches) == counts
