# What one vehicle is to do. Repeats of a revision are harmless.

uint8 FLY=0                  # fly `waypoints`, which end with a landing
uint8 PAUSE=1                # stop at once, or do not take off; in the air, then fly any `waypoints`
uint8 RELEASE=2              # the operator hands a taken-over vehicle back
uint8 NEW_BATTERY=3          # a new battery is in: set a gauge that cannot tell to what the voltage shows

string vehicle
uint32 revision              # rises with each order to this vehicle
builtin_interfaces/Time expires   # not to be begun after this
uint8 order
float64 speed                # m/s
Waypoint[] waypoints
Boundary[] geofence          # these two go up before a take-off, unless they are empty
Place[] rally_points
builtin_interfaces/Time not_before   # in the air: uploaded at once, but changed to no sooner than this
uint32 arming_token          # for a take-off: the vehicle's `arming_token` when the operator gave the go
float32[] rally_ground_heights       # m above home, of the ground under each rally point; 0 if left out
bool replaces_geofence       # `geofence` goes up in the air too; it must bar nothing that the one on board allows
