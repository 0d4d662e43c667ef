version: 1
name: Hills, chargers and zones
kind: monitor
origin: {lat: 46.5, lon: 8.0}
starts: 2027-05-01T09:00+02:00
duration: 7 min
terrain: {file: terrain.tif, margin: 200 m}
vehicle_types:
  quad: {speed: 12, endurance: 7 min, swap_time: 30 s, charge_time: 10 min, floor: 40 m}
stations:
  - {id: car_park, x: 0, y: 0, batteries: {quad: 2}, chargers: {quad: 1}, crew: 1}
vehicles:
  - {id: uav1, type: quad, start: car_park}
  - {id: uav2, type: quad, start: car_park, autopilot: ardupilot}
targets:
  - {id: path, x: 150, y: 250, priority: 3, max_gap: 5 min}
  - {id: stream, x: -150, y: 50}
no_fly:
  - {id: winch, x: 250, y: 0, radius: 60, from: 1 min, until: 20 min}
  - {id: approach, x: 0, y: -150, radius: 50, floor: 100 m}
  - {file: geozones.json, granted: [DEMO002]}
