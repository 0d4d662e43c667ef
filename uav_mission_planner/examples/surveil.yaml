version: 1
name: Forest fire watch
kind: surveil
origin: {lat: 47.39774, lon: 8.54559, alt: 488}
duration: 30 min
vehicle_types:
  quad: {speed: 10, endurance: 15 min, swap_time: 60 s, floor: 40}
stations:
  - {id: clearing, x: 0, y: 0, batteries: {quad: 4}}
vehicles:
  - {id: uav1, type: quad, start: clearing, sensors: {vis: {quality: 0.9, range: 200 m}}}
  - id: uav2
    type: quad
    start: clearing
    sensors: {vis: {quality: 0.6, range: 150 m}, ir: {quality: 0.9, range: 100 m}}
targets:
  - {id: fire_front, x: 500, y: 200, priority: 6, dwell: 3 min, min_gap: 4 min,
     sensors: {ir: {affinity: 1.0}, vis: {affinity: 0.5}}}
  - {id: access_road, x: 200, y: -350, priority: 3, dwell: 2 min, max_visits: 3, min_gap: 5 min,
     sensors: {vis: {affinity: 1.0}}}
  - {id: farm, x: -300, y: 300, priority: 4, dwell: 2 min, max_visits: 3, min_gap: 5 min}
no_fly:
  - {id: smoke, x: 280, y: 110, radius: 50 m}
