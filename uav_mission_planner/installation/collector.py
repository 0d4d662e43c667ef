"""Python's garbage collector, whose defaults suit a far smaller program."""

import atexit
import gc
from functools import cache

_OBJECTS_BETWEEN_COLLECTIONS = 50_000


@cache
def collect_seldom() -> None:
    """Neither the libraries' objects nor a long plan's tuples need be walked again and again."""
    gc.set_threshold(max(gc.get_threshold()[0], _OBJECTS_BETWEEN_COLLECTIONS))
    atexit.register(gc.freeze)
