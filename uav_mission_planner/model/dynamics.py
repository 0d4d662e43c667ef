"""The travel model's figures (docs/reference/planning.md), fitted to PX4 and ArduCopter in SITL.

Only the figures are shared: the planners and the checker each do their own arithmetic with them.
"""

DEFAULT_CLIMB_RATE = 2.5  # m/s
DEFAULT_SINK_RATE = 1.5  # m/s
DEFAULT_FLOOR = 30.0  # m
DEFAULT_CLIMB_COST = 0.18  # share of level flight's power, as measured on a DJI Matrice 100
DEFAULT_WIND_ALLOWANCE = 1 / 3  # share of its speed

ACCELERATION = 2.5  # m/s²
SETTLE_TIME = 2.5  # s, to come to rest at a place, on top of braking
FLY_THROUGH_LOSS = 0.8  # share of a stop's braking loss that a picture taken on the move costs
CORNER_LOSS = 0.5  # the same, for a corner of a detour
WAYPOINT_LOSS = 0.3  # the same, for each waypoint of a leg over terrain
SAME_PLACE = 0.01  # m; a shorter leg is no leg

WIND_LIMIT = 0.9  # share of its airspeed from which a vehicle cannot make way against the wind
LEAST_HEADWAY = 0.1  # share of its airspeed that it is taken to make good in any wind

SPOOL_UP_TIME = 6.0  # s
FINAL_DESCENT_HEIGHT = 10.0  # m
FINAL_DESCENT_RATE = 0.55  # m/s
TOUCH_DOWN_TIME = 3.5  # s
