"""ED-269, ED-318 and OpenAir, and the heights and times of a mission's own zones."""

import gzip
import json
import math
from datetime import datetime, timedelta, timezone

import official_zones
import pytest

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.airspace.zones import distance_to
from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.formats.mission_writer import mission_to_yaml
from uav_mission_planner.model.mission import Origin

FRAME = Frame(Origin(46, 7))
MISSION = """
kind: monitor
origin: {lat: 46, lon: 7%s}
vehicle_types: {quad: {speed: 12, endurance: 25 min}}
stations: [{id: base, x: 0, y: 0}]
vehicles: [{id: uav, type: quad, start: base}]
no_fly: [%s]
"""
SATURDAY = datetime(2027, 5, 1, tzinfo=timezone.utc)
CIRCLE = "V X=46:00:00 N 007:02:00 E\nDC 0.5\n"


@pytest.fixture
def load(tmp_path):
    def run(content="", row="{file: zones}", elevation=", alt: 400"):
        text = content if isinstance(content, str | bytes) else json.dumps(content)
        (tmp_path / "zones").write_bytes(text if isinstance(text, bytes) else text.encode())
        (tmp_path / "m.yaml").write_text(MISSION % (elevation, row))
        mission = read_mission(tmp_path / "m.yaml")
        (tmp_path / "again.yaml").write_text(mission_to_yaml(mission))
        assert read_mission(tmp_path / "again.yaml") == mission
        return mission

    return run


def ed269(name="Z", restriction="PROHIBITED", lon=7.02, volume=None, **more):
    circle = {"type": "Circle", "center": [lon, 46], "radius": 300}
    volumes = [{"uomDimensions": "M", "horizontalProjection": circle, **(volume or {})}]
    own = {"identifier": f"id-{name}", "name": name, "restriction": restriction}
    return {**own, "geometry": volumes, **more}


def test_a_file_with_no_zone_in_reach_gets_a_warning(load, caplog):
    assert load(ed269()).no_fly
    assert not caplog.text
    assert not load(ed269(lon=12)).no_fly
    assert "none of its zones is within reach" in caplog.text


def holds(zone, hours):
    return bool(zone.period.spans(SATURDAY + timedelta(hours=hours), 0, 0))


@pytest.mark.parametrize(
    "wrapped", [lambda z: z, lambda z: [z], lambda z: {"features": [z]}, lambda z: {"zones": [z]}]
)
def test_ed269_in_any_wrapping(load, wrapped):
    (zone,) = load(wrapped(ed269())).no_fly
    assert (zone.id, zone.radius, zone.is_absolute) == ("Z", 300, True)


@pytest.mark.parametrize(
    ("unit", "reference", "elevation", "heights"),
    [
        ("M", "AGL", "", (600, 900)),
        ("FT", "AGL", "", (182, 275)),
        ("M", "AMSL", ", alt: 400", (200, 500)),
        ("M", "WGS84", ", alt: 400", (90, 610)),
        ("M", "AMSL", "", (0, math.inf)),
        ("M", "AMSL", ", alt: 1000", (0, math.inf)),
        ("M", "QFE", ", alt: 400", (0, math.inf)),
        ("YD", "AGL", ", alt: 400", (0, math.inf)),
    ],
)
def test_a_height_is_converted_or_taken_on_the_safe_side(load, unit, reference, elevation, heights):
    volume = {"uomDimensions": unit, "lowerLimit": 600, "upperLimit": 900}
    volume |= {f"{end}VerticalReference": reference for end in ("lower", "upper")}
    (zone,) = load(ed269(volume=volume), elevation=elevation).no_fly
    assert (zone.floor, zone.ceiling) == heights


@pytest.mark.parametrize(
    ("hours", "closed", "free"),
    [
        ({"day": ["SAT"], "startTime": "17:00:00.00Z", "endTime": "19:00Z"}, [17, 18.9], [16, 41]),
        ({"day": ["FRI"], "startTime": "22:00+02:00", "endTime": "06:00+02:00"}, [-4, 3.9], [4.1]),
        ({"day": ["ANY"], "startTime": "00:00+01:00", "endTime": "00:00+01:00"}, [0, 23, 47], []),
        ({"day": ["MON"], "startEvent": "SR", "endEvent": "SS"}, [0, 12, 60], []),
        ({"day": ["MON-FRI"], "startTime": "08:00Z", "endTime": "09:00Z"}, [-15.5], [12]),
        ({"day": ["MON"], "startTime": "08:00", "endTime": "09:00"}, [0, 12, 60], []),
    ],
)
def test_a_schedule(load, hours, closed, free):
    (zone,) = load(ed269(applicability=[{"permanent": "NO", "schedule": [hours]}])).no_fly
    assert [holds(zone, each) for each in closed + free] == [h in closed for h in closed + free]


def test_only_zones_that_need_authorisation_can_be_granted(load):
    zones = [
        ed269("Jail"),
        ed269("Airfield", "REQ_AUTHORISATION", 7.03),
        ed269("Park", "CONDITIONAL", 7.04),
        ed269("Birds", "NO_RESTRICTION", 7.05),
        ed269("Odd", "SOMETIMES", 7.06),
        ed269("Far", lon=8),
    ]
    assert [each.id for each in load(zones).no_fly] == ["Jail", "Airfield", "Park", "Odd"]
    mission = load(zones, "{file: zones, granted: [Airfield, id-Park]}")
    assert [each.id for each in mission.no_fly] == ["Jail", "Odd"]
    assert [each.id for each in mission.dormant] == ["Airfield", "Park", "Birds"]
    with pytest.raises(InputError, match="ceiling: cannot stand beside official zones"):
        load(zones, "{file: zones, ceiling: 10}")
    with pytest.raises(InputError, match="'Jail' is prohibited"):
        load(zones, "{file: zones, granted: Jail}")
    with pytest.raises(InputError, match=r"no official zone 'Airfeld'.*Airfield"):
        load(zones, "{file: zones, granted: [Airfeld]}")


