import json
import math

import pytest
import yaml
from formats.samples import MONITOR, SURVEIL, complaint, edited, sample_mission, saved

from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.model.mission import (
    IDEALISED_SAFETY,
    Origin,
    Point,
    Safety,
    Sensor,
    Target,
    Zone,
)

ORIGIN = "origin: {lat: 47.4, lon: 8.5, alt: 488}\n"


def test_a_monitor_mission(monitor):
    quad = monitor.types["quad"]
    assert (quad.speed, quad.endurance, quad.floor) == pytest.approx((10, 360, 30.48))
    assert (monitor.duration, monitor.safety) == (600, Safety(reserve=0.25))
    assert monitor.stations[0].batteries == {"quad": 2}
    assert [vehicle.charge for vehicle in monitor.vehicles] == [1, 0.7]
    assert monitor.target_by_id["tank"].xy == pytest.approx((0, 111.18), abs=0.01)
    assert monitor.targets[2:] == (Target("yard-1", 225, 25), Target("yard-2", 275, 25))
    assert monitor.no_fly == (Zone("mast", ((150, 30),), 10),)


def test_an_idealised_surveil_mission(surveil):
    assert (surveil.origin, surveil.safety) == (None, IDEALISED_SAFETY)
    assert surveil.types["orbiter"].climb_rate == surveil.types["orbiter"].sink_rate == math.inf
    assert surveil.vehicles[0].sensors == {"vis": Sensor(0.9, 0.08), "ir": Sensor(range=2000)}
    assert surveil.targets == (
        Target("t1", 0, 300, None, 2, 0, 600, max_visits=2, min_gap=300, affinities={"vis": 0.8}),
    )


def test_json_reads_as_yaml_does(tmp_path, monitor):
    text = json.dumps(yaml.safe_load(MONITOR), indent="\t")
    assert read_mission(saved(tmp_path, text, "mission.json")) == monitor


def test_the_origin_defaults_to_the_first_station(read):
    mission = read(edited(edited(MONITOR, ORIGIN, ""), "x: 0, y: 0", "lat: 47.4, lon: 8.5"))
    assert (mission.origin, mission.stations[0].place) == (Origin(47.4, 8.5), (0, 0, 0))


def test_a_vehicle_in_the_air_is_at_its_floor_unless_told(read):
    mission = read(edited(MONITOR, "start: north, charge", "start: {x: 5, y: 6}, charge"))
    assert mission.vehicles[1].start == Point(5, 6, mission.types["quad"].floor)


def test_a_footprint_less_its_overlap_is_the_spacing(read, monitor):
    footprint = "footprint: {width: 100, height: 100, overlap: 50 %}"
    assert read(edited(MONITOR, "spacing: 50", footprint)) == monitor


def test_a_polygon_may_repeat_its_first_corner(read, monitor):
    assert read(edited(MONITOR, "y: 50}]", "y: 50}, {x: 200, y: 0}]")) == monitor


def test_an_areas_points_take_its_keys_and_stay_when_in_a_zone(read):
    text = edited(MONITOR, "spacing: 50", "spacing: 50\n    priority: 4\n    alt: 60")
    mission = read(edited(text, "x: 150, y: 30", "x: 225, y: 25"))
    assert mission.target_by_id["yard-1"] == Target("yard-1", 225, 25, alt=60, priority=4)


@pytest.mark.parametrize("name", ["no", "007", "1e3", "Zürich Süd"])
def test_ids_keep_their_spelling(read, name):
    assert read(edited(MONITOR, "id: barn", f"id: {name}")).targets[0].id == name


def test_names_that_look_the_same_are_the_same(read):
    text = edited(MONITOR, "id: north", "id: Su\N{COMBINING DIAERESIS}d\N{NO-BREAK SPACE}1")
    assert read(text.replace("north", "Süd 1")).vehicles[0].start == "Süd 1"


@pytest.mark.parametrize("link", ["tcp:localhost:5760", "/dev/ttyUSB0,57600", "/dev/serial0"])
def test_links(read, link):
    assert read(edited(MONITOR, "udpin:127.0.0.1:14540", link)).vehicles[0].link == link


