"""The array types that routing shares with its kernels."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Counts = NDArray[np.int16]
STRAIGHT, NO_WAY = -1, -2  # what stands in for the last corner of a way

SIGHT = np.dtype([("corner", np.uint64), ("away", np.float64)])
"""A corner at which a way from some place may bend."""
SITE = np.dtype([("room", np.float64), ("first", np.uint32), ("end", np.uint32)])
"""A place: how far off the nearest wall is (-inf outside free space), and its range of SIGHTs."""
