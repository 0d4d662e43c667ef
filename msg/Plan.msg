builtin_interfaces/Time stamp
uint32 revision
string reason                # why the plan changed
string json                  # a plan file, holding what is still to be flown
