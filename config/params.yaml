# The nodes' parameters, at their defaults. Launch arguments override them.
/**/planner:
  ros__parameters:
    mission: ""        # the mission file
    method: ""         # empty: the default for the mission's kind
    seed: 0
    report: ""         # a report from telemetry is written here when the node ends

/**/bridge:
  ros__parameters:
    mission: ""
    vehicles: ""       # ids, with commas between; empty: all
    simulator_port: 0  # not 0: ignore the mission's links, and listen here, on loopback

/**/simulator:
  ros__parameters:
    mission: ""
    events: ""
    seed: 0
    speed: 1.0         # at most this many times real time
    simulator_port: 0  # the bridge's
    report: ""         # a report from ground truth is written here when the node ends
