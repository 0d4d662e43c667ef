string vehicle
string activity              # not ready, ready, starting, flying, held, battery out, awaiting swap, awaiting go, parked, silent, taken over
string detail
string station               # where it stands; empty in the air
float64 charge               # 0 to 1; NaN if unknown
string[] payloads            # collect: what the crew is to fit; after the go, what it has fitted
string target                # the target that it is watching, if any
string battery               # the one to put in now, in a mission with chargers or a crew
