# One check of a vehicle's preflight.

uint8 UNKNOWN=0              # the autopilot has not said, or cannot
uint8 PASSED=1
uint8 FAILED=2               # it may fly, and the operator is warned
uint8 BLOCKING=3             # failed, and it is not launched

string name
uint8 result
string detail                # what was found and, after a failure, what would do
