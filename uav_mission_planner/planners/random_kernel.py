"""Random numbers that depend on a seed alone, whichever thread draws them."""

import numpy as np

from uav_mission_planner.airspace.compiling import inner_inline, whole


@inner_inline
def next_random(state: int) -> tuple[int, int]:
    """SplitMix64: the next state, and 63 random bits."""
    bits = np.uint64(state) + np.uint64(0x9E3779B97F4A7C15)
    following = whole(bits)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(following), whole((bits ^ (bits >> np.uint64(31))) >> np.uint64(1))
