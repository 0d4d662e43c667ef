"""How kernels are compiled.

Numba's cache notices a change only in the file of the function that is called. `./run` therefore
clears it whenever any `*kernel.py` has changed.
"""

from typing import Any

import numpy as np
from numba import njit

compiled = njit(cache=True, nogil=True, error_model="numpy")
inlined = njit(cache=True, nogil=True, error_model="numpy", inline="always")

# For code that allocates nothing. Counting references to each array of a state, at every call,
# would take most of a search's time.
_UNCOUNTED = {"nogil": True, "error_model": "numpy", "_nrt": False}
_KERNELS_ONLY = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_UNCOUNTED}
inner = njit(**_KERNELS_ONLY)
inner_inline = njit(forceinline=True, **_KERNELS_ONLY)
nested = njit(**{**_KERNELS_ONLY, "_nrt": True})


@inner_inline
def whole(number: int) -> Any:
    """Numba compiles a function again for each constant and each width of integer it is given."""
    return np.int64(number)
