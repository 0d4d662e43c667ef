"""What a 1 GB elevation model adds to the peak memory and the time of `uav-mission plan`."""

import multiprocessing
import tempfile
from pathlib import Path

from plan_command import run_once
from stopwatch import print_table, use_one_core

SIDE = 16_000  # pixels of 1 m and 4 bytes
WEST, NORTH = 492_000, 5_190_000  # UTM zone 32 north
LAYOUTS = {
    "stripes, plain": {},
    "tiles, deflate": {"tiled": True, "blockxsize": 512, "blockysize": 512, "compress": "deflate"},
}
MISSION = """
kind: monitor
duration: 20 min
origin: {{lat: 46.7916, lon: 9.0}}
vehicle_types: {{quad: {{speed: 12, endurance: 40 min}}}}
stations: [{{id: base, x: 0, y: 0}}]
vehicles: [{{id: a, type: quad, start: base}}, {{id: b, type: quad, start: base}}]
targets:
  - {{id: t1, x: 900, y: 300}}
  - {{id: t2, x: -700, y: 800}}
  - {{id: t3, x: -400, y: -900}}
{terrain}
"""


def write_model(path, layout):
    import numpy as np
    import rasterio

    place = {"crs": "EPSG:32632", "transform": rasterio.Affine(1, 0, WEST, 0, -1, NORTH)}
    size = {"width": SIDE, "height": SIDE, "count": 1, "dtype": "float32"}
    x = np.arange(SIDE, dtype=np.float32) - SIDE / 2
    with rasterio.open(path, "w", driver="GTiff", zlevel=1, **place, **size, **layout) as file:
        for row in range(0, SIDE, 512):
            y = x[row : row + 512, None]
            hills = 900 + 120 * np.cos(x / 700) * np.cos(y / 900) + 0.3 * np.sin(x / 3 + y / 5)
            file.write(hills, 1, window=((row, row + len(y)), (0, SIDE)))


def measure(folder, terrain):
    mission = folder / "mission.yaml"
    mission.write_text(MISSION.format(terrain=terrain))
    run_once(mission)  # compiles the kernels
    return run_once(mission)


def rows(folder):
    flat = measure(folder, "")
    yield ["none", "", f"{flat[0]:.1f} ({flat[1]:.1f})", f"{flat[2]:.0f}", ""]
    for name, layout in LAYOUTS.items():
        # In a process of its own, as a child's peak memory starts at its parent's.
        writer = multiprocessing.Process(target=write_model, args=(folder / "hills.tif", layout))
        writer.start()
        writer.join()
        for read, margin in (("5 km square", "2 km"), ("all", "10 km")):
            wall, cpu, peak = measure(folder, f"terrain: {{file: hills.tif, margin: {margin}}}")
            yield [name, read, f"{wall:.1f} ({cpu:.1f})", f"{peak:.0f}", f"{peak - flat[2]:.0f}"]


if __name__ == "__main__":
    use_one_core()
    with tempfile.TemporaryDirectory() as scratch:
        header = ["model", "read", "wall (CPU) time, s", "peak memory, MB", "extra, MB"]
        print_table(header, list(rows(Path(scratch))))
