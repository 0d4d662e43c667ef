# One part of a geofence, at every height.

bool keep_in                 # otherwise, keep out
float64 radius               # m, round the one place of `outline`; 0 for a polygon
Place[] outline
