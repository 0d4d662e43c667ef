# An operator's command, as the planner received it. Bags cannot hold service calls, so it is repeated
# here. Publishing one does nothing.

string verb
string vehicle
