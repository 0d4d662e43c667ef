version: 1
name: Released cooperate
kind: cooperate
origin: {lat: 47.39774, lon: 8.54559, alt: 488}
duration: 10 min
safety: {reserve: 25 %, horizontal_separation: 12 m, vertical_separation: 6 m, max_height: 390 ft}
stations:
  - {id: base, x: 0, y: 0, batteries: {quad: 1}}
weights: {vehicles: 0.9, fuel: 0.1, finish: 0}
vehicle_types:
  quad:
    profiles:
      climb: {speed: 6, fuel_per_km: 3}
      descend: {speed: 6, fuel_per_km: 1}
      economy: {speed: 10, fuel_per_km: 1}
      dash: {speed: 15, fuel_per_km: 2}
vehicles:
  - {id: uav1, type: quad, start: base, fuel: 10, sensors: {eo: {speed: 5, fuel_per_km: 2, alt: 40}}}
  - {id: uav2, type: quad, start: base, fuel: 10, sensors: [ir]}
targets:
  - {id: front, x: 200, y: 0, dwell: 30 s, window: [0, 8 min], sensors: [eo]}
  - {id: back, x: 0, y: 200, dwell: 20 s, sensors: [ir]}
dependencies:
  - [front, precedes, back]
