"""An autopilot's own fence, return height and memory, against the mission."""

import itertools
from dataclasses import replace

import pytest
from builders import QUAD, small_collect, small_monitor, station
from desk import Desk
from flying import FLAVOURS, FRAME
from hypothesis import given
from hypothesis import strategies as st

from uav_mission_planner.executive.routes.parts import most_items
from uav_mission_planner.flightplan.legs import Leg, Sight
from uav_mission_planner.mavlink import flavours, layout
from uav_mission_planner.mavlink.items import Installation
from uav_mission_planner.model import events
from uav_mission_planner.model.events import RefusedError
from uav_mission_planner.model.fleet import WaypointAction
from uav_mission_planner.model.mission import Point, Target, Vehicle, Zone
from uav_mission_planner.model.operator import Level

each_flavour = pytest.mark.parametrize("flavour", FLAVOURS)
FENCES = {"FENCE_TYPE": 7, "FENCE_RADIUS": 300.0, "GF_MAX_HOR_DIST": 300.0}


def alone(flavour, *places, kind=QUAD, **changes):
    settings = {
        "stations": (station("west"),),
        "vehicles": (Vehicle("a", kind, "west", autopilot=flavour),),
        "targets": tuple(Target(f"t{n}", *xy) for n, xy in enumerate(places)),
        "no_fly": (),
    }
    return small_monitor(**{**settings, **changes})


def test_a_simulated_fleet_passes_its_preflight_before_the_go():
    a, b = Desk().notices
    assert (a.level, b.level) == (Level.INFO, Level.INFO)
    assert a.text.startswith("a preflight, passed: link speaks MAVLink 2;")
    assert "battery reads 100% at 16.8 V on 4 cells" in b.text


@each_flavour
def test_a_fence_that_is_too_small_blocks_the_go_until_it_is_widened(flavour):
    desk = Desk(alone(flavour, (400, 0), (90_000, 0)), **FENCES)
    with pytest.raises(RefusedError, match=r"= 300\); set (FENCE_RADIUS|GF_MAX_HOR_DIST) to 410"):
        desk.say("start")
    desk.autopilots["a"].parameters.update(FENCE_RADIUS=410.0, GF_MAX_HOR_DIST=410.0)
    desk.run(40)
    assert desk.airborne().all_down().visits["t0"]
    assert not desk.told("taken over")


@each_flavour
def test_a_ceiling_under_its_layer_blocks_the_go(flavour):
    desk = Desk(alone(flavour, (100, 0)), FENCE_TYPE=5, FENCE_ALT_MAX=25.0, GF_MAX_VER_DIST=25.0)
    with pytest.raises(RefusedError, match=r"set (FENCE_ALT_MAX|GF_MAX_VER_DIST) to 40"):
        desk.say("start")


@each_flavour
def test_a_new_target_beyond_the_fence_is_not_flown_to(flavour):
    desk = Desk(alone(flavour, (200, 0), (0, 200)), **FENCES).airborne()
    desk.tell(events.AddTarget(Target("far", 500, 0, priority=9)))
    report = desk.all_down()
    assert desk.told("fence radius is too small for the mission's 500 m")
    assert (report.visits["far"], desk.told("taken over")) == ([], [])


def test_a_return_that_climbs_into_other_layers_is_pointed_out():
    [notice] = Desk(RTL_RETURN_ALT=60.0).told("into the layers of others")
    assert notice.text.endswith("set RTL_RETURN_ALT to 30")


@each_flavour
def test_beyond_the_pilots_radio_it_returns_on_its_own_layer_and_is_left_alone(flavour):
    stations = (station("west"), station("east", 400))
    desk = Desk(alone(flavour, (350, 80), stations=stations)).airborne()
    autopilot, heights = desk.autopilots["a"], []
    desk.run_until(lambda: autopilot.airframe.x > 280)
    autopilot.pilots_radio_is_heard = False
    desk.run_until(lambda: heights.append(autopilot.airframe.z) or not autopilot.armed)
    assert desk.told("a was taken over")
    assert (max(heights), autopilot.airframe.x) == pytest.approx((30, 400), abs=1)


@each_flavour
def test_a_geofence_that_does_not_fit_is_told_before_the_go(flavour):
    zones = tuple(Zone(f"z{n}", ((-100 - 30 * n, 0),), 5) for n in range(71))
    assert Desk(alone(flavour, (100, 0), no_fly=zones)).told(
        "the mission has 71, so the outlines nearest each sortie are simplified"
    )


def with_small_board(mission, items):
    desk = Desk(mission)
    for autopilot in desk.autopilots.values():
        autopilot.store.capacity[0] = items if autopilot.habits.is_px4 else 3 * items + 1
        autopilot.reboot()
    desk.run(60)
    return desk


@each_flavour
def test_a_sortie_that_is_longer_than_the_memory_is_flown_in_parts_without_landing(flavour):
    grid = itertools.product(range(40, 440, 40), range(0, 320, 40))
    mission = alone(
        flavour, *grid, kind=replace(QUAD, endurance=1100, service_time=0), duration=700.0
    )
    whole = Desk(mission).airborne().all_down()
    desk = with_small_board(mission, 50)
    report = desk.airborne().all_down()
    assert not desk.told("refused")
    assert len(report.pictures) >= 0.9 * len(whole.pictures) > 50


@each_flavour
def test_a_collect_sortie_is_flown_in_parts_too(flavour):
    tasks = [Target(f"t{n}", 60 + 30 * n, 80, dwell=3, value=10.0) for n in range(9)]
    mission = small_collect(*tasks, payloads={})
    vehicle = replace(mission.vehicles[0], autopilot=flavour)
    desk = with_small_board(replace(mission, vehicles=(vehicle,)), 50)
    assert all(desk.airborne().all_down().visits.values())
    assert desk.told("has room for more of its sortie")


legs = st.builds(
    Leg,
    st.sampled_from(WaypointAction),
    st.builds(Point, st.just(0.0), st.just(0.0), st.sampled_from([5.0, 30.0])),
    st.floats(0, 1000),
    sight=st.just(Sight("t", Point(0, 0))),
)


@given(st.lists(legs, max_size=6), st.sampled_from([flavours.PX4, flavours.ARDUCOPTER]))
def test_the_planner_never_counts_fewer_items_than_the_bridge_makes(legs, flavour):
    waypoints = [leg.waypoint(Vehicle("a", QUAD, "west"), FRAME, 0) for leg in legs]
    waypoints = [w._replace(speed=8 * (w.action == WaypointAction.FLY)) for w in waypoints]
    made = layout.fresh(waypoints, 8, Installation(flavour, (1, 2)))
    assert len(made.owners) <= most_items(legs)
