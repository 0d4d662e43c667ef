# One aircraft and three targets within sight. Replace every line that says YOURS.
name: First flight
kind: monitor
origin: {lat: 47.39774, lon: 8.54559, alt: 488}  # YOURS: the take-off point
duration: 4 min
safety: {reserve: 40 %, max_height: 50 m}

vehicle_types:
  quad:  # YOURS: as measured, or as `calibrate` writes them
    speed: 5 m/s
    climb_rate: 2.5 m/s
    sink_rate: 1.5 m/s
    endurance: 15 min
    cells: 4
    floor: 30 m  # YOURS: above every tree and mast
stations:
  - {id: home, x: 0, y: 0}
vehicles:
  - {id: uav1, type: quad, start: home, link: "udpin:127.0.0.1:14540", system_id: 1}  # YOURS

targets:  # YOURS: over open ground, in metres east and north of the origin
  - {id: west, x: -50, y: 60}
  - {id: north, x: 0, y: 100}
  - {id: east, x: 50, y: 60}
fence:  # YOURS
  polygon: [{x: -90, y: -40}, {x: 90, y: -40}, {x: 90, y: 140}, {x: -90, y: 140}]
