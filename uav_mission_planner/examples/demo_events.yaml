version: 1
events:
  - {at: 90, add_target: {id: person_on_roof, x: 120, y: 310, priority: 6}}
  - {at: 200, link_down: {vehicle: uav3, for: 20}}
  - {at: 330, add_no_fly: {id: rescue_helicopter, x: 230, y: -10, radius: 30}}
  - {at: 450, update_target: {id: bridge, priority: 7}}
