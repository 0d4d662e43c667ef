import pytest
from flying import FLAVOURS, FLY, LAND, Rig, sortie, waypoint

from uav_mission_planner.mavlink.codec import mav


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_an_abandoned_upload_is_never_finished_with_the_items_of_the_next(flavour):
    """PX4 would fly the mixture, which has no landing."""
    rig = Rig(flavour)
    first = sortie((300, 0), (300, 300), (0, 300))
    rig.fly(first)
    rig.run_until(lambda: rig.telemetry.waypoint == 2)
    way_home = (waypoint(20, FLY, 0, 0), waypoint(21, LAND, 0, 0))
    rig.fly((*first[1:3], *way_home))
    rig.run(3)
    assert rig.autopilot.store.receiving == (flavour == "px4")

    # The cancellation of that one is lost.
    rig.cut = True
    detour = (waypoint(10 + n, FLY, 250 - 30 * n, 50) for n in range(6))
    rig.fly((first[1], *detour, *way_home))
    rig.step()
    rig.cut = False
    while rig.state_of(3) != "FLYING":
        assert rig.now < 300
        rig.step()
        navigator = rig.autopilot.navigator
        assert mav.MAV_CMD_NAV_LAND in [item.command for item in navigator.items[navigator.index :]]


def test_no_upload_begins_while_px4_may_still_wait_for_the_first_item_of_another():
    rig = Rig("px4")
    first, way_home = (
        sortie((300, 0), (300, 300)),
        (waypoint(20, FLY, 0, 0), waypoint(21, LAND, 0, 0)),
    )
    rig.fly(first)
    rig.run_until(lambda: rig.telemetry.waypoint == 2)
    store, overlapped = rig.autopilot.store, []
    handle = store.handle

    def lose_cancellations_and_the_old_items(message, now):
        kind = message.get_type()
        if kind == "MISSION_COUNT" and message.count > 6:
            overlapped.append(store.receiving)
        is_lost = kind == "MISSION_ACK" and store.receiving
        if not is_lost and (kind != "MISSION_ITEM_INT" or overlapped):
            handle(message, now)

    store.handle = lose_cancellations_and_the_old_items
    rig.fly((first[1], *way_home))
    rig.run_until(lambda: store.receiving)
    rig.fly((first[1], *(waypoint(10 + n, FLY, 250 - 30 * n, 50) for n in range(6)), *way_home))
    rig.run(20)
    assert overlapped[:1] == [False]
