"""`calibrate` and `forecast`, on simulated logs, on our bags, and on real flights."""

import json
import math
import statistics
import struct
from dataclasses import replace
from pathlib import Path

import pytest
import yaml
from builders import mission_of, station
from real_batteries import forecast_at, records_in

from uav_mission_planner.calibration.fit import calibrate
from uav_mission_planner.calibration.motion import measured_energy
from uav_mission_planner.cli.main import main
from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.mavlink.codec import Decoder, Encoder
from uav_mission_planner.model import events
from uav_mission_planner.model.mission import BatteryModel, Target, Vehicle, VehicleType, Wind
from uav_mission_planner.simulation.conditions import ROUGH
from uav_mission_planner.simulation.loop import Simulation

ROOT = Path(__file__).parents[2]
REAL = ROOT.parent / "shared/data/flights"
NEEDS_REAL = pytest.mark.skipif(
    not REAL.is_dir(), reason=f"the public flight logs are not in {REAL}"
)
TRUE = VehicleType("quad", 10, 500, climb_rate=3, max_airspeed=13, battery=BatteryModel(5.0))


@pytest.fixture(scope="module")
def packets():
    """Of one sortie with a gauge that sags, each with its time."""
    targets = [Target("a", 700, 0), Target("b", 0, 500)]
    vehicles = [Vehicle("a", replace(TRUE, floor=60), "base", autopilot="px4")]
    mission = mission_of("monitor", [station("base")], vehicles, targets, duration=400.0)
    flight = Simulation(mission, [events.Event(0, events.SetWind(Wind(3, 270)))], conditions=ROUGH)
    world, heard = flight.world, []
    transmissions = world.transmissions

    def overheard(name):
        sent = transmissions(name)
        heard.extend((world.now, each) for each in sent)
        return sent

    world.transmissions = overheard
    flight.run()
    return heard


def tlog(packets, name="a.tlog"):
    Path(name).write_bytes(
        b"".join(struct.pack(">Q", round(1e15 + 1e6 * t)) + p for t, p in packets)
    )
    return name


def changed(packets, system=1, **fields):
    decoder, encoder = Decoder(datagrams=True), Encoder(system, 1)
    for time, packet in packets:
        [message] = decoder.decode(packet)
        for name in fields.keys() & set(message.get_fieldnames()):
            setattr(message, name, fields[name])
        yield time, encoder.encode(message)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys, caplog):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status, (out, err) = main(list(map(str, arguments))), capsys.readouterr()
        return status, out, err + caplog.text

    return run


def test_the_simulated_type_is_found_again_and_a_mission_can_use_it(run, packets):
    assert run("calibrate", tlog(packets), "-o", "quad.yaml")[0] == 0
    assert Path("quad.fit.png").read_bytes().startswith(b"\x89PNG")
    Path("m.yaml").write_text(
        "kind: monitor\nvehicle_types: {quad: {file: quad.yaml, sink_rate: 1}}\n"
        "stations: [{id: s, x: 0, y: 0}]\nvehicles: [{id: a, type: quad, start: s}]\n"
        "targets: [{id: t, x: 90, y: 0}]\n"
    )
    mission = read_mission(Path("m.yaml"))
    fitted = mission.types["quad"]
    assert (fitted.speed, fitted.climb_rate, fitted.sink_rate) == pytest.approx(
        (10, 3, 1), rel=0.05
    )
    assert (fitted.endurance, fitted.battery.capacity) == pytest.approx((500, 5), rel=0.12)
    assert 0.14 < fitted.climb_cost < 0.25
    assert 11 < fitted.max_airspeed <= 13
    assert (fitted.battery.gauge_sags, fitted.cells) == (True, 4)
    assert run("plan", "m.yaml", "-o", "quad.yaml")[0] == 2


def test_a_forecast_in_mid_air_is_near_the_truth_and_under_it(run, packets):
    run("calibrate", tlog(packets), "-o", "quad.yaml", "--plot", "p.svg")
    status, out, _ = run("forecast", "quad.yaml", tlog([p for p in packets if p[0] < 140]))
    answer, flown = json.loads(out), 140 - 25
    assert (status, answer["airborne"]) == (0, True)
    assert 0.75 < answer["time_to_reserve"] / (0.8 * 500 - flown) < 1


