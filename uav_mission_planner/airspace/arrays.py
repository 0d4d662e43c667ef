"""The array types that routing shares with its kernels."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Counts = NDArray[np.int16]
STRAIGHT, NO_WAY, UNKNOWN = -1, -2, -3  # what stands in for the last corner of a way
