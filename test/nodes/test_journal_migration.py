"""Journals of version 1 kept legs, visits and sorties by the order of their fields."""

import json
import shutil
from pathlib import Path

import pytest
from flying import sortie
from graph import HAS_ROS

from uav_mission_planner.formats.journal import Journal
from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.mavlink import layout
from uav_mission_planner.mavlink.flavours import ARDUCOPTER
from uav_mission_planner.mavlink.items import Installation
from uav_mission_planner.mavlink.recovery import Sent

STORED = Path(__file__).parents[1] / "released" / "version_1"


def through_json(data):
    return json.loads(json.dumps(data))


@pytest.mark.skipif(not HAS_ROS, reason="ROS 2 is not installed")
@pytest.mark.parametrize(
    ("flags", "directive", "intent"),
    [
        ({}, "work", "working"),
        ({"held": True, "hover": 40}, "hold", "hovering"),
        ({"recalled": True, "going_home": True}, "recall", "homing"),
    ],
)
def test_a_vehicle_in_mid_sortie_comes_back_whole(tmp_path, flags, directive, intent):
    from uav_mission_planner.nodes.keeping import owner_of
    from uav_mission_planner.nodes.planner_core import PlannerCore, Settings

    def resumed(latest):
        core = PlannerCore(mission, Settings(None, 0, True))
        core.resume(latest["mission"]["time"], log, {**latest, "over": None})
        return core.executive

    mission = read_mission(STORED / "monitor.yaml")
    journal = Journal(
        Path(shutil.copy(STORED / "monitor.journal", tmp_path)), owner_of(mission, True)
    )
    log, latest = list(journal.log()), journal.latest()
    journal.close(over=False)
    latest["vehicle uav1"] |= flags
    executive = resumed(latest)
    uav = executive.fleet["uav1"]
    assert (uav.state.directive.value, uav.state.intent.value) == (directive, intent)
    assert (uav.state.swap_at, uav.revision, round(uav.charge, 3)) == ("base", 5, 0.623)
    assert [(leg.id, leg.sight and leg.sight.target) for leg in uav.legs] == [
        (39, "shed"),
        (40, "no"),
        (41, "shed"),
        (42, None),
        (43, None),
    ]
    assert (
        {leg.airspace_revision for leg in uav.legs} == {executive.mission.airspace_revision} == {1}
    )
    assert not uav.state.permit.is_granted
    again = resumed({**latest, "vehicle uav1": through_json(uav.checkpoint())})
    assert json.dumps(again.fleet["uav1"].checkpoint()) == json.dumps(uav.checkpoint())


def test_a_bridge_reads_its_sortie_in_either_form():
    sent = Sent(3, laid := layout.fresh(sortie((60, 0)), 8, Installation(ARDUCOPTER)), 2, 5.0)
    by_order = [3, laid.first, laid.items[laid.first :], laid.owners, 2, 5.0]
    for stored in (by_order, sent.to_data()):
        read = Sent.from_data(through_json(stored))
        assert read._replace(layout=None) == sent._replace(layout=None)
        assert repr(read.layout.items[laid.first :]) == repr(laid.items[laid.first :])
        assert read.layout.owners == laid.owners
