# Eight hours over a flood, on twelve batteries, four chargers and one pair of hands.
name: flood
kind: monitor
origin: {lat: 47.4, lon: 8.5, alt: 400}
duration: 8 h

vehicle_types:
  quad: {speed: 14, endurance: 30 min, swap_time: 3 min, charge_time: 60 min}
stations:
  - {id: base, x: 0, y: 0, batteries: {quad: 8}, chargers: {quad: 4}, crew: 1}
vehicles:
  - {id: u1, type: quad, start: base}
  - {id: u2, type: quad, start: base}
  - {id: u3, type: quad, start: base}
  - {id: u4, type: quad, start: base}

targets:
  - {id: dam, x: 3500, y: 1500, priority: 8, max_gap: 10 min}
  - {id: bridge, x: 2000, y: 500, priority: 5}
  - {id: pump, x: 2500, y: -2000, priority: 4}
  - {id: school, x: -2200, y: 1000, priority: 3}
  - {id: levee1, x: 1500, y: 2500, priority: 3}
  - {id: levee2, x: 500, y: 3200, priority: 3}
  - {id: road, x: -500, y: -2500, priority: 2}
  - {id: farm, x: -3000, y: -1500}
