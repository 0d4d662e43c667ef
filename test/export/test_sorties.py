import json
import math
from dataclasses import replace

import pytest
from builders import missions, one_of
from export.exported import FRAME, KINDS, ORIGIN, fly, loaded, planned
from hypothesis import assume, given, settings

from uav_mission_planner.formats.export.bundle import Bundle
from uav_mission_planner.formats.export.uploads import UnflyableError
from uav_mission_planner.mavlink.codec import mav
from uav_mission_planner.model.mission import Point
from uav_mission_planner.model.plan import Plan, Step, VehiclePlan
from uav_mission_planner.operations import judged
from uav_mission_planner.planners.errors import InfeasibleError
from uav_mission_planner.planners.request import Effort
from uav_mission_planner.planners.solve import solve
from uav_mission_planner.simulation.habits import BY_NAME


def written(folder, bundle, file_type):
    for name, content in bundle.files(file_type).items():
        (folder / name).write_bytes(content)
    return [(each, folder / f"{each.name}.{file_type}") for each in bundle.sorties]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("file_type", "make"), [("plan", "px4"), ("waypoints", "ardupilot")])
def test_an_autopilot_left_alone_with_a_file_flies_the_plan(tmp_path, kind, file_type, make):
    mission, plan = planned(kind)
    sorties = written(tmp_path, Bundle(mission, plan), file_type)
    assert sorties
    for sortie, path in sorties:
        home, items = loaded(path)
        assert FRAME.to_local(*home[:2]) == pytest.approx(sortie.origin.xy, abs=0.02)
        assert home[2] == ORIGIN.alt + sortie.origin.alt
        assert {item.frame for item in items} == {2, 3}
        camera, place, down_at = fly(items, BY_NAME[make], sortie.vehicle, mission, sortie)
        *steps, landing = sortie.steps[1:]
        assert len(camera.shots) == len(steps)
        # Plans allow for the slower autopilot at every stop, and `monitor` has the most.
        slack = 5 + (0.1 if kind == "monitor" else 0.03) * (sortie.end - sortie.start)
        for shot, step in zip(camera.shots, steps, strict=True):
            assert math.dist(shot.place, step.place) < 1
            assert shot.end == pytest.approx(step.end, abs=slack)
        assert math.dist(place.xy, landing.place.xy) < 1
        assert down_at == pytest.approx(sortie.end, abs=slack)


def test_a_plan_file_has_the_fence_the_zones_and_the_pads(tmp_path):
    mission, plan = planned("monitor")
    sortie, path = written(tmp_path, Bundle(mission, plan), "plan")[0]
    data = json.loads(path.read_text())
    assert (data["fileType"], data["version"], data["mission"]["version"]) == ("Plan", 1, 2)
    (mast,), (school, fence) = data["geoFence"]["circles"], data["geoFence"]["polygons"]
    assert [each["inclusion"] for each in (mast, school, fence)] == [False, False, True]
    assert FRAME.to_local(*mast["circle"]["center"]) == pytest.approx((200, 0), abs=0.02)
    assert mast["circle"]["radius"] == 30
    assert FRAME.to_local(*fence["polygon"][2]) == pytest.approx((600, 400), abs=0.02)
    # PX4 takes a rally point's height for the ground there.
    heights = [point[2] for point in data["rallyPoints"]["points"]]
    assert heights == [each.place.alt - sortie.origin.alt for each in mission.stations]


def test_a_vehicle_s_own_autopilot_decides_the_items(tmp_path):
    mission, plan = planned("surveil")
    fleet = zip(mission.vehicles, ("px4", "ardupilot"), strict=True)
    mission = replace(mission, vehicles=tuple(replace(v, autopilot=make) for v, make in fleet))
    aims = {"px4": mav.MAV_CMD_DO_SET_ROI_LOCATION, "ardupilot": mav.MAV_CMD_DO_SET_ROI}
    for file_type in ("plan", "waypoints"):
        for sortie, path in written(tmp_path, Bundle(mission, plan), file_type):
            commands = {item.command for item in loaded(path)[1]}
            assert commands & set(aims.values()) == {aims[sortie.vehicle.autopilot]}


def test_ids_give_names_that_stay_in_the_folder_and_apart():
    names = {sortie.name for sortie in Bundle(*planned("monitor")).sorties}
    assert {"_x-sortie-01", "_X+2-sortie-01"} <= names


@pytest.mark.parametrize(
    ("kind", "blank", "word"),
    [
        ("monitor", {"place": None}, "`place`"),
        ("cooperate", {"profile": None}, "`profile`"),
        ("cooperate", {"sensors": ()}, "`sensors`"),
    ],
)
def test_what_another_planner_leaves_unsaid_is_not_guessed(kind, blank, word):
    mission, plan = planned(kind)
    bare = (replace(v, steps=tuple(s._replace(**blank) for s in v.steps)) for v in plan.vehicles)
    bundle = Bundle(mission, replace(plan, vehicles=tuple(bare)))
    assert bundle.files("kml")
    with pytest.raises(UnflyableError, match=word):
        bundle.files("plan")


def test_another_planner_s_wide_detour_and_stray_key_are_flown_as_checked(tmp_path):
    mission, _ = planned("surveil")
    pad, watch = Point(0, 0, 30), Point(200, 0, 30)
    steps = (
        Step("takeoff", 0, 20, "base", place=pad),
        Step("observe", 200, 260, "base", "t1", watch, via=((100, -500),), sensors=("vis",)),
        Step("land", 290, 330, "base", place=pad),
    )
    plan = Plan("surveil", (VehiclePlan("a", steps),))
    assert judged(mission, plan).feasible
    ((sortie, path),) = written(tmp_path, Bundle(mission, plan), "plan")
    camera, place, _ = fly(loaded(path)[1], BY_NAME["px4"], sortie.vehicle, mission, sortie)
    assert [shot.start for shot in camera.shots] == [pytest.approx(200, abs=8)]
    assert math.hypot(*place) < 1


def test_a_plan_that_is_apart_only_as_the_checker_flies_it_is_refused():
    """The checker has `high` wait over its pad; an autopilot waits at the target, with `low`."""
    mission, _ = planned("collect")
    target = replace(mission.targets[2], demands=None, value=1.0, dwell=10.0)
    mission = replace(mission, targets=(target, replace(target, id="twin")))

    def sortie(name, y, target, at):
        pad, site = Point(0, y, 30), Point(500, 10, 30)
        return VehiclePlan(
            name,
            (
                Step("takeoff", 0, 20, "base", place=pad),
                Step("observe", at, at + 10, target=target, place=site),
                Step("land", at + 75, at + 125, "base", place=pad),
            ),
        )

    plan = Plan("collect", (sortie("low", -20, "pit", 90), sortie("high", 20, "twin", 300)))
    assert judged(mission, plan).feasible
    with pytest.raises(UnflyableError, match="as autopilots would fly it"):
        Bundle(mission, plan).files("waypoints")


@settings(max_examples=15)
@given(one_of(*KINDS).flatmap(missions))
def test_every_plan_of_ours_can_be_exported(mission):
    assume(not mission.idealised)
    mission = replace(mission, origin=ORIGIN)
    try:
        plan = solve(mission, effort=Effort.QUICK)
    except InfeasibleError:
        assume(False)
    bundle = Bundle(mission, plan)
    landings = sum(step.action == "land" for each in plan.vehicles for step in each.steps)
    assert len(bundle.files("plan")) == len(bundle.files("waypoints")) == landings
    assert not any("own pads" in caution for caution in bundle.cautions())
