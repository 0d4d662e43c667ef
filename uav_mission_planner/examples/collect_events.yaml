version: 1
events:
  - {at: 60 s, add_target: {id: chimney, x: -150, y: 300, alt: 70, value: 45, dwell: 15 s}}
  - {at: 90 s, update_target: {id: blocked_road, x: -260, y: -380}}
