version: 1
name: Released surveil
kind: surveil
origin: {lat: 47.39774, lon: 8.54559, alt: 488}
duration: 10 min
safety: {reserve: 25 %, horizontal_separation: 12 m, vertical_separation: 6 m, max_height: 390 ft}
stations:
  - {id: base, x: 0, y: 0, batteries: {quad: 1}}
mapping_interval: 0
vehicle_types:
  quad: {speed: 10, endurance: 12 min, swap_time: 1 min}
vehicles:
  - {id: uav1, type: quad, start: base, sensor_energy: 10,
     sensors: {ir: {quality: 0.9, drain_per_hour: 2, range: 100 m}}}
targets:
  - {id: fire, x: 300, y: 100, priority: 5, dwell: 1 min, max_visits: 2, min_gap: 2 min,
     sensors: {ir: {affinity: 80 %}}}
  - {id: road, x: -200, y: 0, max_visits: 1}
