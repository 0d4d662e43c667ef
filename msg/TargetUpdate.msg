# Adds, changes or removes a target. Repeats are harmless; refusals appear on `notices`.

uint8 ADD=0
uint8 CHANGE=1
uint8 REMOVE=2

uint8 NO_PLACE=0             # CHANGE and REMOVE, or a place given in `extra`
uint8 GLOBAL=1               # latitude, longitude
uint8 LOCAL=2                # x, y

uint8 action
string id
uint8 frame
float64 latitude             # degrees, WGS 84
float64 longitude
float64 x                    # m east of the mission's origin
float64 y                    # m north of it
float64 priority             # 0 leaves it as it is, or at the default
string extra                 # further keys of a target, as in a mission file: "{dwell: 2 min}"
