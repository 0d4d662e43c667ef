builtin_interfaces/Time telemetry_stamp   # of the newest telemetry that the planner has taken in
string planner               # tells one planner process from another
float64 mission_time         # s since `start`
bool started
bool busy                    # a plan is due or being made, or an assignment is not yet answered
bool finished                # all are down, and nothing is left to fly
float64 quiet_for            # s until the next take-off that is planned; infinite if none is
uint32 replans
uint32 swaps
uint32 targets
uint32 targets_seen
VehicleStatus[] vehicles
bool goes_on                 # its end is still to come, so an update or a resume may bring more work
