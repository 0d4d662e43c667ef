version: 1
name: Released collect
kind: collect
origin: {lat: 47.39774, lon: 8.54559, alt: 488}
duration: 10 min
safety: {reserve: 25 %, horizontal_separation: 12 m, vertical_separation: 6 m, max_height: 390 ft}
stations:
  - {id: base, x: 0, y: 0, batteries: {quad: 1}}
sensors:
  lidar: {mass: 500 g, endurance_cost: 1 min, stock: 1}
vehicle_types:
  quad: {speed: 10, endurance: 12 min, slots: 1, max_load: 1 kg}
vehicles:
  - {id: uav1, type: quad, start: base, sensors: [rgb]}
targets:
  - {id: roof, x: 200, y: 0, alt: 40, dwell: 10, window: [1 min, 8 min], value: {quad: 40}}
  - {id: bridge, locations: [{x: 0, y: 200, value: 30}, {x: 40, y: 220, alt: 50, value: 35}]}
  - {id: slope, x: -150, y: 50, sensors: {lidar: {value: 20, units: 2, unit_time: 5 s}}}
