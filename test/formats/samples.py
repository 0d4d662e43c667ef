"""Small valid files, which the tests of the readers and the commands bend."""

from pathlib import Path

import pytest

from uav_mission_planner.formats.errors import InputError

MONITOR = """\
version: 1
name: Barn fire
kind: monitor
origin: {lat: 47.4, lon: 8.5, alt: 488}
duration: 10 min
safety: {reserve: 25 %}
vehicle_types:
  quad: {speed: 36 km/h, endurance: 6 min, swap_time: 30, floor: 100 ft}
stations:
  - {id: north, x: 0, y: 0, batteries: {quad: 2}}
vehicles:
  - {id: uav1, type: quad, start: north, link: "udpin:127.0.0.1:14540", system_id: 1}
  - {id: uav2, type: quad, start: north, charge: 70 %}
targets:
  - {id: barn, x: 100, y: 50, priority: 3}
  - {id: tank, lat: 47.401, lon: 8.5, last_seen: 2 min}
areas:
  - id: yard
    spacing: 50
    polygon: [{x: 200, y: 0}, {x: 300, y: 0}, {x: 300, y: 50}, {x: 200, y: 50}]
no_fly:
  - {id: mast, x: 150, y: 30, radius: 10}
"""

SURVEIL = """\
version: 1
kind: surveil
idealised: true
duration: 1 h
mapping_interval: 5 min
vehicle_types:
  orbiter: {speed: 30, endurance: 2 h}
stations:
  - {id: base, x: 0, y: 0}
vehicles:
  - {id: uav1, type: orbiter, start: base, sensor_energy: 1,
     sensors: {vis: {quality: 0.9, drain_per_hour: 0.08}, ir: {range: 2 km}}}
targets:
  - {id: t1, x: 0, y: 300, priority: 2, dwell: 10 min, max_visits: 2, min_gap: 5 min,
     sensors: {vis: {affinity: 0.8}}}
"""

COOPERATE = """\
kind: cooperate
duration: 1 h
vehicle_types:
  hybrid:
    profiles:
      climb: {speed: 8, fuel_per_km: 0.09}
      descend: {speed: 10, fuel_per_km: 0.03}
      economy: {speed: 36 km/h, fuel_per_km: 0.05}
      dash: {speed: 20, fuel_per_km: 0.08}
stations:
  - {id: base, x: 0, y: 0}
vehicles:
  - {id: a, type: hybrid, start: base, fuel: 1.2, sensors: [eo]}
  - {id: b, type: hybrid, start: base, fuel: 1,
     sensors: {eo: {alt: 60}, lidar: {speed: 4, fuel_per_km: 0.12, alt: 100}}}
targets:
  - {id: scan, x: 800, y: 0, dwell: 2 min, sensors: [lidar]}
  - {id: watch, x: 0, y: 800, dwell: 5 min, window: [1 min, 30 min], sensors: [eo]}
  - {id: look, x: 800, y: 400}
dependencies:
  - [scan, during, watch]
weights: {fuel: 0.2}
"""

EVENTS = """\
- {at: 2 min, add_target: {id: t9, x: 40, y: 90, priority: 3}}
- {at: 130, update_target: {id: t9, priority: 5}}
- {at: 150, remove_target: barn}
- {at: 200, lose_vehicle: uav2}
- {at: 220, drain: {vehicle: uav1, factor: 1.3}}
- {at: 260, link_down: {vehicle: uav1, for: 30}}
- {at: 300, pilot_takeover: uav1}
- {at: 320, add_batteries: {station: north, type: quad, count: 2}}
- {at: 340, close_station: north}
- {at: 360, add_no_fly: {id: helicopter, x: 0, y: 50, radius: 40}}
"""

# As another planner might write it: no places, no charges, and generous times.
PLAN = """\
{"version": 1, "kind": "monitor", "method": "theirs", "seed": 0, "solve_time": 0.98,
 "status": "feasible", "objective": {"name": "staleness", "value": 1.2e10, "bound": null},
 "vehicles": [{"id": "uav1", "sensors": [], "steps": [
   {"action": "takeoff", "station": "north", "start": 0, "end": 20},
   {"action": "observe", "target": "barn", "start": 52, "end": 55},
   {"action": "land", "station": "north", "start": 80, "end": 120},
   {"action": "swap", "station": "north", "start": 120, "end": 200}]}],
 "unserved": [{"target": "tank", "reason": "no time"}]}
"""


def edited(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def saved(folder, text, name="mission.yaml"):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def complaint(read, *arguments):
    with pytest.raises(InputError) as caught:
        read(*arguments)
    return str(caught.value)


def sample_mission(kind):
    return Path(__file__).parents[1] / "missions" / f"{kind}.yaml"
