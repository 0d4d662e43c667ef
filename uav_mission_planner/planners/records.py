"""Arrays of named fields, which kernels take more cheaply than as many plain arrays."""

from typing import Any

import numpy as np


def record(floats: str = "", integers: str = "", flags: str = "", masks: str = "") -> np.dtype[Any]:
    kinds = ((masks, np.int64), (floats, np.float64), (integers, np.int32), (flags, np.bool_))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)
