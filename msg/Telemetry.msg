# One vehicle, as its bridge last heard it. Unknown numbers are NaN.

builtin_interfaces/Time stamp
string vehicle

float64 silent_for           # s since the autopilot was heard; infinite if it never was
float64 latitude             # degrees, WGS 84; NaN without a good fix
float64 longitude
float64 altitude_amsl        # m above mean sea level
float64 height_above_home    # m above where it last armed
float64 ground_speed         # m/s
float64 charge               # 0 to 1
float64 voltage              # V

bool armed
bool airborne
bool paused                  # holding at our request
bool taken_over              # a pilot or a failsafe has it; nothing is commanded until `resume`
string mode                  # the autopilot's own name for its flight mode
string[] blockers            # why it must not take off; empty when ready
string[] warnings            # the autopilot's own recent complaints, and ours
string[] failsafes           # how each is set; empty until the autopilot has answered
float64 failsafe_charge      # 0 to 1, at which the low-battery failsafe acts
float64 exchange_time        # s that a request and its answer take lately, repeats included

uint32 revision              # the assignment being flown, or last flown; 0 for none
uint32 last_revision         # the highest revision that the bridge has been sent
uint32 waypoint              # id of the waypoint being flown to or held at; 0 for none
float64 held_for             # s of that waypoint's hold that are done
bool completed               # `revision` was flown to its end

uint32 arming_token          # names this undisturbed stay on the ground; 0 while there is none
string disturbance           # what ended the stay before it, unless that was a flight
string takeover_reason
Check[] preflight            # while it is disarmed
Limit[] limits               # those that apply, and are known
bool confirms_pictures       # each picture is expected to appear among `captures`
Capture[] captures           # those of the last 10 s

float64 current              # A drawn from the battery; 0 is taken as unknown too
float64 consumed             # Ah, counted from any moment; 0 is taken as unknown too
# Each of these is empty while it is unknown. An empty float64[] is padded in a way that other
# tools cannot read.
float32[] velocity           # m/s over the ground, east and north
float32[] lean               # the tangent of its tilt, towards east and north
float32[] wind               # the autopilot's own estimate: m/s towards east and north, and its error
