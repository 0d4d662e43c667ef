"""A picture counts when the camera says so."""

from dataclasses import replace

import pytest
from builders import QUAD, small_collect, small_monitor
from desk import Desk
from flying import FLAVOURS

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.executive.estimation.pictures import CameraWatch
from uav_mission_planner.mavlink.codec import Decoder, Encoder, mav
from uav_mission_planner.model import events
from uav_mission_planner.model.fleet import Capture, Telemetry
from uav_mission_planner.model.mission import Point, Target, Vehicle
from uav_mission_planner.model.operator import Activity
from uav_mission_planner.model.situation import Visit

each_flavour = pytest.mark.parametrize("flavour", FLAVOURS)
RING = [(100, 0), (200, 0), (200, 100), (100, 100), (0, 100), (0, 200)]


def flying(flavour, service_time=2, **parameters):
    mission = small_monitor(
        vehicles=(
            Vehicle("a", replace(QUAD, service_time=service_time), "west", autopilot=flavour),
        ),
        targets=tuple(Target(f"t{n}", *xy) for n, xy in enumerate(RING)),
        no_fly=(),
    )
    desk = Desk(mission, **parameters)
    desk.say("start")
    desk.run_until(lambda: desk.autopilots["a"].navigator.flying)
    return desk


def listed(report):
    return [
        (p.target, p.camera, p.image_index) for p in sorted(report.pictures, key=lambda p: p.at)
    ]


def landed(desk):
    truth = desk.all_down()
    desk.run(15)
    return listed(truth), listed(desk.flight.executive.report())


@each_flavour
@pytest.mark.parametrize("service_time", [0, 2])
def test_the_report_lists_the_pictures_that_were_taken(flavour, service_time):
    desk = flying(flavour, service_time)
    taken, told = landed(desk)
    assert told == taken
    assert {target for target, *_ in taken} == {f"t{n}" for n in range(6)}
    assert not desk.told("'s camera")


@each_flavour
def test_a_missed_picture_is_told_and_flown_again(flavour):
    desk = flying(flavour)
    camera = desk.autopilots["a"].camera
    desk.run_until(lambda: camera.last_picture)
    camera.misfires = 1
    desk.run_until(lambda: desk.told("camera took no picture of"), within=90)
    missed = desk.told("camera took no picture of")[0].text.split()[6].strip(",")
    assert not desk.flight.executive.report().visits[missed]
    desk.run_until(lambda: desk.flight.executive.report().visits[missed], within=80)
    taken, told = landed(desk)
    assert told == taken


@each_flavour
def test_pictures_from_an_outage_are_proven_by_the_cameras_count(flavour):
    desk = flying(flavour)
    desk.run_until(lambda: desk.autopilots["a"].camera.last_picture)
    desk.flight.world.suffer(events.LinkDown("a", 44))
    taken, told = landed(desk)
    assert told == taken
    assert not desk.told("no picture")


@each_flavour
def test_a_dead_camera_brings_its_vehicle_home_and_nothing_is_credited(flavour):
    desk = flying(flavour)
    desk.autopilots["a"].camera.misfires = 1000
    assert landed(desk) == ([], [])
    assert desk.told("takes no pictures")
    assert (desk.activity("a"), desk.flight.executive.status().targets_seen) == (Activity.PARKED, 0)


@each_flavour
def test_a_camera_without_feedback_is_told_of_once(flavour):
    desk = flying(flavour, TRIG_MODE=0, CAM1_TYPE=0)
    taken, told = landed(desk)
    assert told == taken
    assert {index for *_, index in told} == {None}
    assert len(desk.told("its pictures are unconfirmed")) == 1


def test_a_cameras_own_word_outweighs_the_autopilots():
    desk = flying("px4")
    autopilot, encoder = desk.autopilots["a"], Encoder(1, mav.MAV_COMP_ID_CAMERA)

    def report(index, result):
        message = mav.MAVLink_camera_image_captured_message(
            index, 0, 0, 0, 0, 0, 0, [1, 0, 0, 0], index, result, b""
        )
        autopilot.outbox.append(encoder.encode(message))

    report(70, 1)  # a test shot at the pad
    desk.run_until(lambda: autopilot.camera.last_picture)
    report(71, 0)
    desk.run(3)
    assert desk.told("camera took no picture")
    assert desk.flight.executive.status().targets_seen == 0


@each_flavour
def test_to_collect_every_camera_is_started(flavour):
    mission = small_collect()
    desk = Desk(
        replace(mission, vehicles=tuple(replace(v, autopilot=flavour) for v in mission.vehicles)),
        CAM2_TYPE=4,
    )
    autopilot = next(iter(desk.autopilots.values()))
    beat = mav.MAVLink_heartbeat_message(mav.MAV_TYPE_CAMERA, mav.MAV_AUTOPILOT_INVALID, 0, 0, 0, 3)
    autopilot.outbox.append(Encoder(autopilot.system, mav.MAV_COMP_ID_CAMERA2).encode(beat))
    heard, receive, decoder = [], autopilot.receive, Decoder(datagrams=True)
    autopilot.receive = lambda data: (heard.extend(decoder.decode(data)), receive(data))
    desk.say("start")
    desk.run_until(lambda: autopilot.camera.started)
    started = list(autopilot.camera.started)
    desk.all_down()
    to_second = [
        m.command for m in heard if getattr(m, "target_component", 0) == mav.MAV_COMP_ID_CAMERA2
    ]
    if flavour == "px4":
        assert started == [0]
        assert (to_second[0], to_second[-1]) == (
            mav.MAV_CMD_VIDEO_START_CAPTURE,
            mav.MAV_CMD_VIDEO_STOP_CAPTURE,
        )
    else:
        assert (started, to_second) == ([1, 2], [])


@pytest.mark.parametrize("is_first_heard", [True, False])
def test_after_an_outage_two_pictures_of_one_place_are_told_apart(is_first_heard):
    frame = Frame(small_monitor().origin)
    watch, places = CameraWatch(frame), {"t1": Point(0, 0, 30), "t2": Point(100, 0, 30)}

    def report(count, target):
        latitude, longitude = frame.to_global(*places[target].xy)
        capture = Capture(
            camera=1,
            image_index=count,
            image_count=count,
            time=float(count),
            latitude=latitude,
            longitude=longitude,
            succeeded=True,
        )
        return watch.take(Telemetry("a", confirms_pictures=True, captures=(capture,)), [], 0.0)

    for n, target in enumerate(["t2", "t1", "t2", "t1"]):
        watch.expect(Visit(target, "a", n, n), places[target], None)
    if not is_first_heard:
        assert report(4, "t1").unreported == ["t2", "t1", "t2"]
        return
    assert len(report(1, "t2").visits) == 1
    evidence = report(4, "t1")
    assert [(p.target, p.image_index) for p in evidence.pictures] == [
        ("t1", 2),
        ("t2", 3),
        ("t1", 4),
    ]
