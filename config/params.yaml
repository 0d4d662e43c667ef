# The nodes' parameters, at their defaults. Launch arguments override them.
/**/planner:
  ros__parameters:
    mission: ""        # the mission file
    method: ""         # empty: the default for the mission's kind
    seed: 0
    report: ""         # a report from telemetry is written here when the node ends
    record: ""         # a bag to record to
    journal: ""        # with one, a restart resumes the flight

/**/dashboard:
  ros__parameters:
    mission: ""
    listen: ""         # "PORT", "IP" or "IP:PORT"; empty: any free port on loopback
    tiles: ""          # the address of map tiles, with {z}, {x} and {y}; empty: none
    address_file: ""   # set by `fly`: the page's address is kept here, and not printed

/**/player:
  ros__parameters:
    mission: ""
    bag: ""
    speed: 1.0

/**/bridge:
  ros__parameters:
    mission: ""
    vehicles: ""       # ids, with commas between; empty: all
    system_id: 245     # our own, in MAVLink
    give_up_after: 10.0  # s for which a request is repeated without an answer
    telemetry_rate: 2.0  # Hz, from 2 to 20
    journal: ""        # as the planner's; "-bridge" and any `vehicles` are added to the name
    simulated_links: ""  # set by simulations: JSON, a link by vehicle, in place of the mission's

/**/sitl:
  ros__parameters:
    mission: ""
    px4: ""            # the programs; with both, vehicles take turns unless they have an `autopilot`
    ardupilot: ""
    speed: 1.0         # times real time; the machine has to keep up

/**/simulator:
  ros__parameters:
    mission: ""
    events: ""
    seed: 0
    speed: 1.0         # at most this many times real time; may be changed as it runs
    telemetry_rate: 2.0  # Hz: how often the clock steps; give the bridge the same
    simulator_port: 0  # where the bridge listens, on loopback
    report: ""         # a report from ground truth is written here when the node ends
