"""Arrays of named fields, which kernels take more cheaply than as many plain arrays."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Record: TypeAlias = Any
Records: TypeAlias = NDArray[Any]


def record(floats: str = "", integers: str = "", flags: str = "", longs: str = "") -> np.dtype[Any]:
    """Each argument lists names. In memory the widest come first, so that nothing is padded."""
    groups = ((floats, np.float64), (longs, np.int64), (integers, np.int32), (flags, np.bool_))
    return np.dtype(
        [(name, type_) for names, type_ in groups for name in names.split()], align=True
    )
