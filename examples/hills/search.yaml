# A search for a missing walker. The ground and the geozones are made up: never fly this for real.
name: Missing walker
kind: monitor
origin: {lat: 46.5, lon: 8.0}
duration: 45 min
terrain: {file: terrain.tif}

vehicle_types:
  quad: {speed: 12, endurance: 22 min, swap_time: 2 min, charge_time: 40 min, floor: 40 m}
stations:
  - {id: car_park, x: 0, y: 0, batteries: {quad: 3}, chargers: {quad: 2}, crew: 1}
vehicles:
  - {id: uav1, type: quad, start: car_park}
  - {id: uav2, type: quad, start: car_park}
  - {id: uav3, type: quad, start: car_park}

targets:
  - {id: last_sighting, x: 250, y: 800, priority: 3, last_seen: 1 h}
  - {id: hut, x: -550, y: 350, priority: 2, last_seen: 1 h}
areas:
  - id: slope
    spacing: 90 m
    last_seen: 1 h
    polygon: [{x: 150, y: 300}, {x: 750, y: 250}, {x: 800, y: 650}, {x: 200, y: 700}]

no_fly:
  - {file: geozones.json, granted: [DEMO002]}
