"""From the pixels of elevation models to the mission's grid."""

import math
import struct
import zipfile

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st
from rasters import (
    LAT,
    LON,
    NEEDS_REAL,
    REAL,
    UTM,
    centred,
    in_cells,
    level,
    read_over,
    shifted,
    write_tif,
)

from uav_mission_planner.formats.elevation import geoid, gridding
from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.model.terrain import UNIT, UNKNOWN_HIGH, UNKNOWN_LOW

NEAR = "{file: ground.tif, margin: 100}"
ALL_NEAR = "{file: ., margin: 100}"
IN_FEET = "+proj=utm +zone=32 +datum=WGS84 +units=us-ft"
METRES_IN_A_UNIT = {UTM: 1, "EPSG:2056": 1, "EPSG:3857": 0.69, "EPSG:3413": 1, "EPSG:4326": 9e4}


def is_all_known(terrain):
    return (terrain.high != UNKNOWN_HIGH).all()


@settings(max_examples=15)
@given(
    crs=st.sampled_from(list(METRES_IN_A_UNIT)),
    size=st.sampled_from([1.5, 4, 6, 11, 30, 90]),
    turn=st.sampled_from([0, 0, 33, 90, 180]),
    seed=st.integers(0, 1000),
)
def test_the_grid_bounds_an_independent_sampling_tightly(tmp_path_factory, crs, size, turn, seed):
    folder, chance = tmp_path_factory.mktemp("rough"), np.random.default_rng(seed)
    shape = (int(240 / size) + 8,) * 2
    heights = chance.uniform(1000, 1000 + 2 * size, shape).astype("float32")
    heights[chance.random(shape) < 0.002] = np.nan
    middle, half = shape[0] // 2, int(30 / size) + 2
    heights[middle - half : middle + half, middle - half : middle + half] = 1000
    transform = centred(shape, size / METRES_IN_A_UNIT[crs], crs, turn=turn)
    path = write_tif(folder / "ground.tif", heights, transform, crs)
    high, low, samples = in_cells(read_over(folder, NEAR), path, 300, 21)
    assert len(samples) == 300
    # A NaN fails these too: a cell that touches a void or the edge must be unknown.
    assert (samples.max(axis=1) <= high + 0.001).all()
    assert (samples.min(axis=1) >= low - 0.001).all()
    between_samples = 0.8
    assert (high - samples.max(axis=1)).max() < UNIT + between_samples
    assert (samples.min(axis=1) - low).max() < UNIT + between_samples


@NEEDS_REAL
@pytest.mark.parametrize(
    ("name", "lat", "lon", "alt"),
    [
        ("davos_lv03_10m.tif", 46.81532, 9.84155, 1622),
        ("exploradores_aster_utm_voids.tif", -46.62610, -73.25743, 2261),
        ("S36E148.hgt.zip", -35.96667, 148.39083, 1155),
    ],
)
def test_real_models_are_bounded(tmp_path, name, lat, lon, alt):
    stations = f"[{{id: base, lat: {lat}, lon: {lon}}}]"
    mission = read_over(tmp_path, f"{{file: {REAL / name}}}", origin=None, stations=stations)
    assert mission.origin.alt == pytest.approx(alt, abs=1)
    high, low, samples = in_cells(mission, REAL / name, 3000, 5)
    slack = np.array([high - samples.max(axis=1), samples.min(axis=1) - low])
    assert slack.min() >= -0.001
    assert slack.mean() < 0.25


def test_one_high_pixel_of_a_fine_model_is_kept_wherever_the_reads_meet(tmp_path, monkeypatch):
    heights = level(side=300)
    heights[64, 64], heights[200, 31] = 1040, 970
    write_tif(tmp_path / "ground.tif", heights, size=1.0, tiled=True, blockxsize=32, blockysize=32)
    whole = read_over(tmp_path, "{file: ground.tif}").terrain
    monkeypatch.setattr(gridding, "_READ_AT_ONCE", 65**2)
    parts = read_over(tmp_path, "{file: ground.tif}").terrain
    assert ((parts.high == UNKNOWN_HIGH) == (whole.high == UNKNOWN_HIGH)).all()
    known = parts.high != UNKNOWN_HIGH
    assert 40 <= UNIT * parts.high[known].max() <= 40.25
    assert -30.25 <= UNIT * parts.low[known].min() <= -30