def test_a_table_may_have_all_its_rows_commented_out(read):
    assert read(edited(MONITOR, "  - {id: mast", "#  - {id: mast")).no_fly == ()


SAME_LINK = 'link: "udpin:127.0.0.1:14540"'
FAR_FENCE = "fence: {polygon: [{x: 50, y: 0}, {x: 400, y: 0}, {x: 50, y: 400}]}\nno_fly:"


@pytest.mark.parametrize(
    ("old", "new", "where", "remedy"),
    [
        ("version: 1", "version: 2\nnovelty: 1", "1: version", "newer than this program"),
        ("version: 1", "version: one", "1: version", "write `version: 1`"),
        ("kind: monitor", "kind: moniter", "3: kind", "did you mean 'monitor'?"),
        ("kind: monitor\n", "", "1: kind", "is missing"),
        ("duration", "duraton", "5: duraton", "did you mean 'duration'?"),
        ("10 min", "-10 min", "5: duration", "negative"),
        ("10 min", "10 parsec", "5: duration", "units: s, min, h"),
        ("10 min", "10 min\nwind: {speed: 4, from: 400}", "6: wind.from", "at most 360"),
        ("10 min", "10 min\nwind: {speed: 4, from: 0}\nidealised: true", "6: wind", "still air"),
        ("10 min", "10 min\nmapping_interval: 5", "6: mapping_interval", "kind surveil"),
        ("25 %", "20", "6: safety.reserve", "`20 %`"),
        ("{reserve: 25 %}", "{max_height: 20}", "8: vehicle_types.quad.floor", "max_height"),
        ("speed:", "sped:", "8: vehicle_types.quad.sped", "did you mean 'speed'?"),
        ("36 km/h", ".nan", "8: vehicle_types.quad.speed", "not a finite number"),
        ("36 km/h", "0", "8: vehicle_types.quad.speed", "at least 0.01 m/s"),
        ("swap_time", "slots", "8: vehicle_types.quad.slots", "kind collect"),
        ("  - {id: north", "#", "9: stations", "add at least one"),
        ("{quad: 2}", "{qaud: 2}", "10: stations[0].batteries.qaud", "did you mean 'quad'?"),
        ("{quad: 2}", "{}, chargers: {quad: -1}", "10: stations[0].chargers.quad", "0"),
        (
            "{quad: 2}",
            "{}, chargers: {qaud: 1}",
            "10: stations[0].chargers.qaud",
            "no vehicle type",
        ),
        ("{quad: 2}", "{}, chargers: {quad: 1}", "10: stations[0].chargers.quad", "`charge_time`"),
        ("{quad: 2}", "{}, crew: 0", "10: stations[0].crew", "1"),
        ("{quad: 2}", "{quad: 1.5}", "10: stations[0].batteries.quad", "whole number"),
        ("x: 0, y: 0", "x: 0, y: 0, alt: 488", "10: stations[0].alt", "not above sea level"),
        ("x: 150, y: 30", "x: 5, y: 0", "10: stations[0]", "no-fly zone 'mast'"),
        ("no_fly:", FAR_FENCE, "10: stations[0]", "outside the fence"),
        ("start: north", "start: nroth", "12: vehicles[0].start", "did you mean 'north'?"),
        ("start: north", "start: {x: 1, z: 2}", "12: vehicles[0].start.z", "x, y, lat, lon, alt"),
        ("udpin:127.0.0.1:14540", "flight.elf", "12: vehicles[0].link", "udpin:HOST:PORT"),
        (":14540", ":99999", "12: vehicles[0].link", "1 to 65535"),
        ("system_id: 1", "system_id: 256", "12: vehicles[0].system_id", "1 to 255"),
        ("id: uav2", "id: uav1", "13: vehicles[1].id", "first used on line 12"),
        ("charge: 70 %", f"{SAME_LINK}, system_id: 1", "13: vehicles[1].system_id", "duplicate"),
        ("charge: 70 %", SAME_LINK, "13: vehicles[1].system_id", "its own system_id"),
        ("charge: 70 %", "charge: ", "13: vehicles[1].charge", "has no value"),
        ("charge: 70 %", "end: south", "13: vehicles[1].end", "no station 'south'"),
        ("charge: 70 %", "autopilot: dji", "13: vehicles[1].autopilot", "px4, ardupilot"),
        ("priority: 3", "dwell: 3", "15: targets[0].dwell", "or cooperate, not monitor"),
        ("priority: 3", "window: [0, 9]", "15: targets[0].window", "kind collect"),
        ("priority: 3", "priority: 3,5", "15", "a point for decimals"),
        ("priority: 3", "lat: 47", "15: targets[0]", "either x and y, or lat and lon"),
        ("x: 100, y: 50", "x: 100", "15: targets[0].y", "is missing"),
        ("id: barn", "id: yard-2", "15: targets[0].id", "the area on line 18"),
        ("id: barn", 'id: "\\e[2J"', "15: targets[0].id", "'\\x1b[2J' cannot be a name"),
        ("id: barn, x: 100, y: 50", "file: a.csv", "15: targets[0].file", "there is no file"),
        ("lat: 47.401, lon: 8.5", "lat: 122.3, lon: 47", "16: targets[1].lat", "look swapped"),
        ("lat: 47.401, lon: 8.5", "lat: 8.5, lon: 47.4", "16: targets[1].lat", "look swapped"),
        ("lat: 47.4,", "lat: 147.4,", "4: origin.lat", "look swapped"),
        (ORIGIN, "\n", "16: targets[1].lat", "no origin"),
        ("    spacing: 50\n", "", "18: areas[0]", "`spacing: 40 m`"),
        ("spacing: 50", "spacing: 0.1", "19: areas[0].spacing", "more than 10,000"),
        ("{x: 300, y: 0}", "{x: 100, y: 40}", "20: areas[0].polygon", "in order round the edge"),
        ("y: 50}, {x: 200, y: 50}", "y: 0}, {x: 400, y: 0}", "20: areas[0].polygon", "no area"),
        (", radius: 10", "", "22: no_fly[0]", "a place with a radius"),
        ("radius: 10", "radius: 10, alt: 50", "22: no_fly[0].alt", "`floor` and a `ceiling`"),
    ],
)
def test_one_mistake_gets_one_line_with_its_field_and_remedy(tmp_path, old, new, where, remedy):
    path = saved(tmp_path, edited(MONITOR, old, new))
    (line,) = complaint(read_mission, path).splitlines()
    assert line.startswith(f"{path}:{where}: ")
    assert remedy in line


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("duration: 1 h\n", "", "duration: is missing"),
        ("priority: 2", "last_seen: 2", "last_seen: belongs to missions of kind monitor"),
        ("sensors: {vis: {q", "}\n#", "vehicles[0].sensors: a vehicle cannot surveil"),
        ("affinity", "afinity", "sensors.vis.afinity: unknown key; did you mean 'affinity'?"),
        ("dwell: 10 min", "dwell: 0", "dwell: '0' is too small"),
    ],
)
def test_mistakes_in_a_surveil_mission(read, old, new, message):
    assert message in complaint(read, edited(SURVEIL, old, new))


@pytest.mark.parametrize("text", ["", "# to do\n", "---\n"])
def test_an_empty_file(read, text):
    assert ":1: the file is empty; a mission needs" in complaint(read, text)


def test_several_mistakes_are_listed_in_the_order_of_the_file(read):
    text = edited(edited(MONITOR, "radius: 10", "radius: -1"), "10 min", "soon")
    assert [line.split(":")[1] for line in complaint(read, text).splitlines()] == ["5", "22"]


def test_a_flood_of_mistakes_is_cut_short(read):
    text = edited(MONITOR, "targets:\n", "targets:\n" + "  - 1\n" * 50)
    assert complaint(read, text).splitlines()[20:] == ["and 30 more"]


@pytest.mark.parametrize(("kind", "vehicles"), [("monitor", 3), ("surveil", 7), ("cooperate", 2)])
def test_the_reference_missions(kind, vehicles):
    assert len(read_mission(sample_mission(kind)).vehicles) == vehicles