def test_an_ed318_zone_with_layers_and_a_hole(load):
    def square(half):
        corners = ((-half, -half), (half, -half), (half, half), (-half, half), (-half, -half))
        return [FRAME.to_global(*each)[::-1] for each in corners]

    def layer(lower):
        references = {"lowerReference": "AGL", "upperReference": "AGL"}
        return {"lower": lower, "upper": 1000, "uom": "ft", **references}

    geometries = [
        {"type": "Polygon", "coordinates": [square(900), square(300)], "layer": layer(0)},
        {"type": "Polygon", "coordinates": [square(2000)], "layer": layer(200)},
    ]
    geometry = {"type": "GeometryCollection", "geometries": geometries}
    about = {"identifier": "A", "type": "PROHIBITED"}
    zones = load({"type": "Feature", "properties": about, "geometry": geometry}).no_fly
    floors = {
        place: min(zone.floor for zone in zones if distance_to(zone, place) <= 0)
        for place in ((0, 0), (0, 600), (0, -600), (600, 0), (1500, 0))
    }
    assert list(floors.values()) == [60, 0, 0, 0, 60]


@pytest.mark.parametrize(
    ("arc", "inside", "outside"),
    [
        ("DA 1,0,90", (1300, 1300), (-1300, 1300)),
        ("V D=-\nDA 1,0,90", (-1300, 1300), (1300, 1300)),
        ("DB 46:01:00N 007:02:00E, 45:59.0 N 7:02.0 E", (1850, 0), (-100, 0)),
    ],
)
def test_an_openair_arc_turns_its_way(load, arc, inside, outside):
    text = f"AC R\nAN A\nAL SFC\nAH UNL\nV X=46:00:00 N 007:02:00 E\nDP 46:00 N 7:02 E\n{arc}"
    (zone,) = load(gzip.compress(text.encode())).no_fly
    x, y = FRAME.to_local(46, 7 + 2 / 60)
    away = [distance_to(zone, (x + east, y + north)) for east, north in (inside, outside)]
    assert (away[0], away[1] > 50) == (0, True)


@pytest.mark.parametrize(
    ("level", "floor"),
    [("1000ft AGL", 304), ("2000 F MSL", 209), ("600m", 200), ("FL 65", 734), ("ask", 0)],
)
def test_an_openair_floor(load, level, floor):
    assert load(f"AC R\nAL {level}\nAH FL195\n{CIRCLE}").no_fly[0].floor == floor


@pytest.mark.parametrize(
    ("head", "is_closed"),
    [("AC E\nAY TMA", False), ("AC G\nAY RMZ", True), ("AC D", True), ("AC UNC", True)],
)
def test_only_uncontrolled_airspace_is_advisory(load, head, is_closed):
    mission = load(f"{head}\nAL GND\nAH FL195\n{CIRCLE}")
    assert (len(mission.no_fly), len(mission.dormant)) == (is_closed, not is_closed)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("DC 0.5", "has no centre"),
        ("DP 46:00 N 7:02 E\nDP 46:01 N 7:02 E", "no whole outline"),
        ("DP 46:00 7:02", "is not a place"),
        ("DP 46:75 N 7:02 E", "is not a place"),
        (f"{CIRCLE}DQ 1", "no OpenAir record"),
        (f"{CIRCLE}AL GND\n{CIRCLE}", "a second `AL`"),
    ],
)
def test_a_damaged_airspace_stops_the_command(load, body, cause):
    with pytest.raises(InputError, match=cause):
        load(f"AC R\nAL GND\nAH FL195\n{body}")


def test_a_missions_own_zone_has_heights_and_times(load):
    row = """{id: z, x: 0, y: 0, radius: 90, floor: 50 ft, ceiling: 80, from: 5 min,
        until: 2027-05-01T14:30+02:00, weekly: [{days: [sat], from: "09:00Z", until: "13:00Z"}]}"""
    mission = load(row=row)
    (zone,) = mission.no_fly
    assert (zone.floor, zone.ceiling, mission.starts_now) == (15.24, 80, True)
    assert zone.period.spans(SATURDAY + timedelta(hours=9), 0, 1e5) == [(300, 12_600)]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("floor: 50, ceiling: 40", "ceiling: is not above the floor"),
        ("from: 5 min, until: 2 min", "until: is not after `from`"),
        ("until: 2027-05-01T14:30", "not a date and time with its offset"),
        ("until: 2027-02-30T14:30Z", "not a date and time with its offset"),
        ("weekly: [{from: '09:00', until: '10:00Z'}]", "not a time of day with its offset"),
    ],
)
def test_a_zone_that_cannot_be_meant_is_refused(load, keys, cause):
    with pytest.raises(InputError, match=cause):
        load(row=f"{{id: z, x: 500, y: 0, radius: 90, {keys}}}")


@pytest.mark.skipif(
    not official_zones.FOLDER.is_dir(), reason="the public airspace files are not in shared/data"
)
@pytest.mark.parametrize("pattern", ["Swiss*", "bulgaria*", "france*", "interuss*"])
def test_public_files_forbid_all_that_a_plain_reading_does(pattern):
    verdicts, _ = official_zones.compare(next(official_zones.FOLDER.glob(pattern)), 100, seed=0)
    assert not verdicts[True, False]
    assert verdicts[True, True]
    assert verdicts[False, False] > verdicts[False, True]
