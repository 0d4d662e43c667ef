version: 1
events:
  - {at: 10, add_target: {id: shed, x: 40, y: 90, priority: 3}}
  - {at: 20, update_target: {id: shed, priority: 5}}
  - {at: 30, remove_target: 007}
  - {at: 40, add_batteries: {station: base, type: quad, count: 2}}
  - {at: 50, add_no_fly: {id: helicopter, x: 0, y: -200, radius: 40}}
  - {at: 1 min, wind: {speed: 4, from: 270}}
  - {at: 2 min, drain: {vehicle: uav1, factor: 1.3}}
  - {at: 3 min, slow: {vehicle: uav1, factor: 0.8}}
  - {at: 4 min, link_down: {vehicle: uav1, for: 30 s}}
  - {at: 5 min, pilot_takeover: uav1}
  - {at: 6 min, lose_vehicle: uav1}
  - {at: 7 min, close_station: base}
