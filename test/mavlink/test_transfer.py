import pytest
from flying import FLAVOURS, FRAME, Rig, sortie
from lossy_upload import upload

from uav_mission_planner.mavlink.codec import mav
from uav_mission_planner.model.fleet import Boundary, Place

pytestmark = pytest.mark.parametrize("flavour", FLAVOURS)


def at(x, y, height=0):
    return Place(*FRAME.to_global(x, y), height)


FENCE = Boundary(True, (at(-200, -200), at(200, -200), at(0, 300)))
MAST = Boundary(False, (at(50, 50),), 12)


@pytest.mark.parametrize("seed", range(10))
def test_an_upload_completes_through_loss_delay_duplicates_and_reordering(flavour, seed):
    assert upload(flavour, seed, loss=0.3)[:2] == (True, True)


def test_a_hopeless_link_ends_in_failure_and_not_in_a_claim(flavour):
    assert not any(upload(flavour, seed, loss=0.85).claimed for seed in range(5))


def test_an_item_that_is_stored_wrongly_keeps_it_on_the_ground(flavour):
    rig = Rig(flavour)
    store = rig.autopilot.store
    faithful = store._as_stored
    store._as_stored = lambda item, seq: faithful(item._replace(z=item.z + 5), seq)
    rig.fly(sortie((60, 0)))
    rig.run(20)
    assert "not stored as sent" in rig.statuses[-1].reason
    assert not rig.autopilot.armed


def test_a_link_that_dies_is_reported_with_the_item(flavour):
    rig = Rig(flavour)
    rig.fly(sortie(*((10 * n, 0) for n in range(20))))
    rig.run(1)
    rig.cut = True
    rig.run(12)
    assert "stalled at item" in rig.statuses[-1].reason


def test_the_geofence_and_rally_points_go_up_before_the_take_off(flavour):
    rig = Rig(flavour)
    rig.fly(
        sortie((60, 0)),
        geofence=(FENCE, MAST),
        rally_points=(at(0, 0, 37.5),),
        rally_ground_heights=(4,),
    )
    rig.run_until(lambda: rig.autopilot.armed)
    lists = rig.autopilot.store.lists
    assert [(item.command, item.parameters[0]) for item in lists[mav.MAV_MISSION_TYPE_FENCE]] == [
        *[(mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION, 3)] * 3,
        (mav.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION, 12),
    ]
    assert lists[mav.MAV_MISSION_TYPE_RALLY][0].z == {"px4": 4, "ardupilot": 37}[flavour]
    rig.land()
    rig.fly(sortie((60, 0)))
    rig.land()
    assert len(lists[mav.MAV_MISSION_TYPE_FENCE]) == 4


def test_a_geofence_that_does_not_fit_is_a_warning(flavour):
    rig = Rig(flavour)
    rig.fly(sortie((60, 0)), geofence=(MAST,) * 100)
    rig.run_until(lambda: rig.autopilot.navigator.flying)
    assert "without the mission's geofence" in rig.telemetry.warnings[0]
    assert "no space" in rig.telemetry.warnings[0]


@pytest.mark.parametrize("left_open", ["upload", "read-back"])
def test_a_transfer_of_rally_points_that_was_left_open_does_not_hold_a_sortie_up(
    flavour, left_open
):
    rig, rally = Rig(flavour), mav.MAV_MISSION_TYPE_RALLY
    rig.run(5)
    opening = {
        "upload": mav.MAVLink_mission_count_message(1, 1, 2, rally),
        "read-back": mav.MAVLink_mission_request_list_message(1, 1, rally),
    }
    rig.autopilot.store.handle(opening[left_open], rig.autopilot.now)
    rig.fly(sortie((60, 0)))
    rig.run_until(lambda: rig.autopilot.armed, 30)


@pytest.mark.parametrize("geofence", [(), (MAST,)])
def test_a_read_that_cuts_an_upload_off_does_not_jam_the_next(flavour, geofence):
    rig, rally = Rig(flavour), mav.MAV_MISSION_TYPE_RALLY
    rig.run(5)
    store, now = rig.autopilot.store, rig.autopilot.now
    store.handle(mav.MAVLink_mission_count_message(1, 1, 2, rally), now)
    store.handle(mav.MAVLink_mission_request_list_message(1, 1, rally), now)
    store.handle(mav.MAVLink_mission_ack_message(1, 1, mav.MAV_MISSION_ACCEPTED, rally), now)
    assert store.is_jammed == (flavour == "px4")
    rig.run(10)
    rig.fly(sortie((60, 0)), geofence=geofence)
    rig.run_until(lambda: rig.autopilot.armed, 30)
    assert not rig.telemetry.warnings
