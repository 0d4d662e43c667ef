uint8 UPLOADING=0
uint8 ACCEPTED=1             # on board, and read back
uint8 FLYING=2
uint8 DONE=3
uint8 REFUSED=4

builtin_interfaces/Time stamp
string vehicle
uint32 revision
uint8 state
string reason                # for REFUSED
