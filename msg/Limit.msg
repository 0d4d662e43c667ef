# A setting or a capacity of an autopilot, which the planner compares with the mission.

uint8 FENCE_RADIUS=0         # m from home, at which its own fence acts
uint8 FENCE_CEILING=1        # m above home, likewise
uint8 RETURN_HEIGHT=2        # m above home, to which its own return climbs
uint8 SORTIE_ITEMS=3         # mission items that one upload may have
uint8 FENCE_ITEMS=4          # corners and circles that its geofence holds

uint8 kind
float64 value
string parameter             # the autopilot's name for it, if it can be set
float64 scale                # the parameter's units in one of `value`'s
