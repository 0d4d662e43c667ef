version: 1
name: Warehouse fire
kind: cooperate
origin: {lat: 47.39774, lon: 8.54559, alt: 488}
duration: 30 min
vehicle_types:
  quad:
    profiles:
      climb: {speed: 8, fuel_per_km: 0.12}
      descend: {speed: 10, fuel_per_km: 0.06}
      economy: {speed: 10, fuel_per_km: 0.08}
      dash: {speed: 14, fuel_per_km: 0.13}
stations:
  - {id: engine, x: 0, y: 0}
vehicles:
  - {id: uav1, type: quad, start: engine, fuel: 1.0,
     sensors: {thermal: {speed: 5, fuel_per_km: 0.16, alt: 70}}}
  - {id: uav2, type: quad, start: engine, fuel: 1.0,
     sensors: {camera: {speed: 5, fuel_per_km: 0.15, alt: 45}}}
  - {id: uav3, type: quad, start: engine, fuel: 0.8,
     sensors: {camera: {speed: 5, fuel_per_km: 0.15, alt: 55}, gas: {speed: 4, fuel_per_km: 0.2, alt: 55}}}
targets:
  - {id: first_look, x: 300, y: 120, dwell: 30 s, sensors: [camera, thermal], window: [0, 4 min]}
  - {id: hot_spots, x: 420, y: 200, dwell: 2 min, sensors: [thermal]}
  - {id: roof, x: 420, y: 200, dwell: 90 s, sensors: [camera]}
  - {id: plume, x: 560, y: 40, dwell: 1 min, sensors: [gas]}
  - {id: hydrant, x: 150, y: -180, dwell: 20 s}
dependencies:
  - [first_look, precedes, roof]
  - [roof, during, hot_spots]
  - [hot_spots, precedes, plume]
no_fly:
  - {id: chimney, x: 180, y: 60, radius: 30 m}