def test_the_cell_grows_only_as_far_as_it_must():
    assert gridding.Grid.over((-5900, -5900, 5900, 5900)).cell == 6
    wide = gridding.Grid.over((-20_000, -10_000, 20_000, 10_000))
    assert 3_800_000 < math.prod(wide.shape) < 4_000_000


@pytest.mark.parametrize("finer", [1, 2, 0.3])
def test_tiles_that_abut_leave_no_seam(tmp_path, finer):
    west = centred((50, 50), 20)
    write_tif(tmp_path / "west.tif", level(1000)[:, :30], west)
    write_tif(tmp_path / "east.TIFF", level(1020, 120), shifted(west, 30, 0, 1 / finer))
    (tmp_path / "._west.tif").write_bytes(b"what a Mac leaves on a memory stick")
    mission = read_over(tmp_path, ALL_NEAR)
    assert is_all_known(mission.terrain)
    assert mission.terrain.ground((200, 0)) == pytest.approx(20, abs=0.3)
    assert {path.name for path in mission.files} == {"west.tif", "east.TIFF"}


def test_a_missing_tile_is_unknown(tmp_path):
    first = centred((20, 20), 20)
    for name, columns, rows in (("a", 0, 0), ("b", 20, 0), ("c", 0, 20)):
        write_tif(tmp_path / f"{name}.tif", level(side=20), shifted(first, columns, rows))
    ground = read_over(tmp_path, "{file: [a.tif, b.tif, c.tif]}").terrain.ground
    assert (ground((400, 0)), ground((0, -400))) == (0, 0)
    assert math.isnan(ground((400, -400)))


def test_the_finer_model_wins_and_the_coarser_fills_its_voids(tmp_path):
    fine = level(1000, 60)
    fine[28:32, 48:52] = np.nan
    write_tif(tmp_path / "fine.tif", fine, size=5)
    write_tif(tmp_path / "coarse.tif", level(1030), crs="EPSG:4326", size=0.0005)
    terrain = read_over(tmp_path, ALL_NEAR).terrain
    assert is_all_known(terrain)
    assert [terrain.ground((x, 0)) for x in (50, 250)] == [0, 30]
    assert terrain.extremes((100, 0))[1] == 30


