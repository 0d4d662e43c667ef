"""Units other than SI, in which files and instruments give lengths."""

FOOT = 0.3048  # m
NAUTICAL_MILE = 1852.0  # m
