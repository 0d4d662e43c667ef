builtin_interfaces/Time stamp
uint32 revision
string reason                # why the plan changed
string json                  # a plan file, from the end of what each vehicle is committed to