def test_srtm_tiles_meet_across_the_antimeridian(tmp_path):
    with zipfile.ZipFile(tmp_path / "S17E179.SRTMGL3.hgt.zip", "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("S17E179.hgt", level(300, 1201, ">i2").tobytes())
    east = level(310, 1201, ">i2")
    east[:, 0] = 300
    (tmp_path / "S17W180.hgt").write_bytes(east.tobytes())
    mission = read_over(tmp_path, ALL_NEAR, origin="{lat: -16.5, lon: 179.9995}")
    assert is_all_known(mission.terrain)
    assert (mission.origin.alt, mission.terrain.ground((250, 0))) == (300, 10)


@pytest.mark.parametrize(
    ("stored", "options", "key"),
    [
        (level(5000, dtype="int16"), {"tags": {"scales": 0.1, "offsets": 500}}, ""),
        (level(1000 / 0.3048), {"tags": {"units": "ft"}}, ""),
        (level(3937 / 1.2), {"crs": f"{UTM}+6360"}, ""),
        (level(1000 / 0.3048), {"crs": IN_FEET, "size": 60}, ", unit: ft"),
        (level(1000), {"tags": {"units": "ft"}}, ", unit: m"),
    ],
)
def test_heights_come_in_metres(tmp_path, stored, options, key):
    write_tif(tmp_path / "ground.tif", stored, **options)
    assert read_over(tmp_path, f"{{file: ground.tif{key}}}").origin.alt == 1000


@pytest.mark.parametrize(
    ("void", "dtype", "options"),
    [
        (-9999, "float32", {}),
        (-3.4e38, "float32", {}),
        (-1.7e308, "float64", {"nodata": -1.7e308}),
        (-32768, "int16", {"tags": {"scales": 0.01}}),
        (65535, "uint16", {"tags": {"scales": 0.1}}),
        (950, "int16", {"nodata": 950}),
        (0, "int16", {}),
    ],
)
def test_a_void_is_never_low_ground(tmp_path, void, dtype, options):
    heights = level(dtype=dtype)
    heights[25, 35] = void
    write_tif(tmp_path / "ground.tif", heights, **options)
    terrain = read_over(tmp_path, NEAR).terrain
    assert math.isnan(terrain.ground((210, -10)))
    assert set(np.unique(terrain.low)) == {0, UNKNOWN_LOW}
    assert ((terrain.low == UNKNOWN_LOW) == (terrain.high == UNKNOWN_HIGH)).all()


def test_a_mask_makes_voids_and_the_sea_does_not(tmp_path):
    heights, mask = level(30), level(255, dtype="uint8")
    heights[:, :20], mask[25, 35] = 0, 0
    with rasterio.open(write_tif(tmp_path / "ground.tif", heights), "r+") as file:
        file.write_mask(mask)
    terrain = read_over(tmp_path).terrain
    assert math.isnan(terrain.ground((210, -10)))
    assert terrain.ground((-300, 0)) == -30


def test_heights_above_the_ellipsoid_are_converted_if_the_geoid_is_there(
    tmp_path, monkeypatch, caplog
):
    write_tif(tmp_path / "ground.tif", level(1048))
    key, origin = "{file: ground.tif, datum: ellipsoid}", f"{{lat: {LAT}, lon: {LON}, alt: 1000}}"
    monkeypatch.setattr(geoid, "_folders", lambda: [str(tmp_path)])
    shifted_alike = read_over(tmp_path, key, origin=origin)
    assert not shifted_alike.terrain.is_above_sea_level
    assert (shifted_alike.origin.alt, shifted_alike.stations[0].place.alt) == (1000, 0)
    assert "proj-data" in caplog.text
    header = struct.pack(">4d2i", 46, 9, 1, 1, 2, 2)
    (tmp_path / "egm96_15.gtx").write_bytes(header + level(48, 2, ">f4").tobytes())
    converted = read_over(tmp_path, key)
    assert converted.terrain.is_above_sea_level
    assert converted.origin.alt == 1000
    assert converted.terrain.ground((200, 0)) == pytest.approx(0, abs=0.2)


def cut_short(path):
    path.write_bytes(write_tif(path, level(side=100)).read_bytes()[:20_000])


def spoilt_zip(path):
    with zipfile.ZipFile(path, "w") as file:
        file.writestr("N46E009.hgt", level(300, 1201, ">i2").tobytes())
    path.write_bytes(path.read_bytes().replace(b"\x01\x2c" * 9, b"\x00\x2c" * 9, 1))


def unplaced(path):
    with pytest.warns(rasterio.errors.NotGeoreferencedWarning):
        write_tif(path, level(), rasterio.Affine.identity(), crs=None)


@pytest.mark.parametrize(
    ("name", "make", "words"),
    [
        ("a.tif", lambda path: write_tif(path, np.stack([level(9, dtype="uint8")] * 3)), "3 bands"),
        ("a.tif", lambda path: write_tif(path, level(180, dtype="uint8")), "hillshade"),
        ("a.tif", unplaced, "no georeference"),
        ("a.tif", lambda path: write_tif(path, level(), centred((50, 50), 20), None), "no coord"),
        ("a.tif", lambda path: write_tif(path, level(), crs=IN_FEET), "`unit: ft`"),
        ("a.tif", lambda path: write_tif(path, level(), tags={"units": "degC"}), "'degc'"),
        ("a.tif", lambda path: write_tif(path, level(), size=5000), "hide whole hills"),
        ("a.tif", lambda path: None, "no file or folder"),
        ("a.tif", lambda path: path.touch(), "is empty"),
        ("a.tif", cut_short, "cut short"),
        ("a.tif", lambda path: path.write_text("<VRTDataset/>"), "no elevation model"),
        ("a", lambda path: path.mkdir(), "holds no .tif"),
        ("N46E009.hgt", lambda path: path.write_bytes(bytes(5000)), "cut short"),
        ("N46E009.hgt.zip", lambda path: path.write_bytes(b"PK\3\4" + bytes(99)), "cut short"),
        ("N46E009.hgt.zip", spoilt_zip, "damaged"),
    ],
)
def test_what_is_no_model_is_refused_with_its_cause(tmp_path, name, make, words):
    make(tmp_path / name)
    with pytest.raises(InputError) as refusal:
        read_over(tmp_path, f"{{file: {name}}}")
    assert words in refusal.value.problems[0].text
    assert name in str(refusal.value)
