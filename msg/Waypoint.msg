# One place on a sortie. A later revision that keeps this id puts it on the same leg.

uint8 FLY=0
uint8 TAKE_OFF=1
uint8 LAND=2
uint8 PICTURE=3              # hold, then take a picture
uint8 WATCH=4                # record for the hold, aimed at the `aim_` place

uint32 id
uint8 action
float64 latitude             # degrees, WGS 84
float64 longitude
float64 height_above_home    # m above where the vehicle armed
float64 hold                 # s

uint8 camera                 # WATCH: the vehicle's n-th sensor, from 1; 0 for all on board
float64 aim_latitude
float64 aim_longitude
float64 aim_height_above_home

float64 speed                # m/s from the leg to it on; 0 for no change
