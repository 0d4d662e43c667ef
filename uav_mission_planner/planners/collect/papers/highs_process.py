"""One call of HiGHS. Run as a script, it is a process of its own, which can be ended at once."""

import os
import pickle
import sys
import time
from pathlib import Path
from typing import Any

from scipy import optimize


def call(arrays: tuple[Any, ...], options: dict[str, Any]) -> tuple[Any, float | None, bool]:
    """The best values found, a bound on the gain, and whether the two are proven to meet."""
    gain, most, is_whole, matrix, low, high = arrays
    found = optimize.milp(
        -gain,
        integrality=is_whole,
        bounds=optimize.Bounds(0.0, most),
        constraints=optimize.LinearConstraint(matrix, low, high),
        options={"mip_rel_gap": 0.0, **options},
    )
    bound = found.get("mip_dual_bound")
    return found.x, None if bound is None else -bound, found.status == 0


def _serve(question: Path, answer: Path) -> None:
    arrays, options, ends_at = pickle.loads(question.read_bytes())
    options["time_limit"] = max(0.0, ends_at - time.time())
    answer.write_bytes(pickle.dumps(call(arrays, options)))
    os._exit(0)  # The caller is waiting, and there is nothing to clean up.


if __name__ == "__main__":
    _serve(*map(Path, sys.argv[1:]))
