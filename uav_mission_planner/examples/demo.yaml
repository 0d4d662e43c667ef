version: 1
name: Flooded village
kind: monitor
origin: {lat: 47.39774, lon: 8.54559, alt: 488}
duration: 13 min
vehicle_types:
  quad: {speed: 9, endurance: 7 min, swap_time: 40 s, service_time: 2 s, floor: 25}
stations:
  - {id: school, x: 0, y: 0, batteries: {quad: 3}}
  - {id: dyke, x: 460, y: 220, batteries: {quad: 3}}
vehicles:
  - {id: uav1, type: quad, start: school, autopilot: px4}
  - {id: uav2, type: quad, start: school, autopilot: ardupilot, charge: 80 %}
  - {id: uav3, type: quad, start: dyke, autopilot: px4}
areas:
  - id: houses
    priority: 2
    spacing: 60 m
    polygon: [{x: 60, y: 60}, {x: 240, y: 60}, {x: 240, y: 240}, {x: 60, y: 240}]
  - id: fields
    spacing: 80 m
    polygon: [{x: 260, y: -120}, {x: 500, y: -120}, {x: 500, y: 40}, {x: 260, y: 40}]
targets:
  - {id: bridge, x: 360, y: 290, priority: 4}
  - {id: substation, x: 150, y: -70, priority: 3}
no_fly:
  - {id: church_tower, x: 300, y: 140, radius: 25 m}
