float64 latitude             # degrees, WGS 84
float64 longitude
float64 height_above_home    # m
