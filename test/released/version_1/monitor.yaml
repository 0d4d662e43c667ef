version: 1
name: Released monitor
kind: monitor
origin: {lat: 47.39774, lon: 8.54559, alt: 488}
duration: 10 min
safety: {reserve: 25 %, horizontal_separation: 12 m, vertical_separation: 6 m, max_height: 390 ft}
stations:
  - {id: base, x: 0, y: 0, batteries: {quad: 1}}
wind: {speed: 4 kn, from: 270}
vehicle_types:
  quad: {speed: 36 km/h, endurance: "0:05:00", swap_time: 1 min, service_time: 2, climb_rate: 3,
         sink_rate: 2, floor: 30, ceiling: 100}
vehicles:
  - {id: uav1, type: quad, start: base, end: base, charge: 90 %, link: "udpin:127.0.0.1:14540",
     system_id: 1, autopilot: px4}
targets:
  - {id: 007, x: 150, y: 0, alt: 5, priority: 3, last_seen: 2 min}
  - {id: no, lat: 47°23.940' N, lon: 8.5465}
areas:
  - {id: yard, spacing: 60 m, polygon: [{x: -160, y: 0}, {x: -40, y: 0}, {x: -40, y: 60}, {x: -160, y: 60}]}
no_fly:
  - {id: mast, x: 75, y: 0, radius: 15 m}
fence: {polygon: [{x: -400, y: -400}, {x: 400, y: -400}, {x: 400, y: 400}, {x: -400, y: 400}]}
