# A picture, as the autopilot or the camera reported it.

uint8 camera                 # from 1
int32 image_index            # the camera's own number for the image
int32 image_count            # of this camera's pictures since it was switched on, with this one; 0 says none yet
bool succeeded
float64 time                 # s since 1970 (UTC), or since boot where it has no clock
float64 latitude             # degrees, WGS 84
float64 longitude
