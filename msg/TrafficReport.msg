# One other aircraft, as a receiver has heard it. A field that is left at 0 claims nothing.

uint8 UNKNOWN=0
uint8 BAROMETRIC=1           # pressure altitude
uint8 GEOMETRIC=2            # from GNSS, above the ellipsoid or the sea

uint32 address               # its ICAO address, or any number that is its own
string call_sign
float64 latitude             # degrees, WGS 84
float64 longitude
float64 altitude             # m
uint8 altitude_kind
bool has_velocity            # whether the next two are known
float64 ground_speed         # m/s
float64 course               # degrees clockwise from true north
float64 climb_rate           # m/s
float64 age                  # s since it was at that place
bool is_uncrewed
