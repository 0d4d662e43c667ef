version: 1
name: Storm damage survey
kind: collect
origin: {lat: 47.39774, lon: 8.54559, alt: 488}
duration: 30 min
sensors:
  camera: {mass: 0.3, endurance_cost: 60 s}
  thermal: {mass: 0.4, endurance_cost: 2 min, stock: 1}
  scanner: {mass: 1.0, endurance_cost: 4 min, stock: 1}
vehicle_types:
  quad: {speed: 10, endurance: 15 min, slots: 2, max_load: 0.8}
  lifter: {speed: 8, endurance: 20 min, slots: 2, max_load: 1.4}
stations:
  - {id: depot, x: 0, y: 0}
vehicles:
  - {id: uav1, type: quad, start: depot}
  - {id: uav2, type: lifter, start: depot}
targets:
  - {id: pylon, x: 500, y: 150, alt: 55,
     sensors: {camera: {value: 40}, scanner: {value: 50, units: 2, unit_time: 30 s}}}
  - {id: transformer, x: -350, y: 400, alt: 45, window: [0, 12 min],
     sensors: {thermal: {value: 120}, camera: {value: 20}}}
  - {id: blocked_road, x: -200, y: -450, value: 60, dwell: 20 s}
  - id: school_roof
    dwell: 45 s
    window: [8 min, 20 min]
    locations:
      - {x: 650, y: -300, alt: 40, value: 90}
      - {x: 520, y: -220, alt: 80, value: 60}
no_fly:
  - {id: crane, x: 260, y: 70, radius: 40 m}