def test_a_log_that_is_cut_short_or_damaged_is_used_as_far_as_it_goes(run, packets):
    content = Path(tlog(packets)).read_bytes()
    Path("a.tlog").write_bytes(
        content[:9000] + bytes(700) + content[9700 : len(content) * 3 // 4 + 5]
    )
    status, out, err = run("calibrate", "a.tlog", "-o", "-")
    assert (status, "cut short or damaged" in err) == (0, True)
    assert yaml.safe_load(out)["speed"] == pytest.approx(10, abs=0.3)


def test_without_a_current_the_endurance_still_comes_from_the_voltage(run, packets):
    log = tlog(changed(packets, current_battery=-1, current_consumed=-1))
    status, out, err = run("calibrate", log, "-o", "-")
    assert (status, "no flight has a current" in err) == (0, True)
    assert float(yaml.safe_load(out)["endurance"].split()[0]) == pytest.approx(500, rel=0.15)


def test_each_log_that_gives_no_result_says_why(run, packets):
    Path("empty.bin").touch()
    Path("notes.tlog").write_text("It flew well, for ten minutes or so.")
    Path("cut.ulg").write_bytes(b"ULog\x01\x12\x35\x01" + bytes(20))
    Path("cut.bin").write_bytes(b"\xa3\x95\x80\x80" + bytes(20))
    tlog([p for p in packets if p[0] < 15], "ground.tlog")
    unknown = {"battery_remaining": -1, "voltage_battery": 65535, "voltages": [65535] * 10}
    tlog(changed(packets, **unknown), "blind.tlog")
    for name, cause in {
        "missing.tlog": "cannot be read",
        "empty.bin": "is empty",
        "notes.tlog": "is no flight log",
        "cut.ulg": "reading",
        "cut.bin": "reading",
        "ground.tlog": "there is no flight",
        "blind.tlog": "show the battery running down",
        ".": "cannot be read as a bag",
    }.items():
        status, _, err = run("calibrate", name, "-o", "t.yaml")
        assert (status, err.startswith(f"{name}: "), cause in err) == (2, True, True), err
    assert not Path("t.yaml").exists()
    Path("t.yaml").write_text("{speed: 10, endurance: 500}")
    assert "has no battery gauge" in run("forecast", "t.yaml", "blind.tlog")[2]


def test_of_several_vehicles_a_forecast_needs_one_named(run, packets):
    Path("t.yaml").write_text("{speed: 10, endurance: 500}")
    log = tlog(sorted([*packets, *changed(packets[:900], system=7)], key=lambda row: row[0]))
    assert "holds the vehicles 1, 7" in run("forecast", "t.yaml", log)[2]
    answers = [json.loads(run("forecast", "t.yaml", log, "--vehicle", n)[1]) for n in (1, 7)]
    assert [each["airborne"] for each in answers] == [False, True]


@pytest.mark.parametrize("bag", ["test/bags/px4", "test/released/version_1/monitor_bag"])
def test_our_bags_are_logs_too(run, bag):
    status, out, _ = run("calibrate", ROOT / bag, "-o", "-")
    assert (status, 4 < yaml.safe_load(out)["speed"] < 11) == (0, True)


@NEEDS_REAL
def test_real_sagging_gauges_are_forecast_well_and_never_to_empty():
    records = records_in(REAL, "sagging-*.tlog")
    for some, others in ((records[::2], records[1::2]), (records[1::2], records[::2])):
        type_ = calibrate(some).type
        for seconds in (60, 180):
            tried = [forecast_at(type_, each, seconds) for each in others]
            assert statistics.median(forecast / real for forecast, real, _ in tried) > 0.75
            assert all(forecast < empty for forecast, _, empty in tried)
            assert any(math.isfinite(empty) for *_, empty in tried)


@NEEDS_REAL
def test_a_real_flights_energy_follows_from_its_track():
    records = records_in(REAL, "matrice-*.tlog")
    power = calibrate(records[::2]).power
    flights = [each[rows] for each in records[1::2] for rows in each.flights()]
    assert statistics.mean(abs(power.energy(f) / measured_energy(f) - 1) for f in flights) < 0.05
